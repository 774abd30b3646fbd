"""The `series` layout: timestamped readings, cut into one curve a day."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, TooLittleData
from fle.layouts.columns import filtered, one_each, read_response, read_values, transformed
from fle.layouts.dataset import Dataset, Ledger
from fle.layouts.days import choose_days
from fle.sources.limits import MAX_CELLS
from fle.tables.clock import DAY, step_seconds
from fle.tables.dates import iso_dates
from fle.tables.table import Table
from fle.tables.times import read_moments

_USUAL_STEPS = np.array([k * unit for unit in (1, 60) for k in (1, 2, 3, 5, 6, 10, 15, 20, 30)])
_USUAL_STEPS = np.r_[_USUAL_STEPS, 3600 * np.array([1, 2, 3, 4, 6, 8, 12])]


def series_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table = filtered(table, spec, ledger)
    columns = spec["time"] if isinstance(spec["time"], list) else [spec["time"]]
    seconds = read_moments(table, columns, spec)
    kept = ledger.drop("no time", "rows", np.isnan(seconds))
    table, seconds = table.rows(kept), seconds[kept]
    values = read_values(table, table.column(spec["value"]), spec)

    step, slots = _slots(seconds, spec.get("step"))
    bins = DAY // step
    days = np.unique(slots // bins)
    absence = "no row that `where` keeps" if "where" in spec else "no row"
    days = days[choose_days(days, spec.get("days", {}), ledger, absence)]
    if len(days) * bins > MAX_CELLS:
        raise InputError(
            f"{len(days):,} days of {bins:,} bins are over the limit of {MAX_CELLS:,} cells. "
            "Choose a longer `step`."
        )
    chosen = np.isin(slots // bins, days)
    cells = np.searchsorted(days, slots[chosen] // bins) * bins + slots[chosen] % bins
    matrix, has_row = _binned(
        cells, seconds[chosen], values[chosen], (len(days), bins), spec, ledger
    )
    matrix = _mended(matrix, has_row, days, spec, ledger)
    matrix = transformed(matrix, spec.get("transform"), "the curves' values")

    ids, n_missing = iso_dates(days), np.isnan(matrix).sum(axis=1)
    if spec["incomplete"] == "keep":
        kept = ledger.drop("no reading", "days", n_missing == bins, ids)
        ledger.note("incomplete, kept as irregular", "days", np.sum(n_missing[kept] > 0))
    else:
        kept = ledger.drop("lacks a reading", "days", n_missing > 0, ids)
    if not kept.any():
        raise TooLittleData(
            f"Too few curves: none of the {len(days)} days has all its {bins} readings. Set "
            "`incomplete` to keep or interpolate, or choose a longer `step`."
        )
    curves = Curves.from_matrix(matrix[kept], np.arange(bins) * step / 3600, ids[kept])

    responses = None
    if "response" in spec and "source" not in spec["response"]:
        readings = read_response(table.rows(chosen), spec)
        responses = daily_responses(ids[cells // bins], readings, spec)
    return Dataset(curves, responses, {"time": "Hour of the day", "value": spec["value"]})


def daily_responses(dates: Array, readings: pd.Series, spec: Mapping[str, Any]) -> pd.Series:
    """One response a day, from the readings that it has."""
    is_label = readings.dtype == object or spec["response"].get("classes") is True
    daily = spec["response"].get("daily", None if is_label else "mean")
    by_value = (
        np.argsort(readings.to_numpy(), kind="stable") if daily and not is_label else slice(None)
    )
    remedy = "A day needs one label, or `response.daily` to combine numbers."
    return one_each(dates[by_value], readings.iloc[by_value], daily, remedy)


def _slots(seconds: Array, step: str | None) -> tuple[int, Array]:
    """The step, and each reading's bin counted from 1970."""
    if step is not None:
        return step_seconds(step), (seconds // step_seconds(step)).astype(np.int64)
    gaps = np.diff(np.unique(seconds))
    usual = float(np.median(gaps)) if len(gaps) else float(DAY)
    own = int(_USUAL_STEPS[np.abs(np.log(_USUAL_STEPS / usual)).argmin()])
    if usual >= 1 and usual.is_integer() and usual < DAY and np.mean(gaps == usual) > 0.5:
        own = int(usual) if DAY % usual == 0 else own
    if abs(own / usual - 1) > 0.05:
        raise InputError(
            f"The readings are usually {usual / 60:g} minutes apart, which does not cut the day "
            "into bins. Set `step`, or add the time of day to `time`."
        )
    # Loggers drift, so each reading goes to the nearest beat of the file's own rhythm.
    beat = np.angle(np.exp(2j * np.pi * (seconds % own) / own).mean()) / (2 * np.pi)
    phase = (beat + 0.05) % 1 - 0.05
    return own, np.round(seconds / own - phase).astype(np.int64)


def _binned(
    cells: Array,
    seconds: Array,
    values: Array,
    shape: tuple[int, int],
    spec: Mapping[str, Any],
    ledger: Ledger,
) -> tuple[Array, Array]:
    """The days × bins matrix, and which bins have a row at all."""
    readings = pd.Series(values).groupby([cells, seconds]).mean()
    repeats = len(values) - len(readings)
    ledger.note("repeated time (as when clocks go back), averaged", "rows", repeats)
    if repeats > 0.05 * len(values):
        warnings.warn(
            f"{repeats} rows repeat the time of another and were averaged. If the file holds "
            "several stations or series, choose one with `where`.",
            DataWarning,
            stacklevel=3,
        )
    groups = readings.groupby(level=0)
    binned = groups.mean()
    if spec["aggregate"] == "sum":
        # A sum that lacks a reading is not comparable, unless absent rows have a stated value.
        expected = groups.size() if "absent" in spec else groups.size().median()
        binned = groups.sum().where(groups.count() >= expected)
    matrix, has_row = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    matrix.ravel()[binned.index], has_row.ravel()[binned.index] = binned, True
    return matrix, has_row


def _mended(
    matrix: Array, has_row: Array, days: Array, spec: Mapping[str, Any], ledger: Ledger
) -> Array:
    """Fill the bins that the config, or a change of the clocks, accounts for."""
    if "absent" in spec:
        ledger.note(f"no row, set to {spec['absent']:g}", "bins", (~has_row).sum())
        matrix = np.where(has_row, matrix, spec["absent"])
    fillable = np.isnan(matrix) & _skipped_hour(has_row, days)
    ledger.note("absent clock-change hour, interpolated", "days", fillable.any(axis=1).sum())
    if spec["incomplete"] == "interpolate":
        short = ~fillable & _short_gaps(np.isnan(matrix), spec["max_gap"])
        ledger.note("short gap, interpolated", "bins", short.sum())
        fillable |= short
    # Within the day only, so that no day borrows from one that may be held out.
    positions = np.arange(matrix.shape[1])
    for row in np.flatnonzero(fillable.any(axis=1) & ~np.isnan(matrix).all(axis=1)):
        known = ~np.isnan(matrix[row])
        matrix[row, fillable[row]] = np.interp(
            positions[fillable[row]], positions[known], matrix[row, known]
        )
    return matrix


def _skipped_hour(has_row: Array, days: Array) -> Array:
    """The bins of 01:00 or 02:00 on a Sunday in spring, if they alone have no row."""
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    is_candidate = (dates.day_of_week == 6) & dates.month.isin([3, 4, 9, 10])  # either hemisphere
    hours = np.arange(has_row.shape[1]) * 24 // has_row.shape[1]
    lacks_one_hour = np.any([(~has_row == (hours == hour)).all(axis=1) for hour in (1, 2)], axis=0)
    return ~has_row & (is_candidate & lacks_one_hour & (has_row.shape[1] >= 24))[:, None]


def _short_gaps(missing: Array, longest: int) -> Array:
    """The missing bins that lie in a run of at most `longest`."""
    runs = np.cumsum(np.pad(~missing, ((0, 0), (1, 0)), constant_values=True)).reshape(
        len(missing), -1
    )
    lengths = np.bincount(runs.ravel()) - 1
    return missing & (lengths[runs[:, 1:]] <= longest)
