"""Rows of a wide table that summarise its curves, wherever they stand and whatever their label."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.layouts.dataset import Ledger
from fle.tables.furniture import summary_kind
from fle.tables.numbers import try_numbers
from fle.tables.table import Table

_MOST_AT_THE_END = 15
_MOST_COLUMNS = 12


def without_summaries(
    table: Table, columns: list[int], spec: Mapping[str, Any], ledger: Ledger
) -> Table:
    """A row is one by a label that is sure, or by numbers that the rows above it give."""
    has_labels = "id" in spec or columns[0] > 0
    labels = table.cells[table.position(spec["id"]) if "id" in spec else 0]
    is_summary = np.zeros(len(table), dtype=bool)
    if has_labels:
        wordy = labels[labels.str.contains(r"^[^\d]{2}")].unique()
        kinds = labels.map({label: summary_kind(label) for label in wordy}).to_numpy(object)
        is_summary = kinds == "sure"
        if is_summary.any():  # a label such as SD counts only just below another summary
            for at in np.flatnonzero(labels.map(summary_kind).to_numpy(object) == "likely"):
                is_summary[at] = at > 0 and is_summary[at - 1]
    block = table.cells[columns[:: math.ceil(len(columns) / _MOST_COLUMNS)]][~is_summary]
    cells = pd.Series(block.to_numpy().ravel(), dtype=str, name=0)
    matrix = try_numbers(table, cells, {"usual_decimal": ".", **spec})[0].reshape(block.shape)
    is_summary[~is_summary] = _follow_from_the_rest(matrix)
    if not is_summary.any():
        return table
    names = (
        labels.to_numpy(object)
        if has_labels
        else np.array([f"row {row}" for _, row in labels.index])
    )
    return table.rows(ledger.drop("a summary of the curves", "rows", is_summary, names))


def _follow_from_the_rest(matrix: Array) -> Array:
    found = np.zeros(len(matrix), dtype=bool)
    frame = pd.DataFrame(matrix)
    for first in range(max(len(matrix) - _MOST_AT_THE_END, 4), len(matrix)):
        data = frame[:first]
        mean, spread = data.mean(), data.std()
        if not _equals(matrix[first:], [mean, spread, data.sum()], spread).any():
            continue
        others = [data.median(), data.min(), data.max(), data.count(), data.sem(), data.var()]
        found[first:] = _equals(
            matrix[first:], [mean, spread, data.sum(), data.std(ddof=0), *others], spread
        )
        if found[first]:
            return found
        found[:] = False
    return found


def _equals(rows: Array, statistics: list[pd.Series], spread: pd.Series) -> Array:
    """Within rounding, which is taken as a two-hundredth of the curves' own spread."""
    if not (spread > 0).sum() >= 3:
        return np.zeros(len(rows), dtype=bool)
    misses = np.abs(rows[:, None] - np.array(statistics)) > spread.to_numpy() / 200
    return (~misses.any(axis=2)).any(axis=1) & (np.isfinite(rows).sum(axis=1) >= 3)
