"""What a table says about each curve as a whole: its covariates, its group and its label."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves, prefixes
from fle.errors import DataWarning, InputError, listing
from fle.layouts.columns import read_labels, read_values
from fle.layouts.dataset import Rows
from fle.observations import one_for_each_id, sorted_labels
from fle.tables.numbers import try_numbers
from fle.tables.table import Table, fold

_PERSON = re.compile(
    r"(subj(ect)?|patient|person|participant|individual|animal|child|sample|specimen)\W?_?(id|no|name)?"
)
_FEWEST_SAMPLES = 5  # a column with fewer values is a treatment or a class
ARM = "\0arm"  # the labels of `compare_by` travel as this covariate, until `without_arms`


def with_subjects(curves: Curves, rows: Rows) -> Curves:
    """The curves with the covariates and the group that the study's entry names."""
    table, ids, spec = rows.table, rows.ids, rows.spec

    def by_curve(name: Any, cells: pd.Series) -> pd.Series:
        frame = pd.DataFrame({0: ids, str(name): cells.to_numpy()})
        frame = frame[frame[0].isin(curves.ids)]
        if spec["layout"] == "series" and cells.dtype.kind == "f":  # a day's readings
            return frame.groupby(0)[str(name)].mean().reindex(curves.ids)
        return one_for_each_id(frame, 0, str(name)).reindex(curves.ids)

    covariates = {
        str(name): by_curve(name, _covariate(table, name, spec))
        for name in spec.get("covariates", ())
    }
    for name, values in covariates.items():
        _warn_of_runs(name, values.reindex(pd.unique(ids[pd.Index(ids).isin(curves.ids)])))
    if "compare_by" in spec:
        name = spec["compare_by"]
        covariates[ARM] = by_curve(name, read_labels(table.column(name), spec))
    groups = None
    if isinstance(spec.get("group"), Mapping):
        groups = _before(spec["group"]["id_before"], curves.ids)
    elif "group" in spec:
        groups = by_curve(spec["group"], read_labels(table.column(spec["group"]), spec))
    elif "compare_by" in spec and (column := sample_column(rows)):
        warnings.warn(
            f"Several curves share a {column!r}, but are taken as independent. Set "
            f"`group: {column}`, so that replicates count once and a subject's labels are paired.",
            DataWarning,
            stacklevel=2,
        )
    elif "response" in spec and (column := sample_column(rows)):
        warnings.warn(
            f"Several curves share a {column!r}, so a random split tests on those it has trained "
            "on. That flatters every method, a flexible one most, and narrows the intervals. "
            f"Set `group: {column}`.",
            DataWarning,
            stacklevel=2,
        )
    return curves.beside(pd.DataFrame(covariates) if covariates else None, groups)


def without_arms(curves: Curves, name: Any) -> tuple[Curves, pd.Categorical]:
    """The curves with their true covariates alone, and their labels in the column `name`."""
    if curves.covariates is None or ARM not in curves.covariates:
        return curves, pd.Categorical([])
    labels, rest = curves.covariates[ARM], curves.covariates.drop(columns=ARM)
    if (blank := labels.isna().to_numpy()).any():
        warnings.warn(
            f"{name!r} is blank for {listing(curves.ids[blank])}. The comparison of the means "
            "leaves those curves out.",
            DataWarning,
            stacklevel=2,
        )
    return curves.beside(rest if rest.size else None, curves.groups), sorted_labels(labels)


def _before(separator: str, ids: Array) -> Array:
    if not any(separator in own for own in ids):
        raise InputError(
            f"The group is to be each id up to its last {separator!r}, but the ids have none: "
            f"{listing(ids, 3)}. Give the text that stands before their suffix."
        )
    return prefixes(ids, separator)


def _covariate(table: Table, name: Any, spec: Mapping[str, Any]) -> pd.Series:
    """Numbers, unless most cells are text. A typo among numbers is then an error, not a level."""
    cells = table.column(name)
    numbers, wrong = try_numbers(table, cells, spec)
    if wrong.any() and 3 * cells[wrong].nunique() >= cells[~np.isnan(numbers)].nunique():
        return read_labels(cells, spec)
    return pd.Series(read_values(table, cells, spec))


def _warn_of_runs(name: str, values: pd.Series) -> None:
    """Merged cells, saved as text, leave a value in the first row of each range alone."""
    given = values.dropna()
    is_sparse = 1 < len(given) <= len(values) / 3 and pd.notna(values.iloc[0])
    if is_sparse and (given != given.shift()).all():
        warnings.warn(
            f"The covariate {name!r} is blank for {len(values) - len(given)} of {len(values)} "
            "curves, and counts as missing there. If a blank means as above, fill it in.",
            DataWarning,
            stacklevel=2,
        )


def sample_column(rows: Rows) -> str | None:
    """A column whose values are shared by curves of one person, or by scans of one sample."""
    table, ids, spec, times = rows.table, rows.ids, rows.spec, rows.times
    count = len(pd.unique(ids))
    others = {at: name for at, name in enumerate(table.names) if name and at not in times}
    named = [at for at, name in others.items() if _PERSON.fullmatch(fold(name))]
    for at in chain(named, _like_samples(table, others, count, spec)):
        cells, name = table.cells[at], others[at]
        if 1 < cells.nunique() < count and cells.groupby(ids).nunique().max() == 1:
            return name
    return None


def _like_samples(
    table: Table, columns: Iterable[int], count: int, spec: Mapping[str, Any]
) -> Iterator[int]:
    """The columns whose many values each go with one response, and with several of the curves."""
    rule = spec.get("response")
    if not rule or spec["layout"] == "series" or ("source" in rule and "id" not in spec):
        return
    response = table.column(spec["id"] if "source" in rule else rule["column"])
    for at in (at for at in columns if "source" in rule or at != response.name):
        samples = table.cells[at].nunique()
        is_class = "classes" in rule and samples == response.nunique()  # under a second name
        # Measurements repeat by chance, so numbers must repeat throughout.
        most = count if re.search(r"[^\W\dE]", table.cells[at].iloc[0]) else count / 2
        if is_class or not _FEWEST_SAMPLES <= samples <= most:
            continue
        if response.groupby(table.cells[at].to_numpy()).nunique().max() == 1:
            yield at
