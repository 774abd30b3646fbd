"""The `long` layout: one row an observation."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError
from fle.layouts.columns import (
    filtered,
    one_each,
    read_labels,
    read_response,
    read_signals,
    transformed,
    value_label,
    warn_of_look_alikes,
)
from fle.layouts.dataset import Dataset, Ledger, Rows, curves_from_rows
from fle.layouts.labels import column_label, time_label
from fle.layouts.responses import MAX_CLASSES
from fle.layouts.stacked import with_block_signals
from fle.layouts.subjects import with_subjects
from fle.tables.midnight import past_midnight
from fle.tables.table import Table
from fle.tables.times import CLOCK, read_argument


def long_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table = filtered(table, spec, ledger)
    keys = [table.position(spec["id"]), table.position(spec["time"])]
    spec = with_block_signals(table, keys, spec, ledger)
    ids = table.column(spec["id"]).to_numpy(object)
    ids, subjects = _by_label(table, ids, spec, ledger)
    apart = {} if subjects is None else {"compare_by": spec["compare_by"]}
    spec = {"group": spec["id"], **spec} if apart else spec
    times, unit, found, _ = read_argument(table, table.column(spec["time"]), spec)
    owners = ids + "\n" + table.column(spec["signal"]).to_numpy(object) if "signal" in spec else ids
    times, centre = past_midnight(times, owners, spec, unit == CLOCK)
    signals = {
        name: (
            ids[rows],
            times[rows],
            transformed(values, spec.get("transform"), "the curves' values"),
        )
        for name, (rows, values) in read_signals(table, spec).items()
    }
    origin = Rows(table, ids, spec)
    curves = with_subjects(curves_from_rows(signals, ledger), origin)
    warn_of_look_alikes(curves.ids, "ids")

    responses = None
    if "response" in spec and "source" not in spec["response"]:
        by_time = np.argsort(times, kind="stable")
        responses = one_each(
            ids[by_time],
            read_response(table, spec).iloc[by_time],
            spec["response"].get("take"),
            "Choose one with `response.take`: first, last or mean.",
        )
    labels = {
        "time": time_label(column_label(table, spec["time"]), unit),
        "value": value_label(table, spec),
    }
    findings = {"time_unit": unit or "", "clock_centre": centre, **found, **apart}
    return Dataset(curves, responses, labels, "one row an observation", findings, subjects, origin)


def _by_label(
    table: Table, ids: Array, spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Array, pd.Series | None]:
    """An id under several labels of `compare_by` is a subject with a curve under each.

    Returns the id of each row's curve, and then each curve's subject if those differ.
    """
    if "compare_by" not in spec:
        return ids, None
    with warnings.catch_warnings(action="ignore"):  # `with_subjects` reads them too, and warns
        labels = read_labels(table.column(spec["compare_by"]), spec)
    if not (paired := int((labels[ids != ""].groupby(ids[ids != ""]).nunique() > 1).sum())):
        return ids, None
    if labels.nunique() > MAX_CLASSES:
        raise InputError(
            f"The column {spec['compare_by']!r} changes along the curves, so it does not label "
            "them. Name one that has a few values, such as the arm or the condition."
        )
    ledger.note(f"under several labels of {spec['compare_by']}, so a curve for each", "ids", paired)
    own = np.where(ids == "", ids, ids + (" " + labels).fillna("").to_numpy(object))
    return own, pd.Series(ids, own).groupby(level=0).first()
