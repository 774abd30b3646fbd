"""A study's fixed test set: the curves from a date on, those of some rows, or those of a file."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.layouts.columns import rows_where
from fle.layouts.dataset import Dataset
from fle.tables.dates import iso_dates
from fle.tables.table import fold

_APART = "test "  # goes before the ids of a test file, if the other file has some of them


def test_ids(dataset: Dataset, rule: Mapping[str, Any]) -> Array:
    """The ids that the key `test` names by `from` or by `where`."""
    if "from" in rule:
        return _from_date(dataset.curves, rule["from"])
    assert dataset.rows is not None
    table, ids = dataset.rows.table, dataset.rows.ids
    masks = [rows_where(table, name, own, "test.where") for name, own in rule["where"].items()]
    is_filled = np.all([table.column(name) != "" for name in rule["where"]], axis=0)
    is_test = np.all(masks, axis=0)
    if len(both := np.intersect1d(ids[is_test], ids[is_filled & ~is_test])):
        raise InputError(
            f"`test.where` takes only some rows of the curves {listing(both, 3)}. Choose by a "
            "column that has one value for each curve, or tell the curves apart with `id`."
        )
    return pd.unique(ids[is_test])


def _from_date(curves: Curves, first: str) -> Array:
    if curves.dates is None:
        raise InputError(
            f"`test.from` needs dated curves, but the ids, such as {listing(curves.ids[:3])}, hold "
            "no date such as 2024-03-31. Choose the test set with `where` or `source`."
        )
    is_test = curves.dates >= np.datetime64(first, "D").astype(int)
    if is_test.all() or not is_test.any():
        start, end = iso_dates(np.sort(curves.dates)[[0, -1]])
        raise TooLittleData(
            f"Too few curves: they run from {start} to {end}, so `test.from` must lie between "
            f"those dates, and not at {first}."
        )
    return curves.ids[is_test]


def with_test_file(training: Dataset, test: Dataset) -> tuple[Dataset, Array]:
    """Both files as one dataset, and the ids of the second."""
    if set(training.curves.signals) != set(test.curves.signals):
        raise InputError(
            f"The test file has the signals {listing(test.curves.signals)}, and the other "
            f"{listing(training.curves.signals)}. Name the same ones in both."
        )
    if len(shared := np.intersect1d(training.curves.ids, test.curves.ids)):
        if test.rows and "id" in test.rows.spec:
            warnings.warn(
                f"Both files have the ids {listing(shared, 3)}. They were taken as different "
                "curves. If they are the same, remove them from one file.",
                DataWarning,
                stacklevel=2,
            )
        responses = None if test.responses is None else test.responses.add_prefix(_APART)
        curves = replace(test.curves, ids=_APART + test.curves.ids.astype(object))
        test = replace(test, curves=curves, responses=responses)
    responses = None
    if training.responses is not None and test.responses is not None:
        responses = _both(training.responses.dropna(), test.responses.dropna())
    curves = _together(training.curves, test.curves)
    _warn_of_other_times(training.curves, test.curves, curves)
    return replace(training, curves=curves, responses=responses), test.curves.ids


def _warn_of_other_times(training: Curves, test: Curves, both: Curves) -> None:
    """Curves on a grid should share it, and others should not reach past the training times."""
    (start, end), (first, last) = ((own.times.min(), own.times.max()) for own in (training, test))
    is_outside = max(start - first, last - end) > 0.05 * (end - start)
    if is_outside or (training.grid is not None and test.grid is not None and both.grid is None):
        warnings.warn(
            f"The test file's times, from {first:g} to {last:g}, are not those of the other file, "
            f"from {start:g} to {end:g}. What it lacks is estimated. Check both files' units and "
            "ranges.",
            DataWarning,
            stacklevel=2,
        )


def _both(first: pd.Series, second: pd.Series) -> pd.Series:
    if len(first) and len(second) and (first.dtype == object) != (second.dtype == object):
        raise InputError(
            "The response holds numbers in one of the two files of curves, and text in the other. "
            "Write it alike in both."
        )
    if len(second) and second.dtype == object:
        spellings = {fold(label): label for label in first}
        second = second.map(lambda label: spellings.get(fold(label), label))
    responses = pd.concat([first, second])
    return responses[~responses.index.duplicated()]


def _together(*parts: Curves) -> Curves:
    first, rows = parts[0], pd.concat([own.to_long() for own in parts])
    if first.channels is not None:
        rows["signal"] = pd.Categorical(rows["signal"], first.signals)
    curves = Curves.from_long(rows, signal=None if first.channels is None else "signal")
    order = pd.Index(np.concatenate([own.ids for own in parts])).get_indexer(curves.ids)
    covariates = groups = None
    if first.covariates is not None:
        covariates = pd.concat([own.covariates for own in parts]).iloc[order]
    if any(own.groups is not None for own in parts):  # a file of one subject names no group
        labels = [np.full(len(own), "") if own.groups is None else own.groups for own in parts]
        groups = np.concatenate(labels, dtype=object)[order]
    return curves.beside(covariates, groups)
