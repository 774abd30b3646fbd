"""Rows of a wide table that hold no curve: text, and the axis once more."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, listing
from fle.layouts.dataset import Ledger
from fle.layouts.labels import is_axis_unit, names_an_axis
from fle.observations import SAME_POINT
from fle.tables.table import Table, fold

# How far, as a share of its range, a second axis may lie from a conversion of the first. The loose
# bound allows for three digits, and needs a label. Unlabelled numbers must show it by themselves.
_LOOSE, _TIGHT = 0.02, 0.001
_FEWEST_POINTS = 5  # through fewer, a curve may follow a straight line by chance


def curve_rows(
    table: Table,
    times: Array,
    numbers: Array,
    is_text: Array,
    spec: Mapping[str, Any],
    ledger: Ledger,
) -> Array:
    """The mask of the rows that are curves. `numbers` and `is_text` are rows × `times`."""
    labels = _labels(table, spec, len(times))
    has_numbers = ~np.isnan(numbers).all(axis=1)
    reasons: dict[str, Any] = {
        "text, not a curve": is_text.any(axis=1) & ~has_numbers & has_numbers.any(),
        "the axis again, not a curve": _are_axes(table, labels, times, numbers),
    }
    unit = "column" if table.is_turned else "row"
    kept = np.ones(len(table), dtype=bool)
    for reason, rows in reasons.items():
        if rows.any():
            places = zip(labels, table.cells.index, strict=True)
            names = np.array([label or f"{unit} {at}" for label, (_, at) in places])
            kept &= ledger.drop(reason, f"{unit}s", rows, names)
    return kept


def _labels(table: Table, spec: Mapping[str, Any], n_times: int) -> pd.Series:
    if "id" not in spec and len(table.names) == n_times:
        return pd.Series("", table.cells.index, dtype=str)
    return table.column(spec["id"]) if "id" in spec else table.cells[0]


def _are_axes(table: Table, labels: pd.Series, times: Array, numbers: Array) -> Array:
    """A row that runs one way is an axis by its name, or by being a conversion of the times."""
    steps = np.diff(numbers[:, np.argsort(times)])
    found = np.asarray((steps > 0).all(axis=1) | (steps < 0).all(axis=1))
    if not found.any() or len(times) < _FEWEST_POINTS or not np.ptp(times):
        return np.zeros(len(numbers), dtype=bool)
    rows, names = numbers[found], labels[found]
    # Minutes are proportional to hours, wavenumbers to 1 / wavelength; a counter needs an offset.
    bases = [times[:, None], *([1 / times[:, None]] if times.min() > 0 else [])]
    scaled = np.min([_misfit(rows, basis) for basis in bases], axis=0)
    shifted = np.minimum(scaled, _misfit(rows, np.c_[np.ones(len(times)), times - times.mean()]))
    is_outer = np.isin(np.flatnonzero(found), [0, 1, len(found) - 1])
    has_unit = names.map(is_axis_unit).to_numpy(bool) | (names.eq("") & labels.ne("").any())
    is_loose = np.asarray(has_unit) & ((scaled < _LOOSE) | (shifted < _TIGHT))
    # Among curves that are straight lines themselves, the numbers show nothing.
    is_rare = np.sum(shifted < _TIGHT) <= min(max(2, len(numbers) / 10), len(numbers) / 2)
    is_converted = is_outer & ((scaled < _TIGHT) | is_loose) & is_rare
    is_named = names.map(names_an_axis).to_numpy(bool)
    if is_named.sum() > 2 and not is_named.all() and table.is_turned:
        _check_one_axis(table, rows[is_named], times)
    found[found] = is_converted | (is_named & (is_named.sum() <= len(numbers) / 2))
    return found


def _misfit(rows: Array, basis: Array) -> Array:
    """Each row's largest residual from its least-squares fit, as a share of its range."""
    residuals = rows.T - basis @ np.linalg.lstsq(basis, rows.T)[0]
    return np.abs(residuals).max(axis=0) / np.ptp(rows, axis=1)


def _check_one_axis(table: Table, axes: Array, times: Array) -> None:
    """Spectrometers may write the axis again before each spectrum. All must then agree."""
    if (np.abs(axes - times) > SAME_POINT * np.abs(np.gradient(times))).any():
        raise InputError(
            f"{table.source} gives each curve a column of its own times, and these differ. "
            "Write one row for each observation, and use `layout: long`."
        )


def warn_of_conditions(table: Table) -> None:
    """Plate readers and loggers write the temperature and the like beside the curves."""
    conditions = r"°|(?<![^\W\d_])(?:temp|temperature|time|date|cycle|elapsed)(?![^\W\d_])"
    names = table.cells[0].drop_duplicates()
    odd = list(names[names.map(fold).astype(object).str.contains(conditions)])
    if 0 < len(odd) <= len(table) / 5:
        kind = "column" if table.is_turned else "row"
        warnings.warn(
            f"The {kind} {listing(odd)} was read as a curve, but is named unlike the others. "
            f"If it is no curve, leave it out: `ignore: [{', '.join(map(repr, odd))}]`.",
            DataWarning,
            stacklevel=2,
        )
