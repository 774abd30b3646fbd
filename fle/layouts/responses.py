"""Joining responses to curves, and turning them into quantities or classes."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves, days_later
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.layouts.columns import matching, one_each, read_response, transformed
from fle.layouts.dataset import Dataset, Ledger
from fle.layouts.series import daily_responses, day_ids, day_start
from fle.observations import as_list, sorted_labels
from fle.prediction.response import could_be_codes
from fle.tables.clock import DAY
from fle.tables.table import Table
from fle.tables.times import read_moments
from fle.words import counted

MAX_CLASSES = 50


@dataclass(frozen=True)
class Response:
    """One value for each curve.

    Attributes
    ----------
    values : numbers, or class labels as text.
    classes : the labels in order, with a description of each. Empty for a quantity.
    measured : the numbers before they were cut into classes.
    present : under a lead, the values of the curves' own days, or NaN.
    reference : the label of the class against which log odds are given, if one was chosen.
    """

    values: Array
    classes: dict[str, str]
    measured: Array | None = None
    present: Array | None = None
    reference: str | None = None


def second_file_responses(
    table: Table, dataset: Dataset, spec: Mapping[str, Any], ledger: Ledger
) -> pd.Series:
    """Responses by id, from a table of their own. A subject's goes to all its curves."""
    keys = as_list(spec["response"].get("id", spec.get("id")))
    ledger.note("read responses", "rows", len(table), table.source)
    readings, is_series = read_response(table, spec), spec["layout"] == "series"
    if is_series and ("id" not in spec or len(keys) > 1):
        return _by_day(table, keys, readings, spec, ledger)
    ids = table.column(keys[0]).to_numpy(object)
    kept = ledger.drop("response without an id", "rows", ids == "")
    if spec["response"].get("lead"):
        raise InputError(f"`lead` needs a response for each day: `response.id: [{keys[0]}, date]`.")
    remedy = "Keep one row for each id, or choose with `response.take`."
    if is_series:
        remedy = f"For one response a day, name its date too: `response.id: [{keys[0]}, date]`."
    responses = one_each(ids[kept], readings[kept], spec["response"].get("take"), remedy)
    if dataset.subjects is None:
        return responses
    shared = dataset.subjects.map(responses).dropna().astype(responses.dtype)
    others = responses.drop([*dataset.subjects, *shared.index], errors="ignore")
    return pd.concat([shared, others])


def _by_day(
    table: Table, keys: list[Any], readings: pd.Series, spec: Mapping[str, Any], ledger: Ledger
) -> pd.Series:
    """A date names the curve that begins on it, and a moment the curve that holds it."""
    subjects = np.full(len(table), "", dtype=object)
    if "id" in spec:
        subjects, keys = table.column(keys[0]).to_numpy(object), keys[1:]
    seconds = read_moments(table, keys, spec, subjects).numbers
    kept = ledger.drop("response without a date", "rows", np.isnan(seconds))
    start = day_start(spec) if (seconds[kept] % DAY).any() else 0
    ids = day_ids(subjects[kept], (seconds[kept] - start) // DAY)
    return daily_responses(ids, readings[kept], spec)


def joined(
    curves: Curves, responses: pd.Series, spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Curves, Response]:
    """Keep the curves that have a response, and count both sides' unmatched ids."""
    rule = spec.get("response", {})
    responses = responses.dropna()
    if responses.empty:
        raise TooLittleData(f"Too few curves: none has a value in {rule['column']!r}.")
    lead, own_days = rule.get("lead", 0), responses
    if lead:
        responses = responses.set_axis(days_later(responses.index.to_numpy(), -lead))
    if "source" in rule:
        unmatched = ~responses.index.isin(curves.ids)
        if unmatched.all():
            raise InputError(
                f"No id of the responses, such as {listing(responses.index, 3)}, is an id of the "
                f"curves, such as {listing(curves.ids, 3)}. Ids are compared as text."
            )
        ledger.drop("response without a curve", "ids", unmatched, own_days.index.to_numpy())
    unit = "days" if spec["layout"] in ("series", "trips") else "curves"
    has_none = ~pd.Index(curves.ids).isin(responses.index)
    if has_none.all():
        raise TooLittleData("Too few curves: none of those that were kept has a response.")
    step = f"no response {counted(lead, 'day')} later" if lead else "no response"
    curves = curves[ledger.drop(step, unit, has_none, curves.ids)]
    response = _classified(responses[curves.ids].to_numpy(), rule)
    if "reference" in rule:
        response = replace(response, reference=_reference(response.classes, rule["reference"]))
    elif not (response.classes or rule.keys() & {"classes", "transform"}):
        _warn_of_a_code(response.values)
    if lead:
        known = own_days.reindex(curves.ids).dropna()
        present = pd.Series(_classified(known.to_numpy(), rule).values, known.index)
        response = replace(response, present=present.reindex(curves.ids).to_numpy())
    return curves, response


def _reference(classes: Mapping[str, str], wanted: str) -> str:
    """The label of the class that is named by its label or its description."""
    if not classes:
        raise InputError(
            "`reference` names a class, but the response is read as a quantity. Add "
            "`classes: true`, or leave it out."
        )
    for names in (classes, classes.values()):
        if found := matching(list(names), wanted):
            return list(classes)[list(names).index(found[0])]
    raise InputError(
        f"`reference` is {wanted!r}, but the classes are {listing(classes, 12)}. Give one of them."
    )


def _warn_of_a_code(values: Array) -> None:
    """A few whole numbers that repeat may stand for categories."""
    if 1 < len(distinct := np.unique(values)) <= len(values) / 2 and could_be_codes(distinct):
        warnings.warn(
            f"The response has only the values {', '.join(f'{own:g}' for own in distinct)}, and "
            "is predicted as a quantity. If they are codes, such as a status, set `classes: true`. "
            "If they are a quantity, `classes: false` ends this warning.",
            DataWarning,
            stacklevel=2,
        )


def _classified(values: Array, rule: Mapping[str, Any]) -> Response:
    classes = rule.get("classes")
    if values.dtype != object:
        values = transformed(values, rule.get("transform"), "the responses")
        if not classes:
            return Response(values, {})
    if isinstance(classes, list):
        inner = [f"{low:g} to {high:g}" for low, high in pairwise(classes)]
        names = [f"up to {classes[0]:g}", *inner, f"over {classes[-1]:g}"]
        # Rounding keeps a mean that is exactly a cut point from falling on either side of it.
        codes = np.searchsorted(classes, [float(f"{value:.12g}") for value in values])
        present = {str(code): names[code] for code in np.unique(codes)}
        return Response(codes.astype(str).astype(object), present, values)
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) > MAX_CLASSES:
        raise InputError(
            f"The response has {len(distinct)} different labels, over the limit of {MAX_CLASSES} "
            "classes. For numbers, leave out `classes` or give cut points."
        )
    labels = pd.Series(
        [own if isinstance(own, str) else f"{own:.15g}" for own in distinct], dtype=object
    )
    ordered = sorted_labels(labels).categories
    return Response(labels.to_numpy()[codes], {label: label for label in ordered})
