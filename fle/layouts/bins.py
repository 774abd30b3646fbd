"""From a series' readings to a matrix of days × bins, with the gaps mended that can be."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, WrongReading
from fle.layouts.dataset import Ledger
from fle.tables.clock import DAY, step_seconds

_USUAL_STEPS = np.array([k * unit for unit in (1, 60) for k in (1, 2, 3, 5, 6, 10, 15, 20, 30)])
_USUAL_STEPS = np.r_[_USUAL_STEPS, 3600 * np.array([1, 2, 3, 4, 6, 8, 12])]


def at_their_starts(
    seconds: Array, subjects: Array, has_24: bool, spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Array, str]:
    """The times at which the readings' intervals start, and which end of them the stamps gave.

    Stamps end their intervals if midnight is 24:00, or if every run of days begins one step after
    midnight and ends on it. A saved model passes on what training showed as `usual_stamps`.
    """
    times, gaps = _in_order(seconds, subjects)
    step = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else DAY
    is_break, stamps = gaps > DAY / 2, spec.get("usual_stamps", "start")
    firsts, lasts = times[np.r_[True, is_break]] % DAY, times[np.r_[is_break, True]] % DAY
    if (firsts == 0).all():
        stamps = "start"
    elif has_24 or ((firsts == step).all() and (lasts == 0).all()):
        stamps = "end"
    if (stamps := spec.get("stamps", stamps)) == "start":
        return seconds, stamps
    ledger.note("stamped at the end of their interval, so moved to its start", "rows", len(seconds))
    return seconds - step, stamps


def _in_order(seconds: Array, subjects: Array) -> tuple[Array, Array]:
    """Each subject's distinct times in turn, and the gaps, which are infinite between subjects."""
    order = np.lexsort((seconds, subjects))
    gaps = np.where(np.diff(subjects[order]) == 0, np.diff(seconds[order]), np.inf)
    return seconds[order][np.r_[True, gaps > 0]], gaps[gaps > 0]


def slots(seconds: Array, subjects: Array, step: str | None) -> tuple[int, Array]:
    """The step, and each reading's bin counted from 1970. `subjects` are codes from 0."""
    if step is not None:
        return step_seconds(step), (seconds // step_seconds(step)).astype(np.int64)
    gaps = _in_order(seconds, subjects)[1]
    gaps = gaps[np.isfinite(gaps)]
    usual = float(np.median(gaps)) if len(gaps) else float(DAY)
    own = int(_USUAL_STEPS[np.abs(np.log(_USUAL_STEPS / usual)).argmin()])
    if usual >= 1 and usual.is_integer() and usual < DAY and np.mean(gaps == usual) > 0.5:
        own = int(usual) if DAY % usual == 0 else own
    if abs(own / usual - 1) > 0.05:
        raise WrongReading(
            f"The readings are usually {usual / 60:g} minutes apart, which does not cut the day "
            "into bins.",
            "Set `step`, or add the time of day to `time`.",
        )
    # Loggers drift, so each reading goes to the nearest beat of its own logger's rhythm.
    angles = 2 * np.pi * (seconds % own) / own
    beats = np.arctan2(np.bincount(subjects, np.sin(angles)), np.bincount(subjects, np.cos(angles)))
    phase = (beats[subjects] / (2 * np.pi) + 0.05) % 1 - 0.05
    return own, np.round(seconds / own - phase).astype(np.int64)


def binned(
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
            "several people or stations, name their column as `id`, or choose one with `where`.",
            DataWarning,
            stacklevel=3,
        )
    groups = readings.groupby(level=0)
    combined = groups.mean()
    if spec["aggregate"] == "sum":
        # A sum that lacks a reading is not comparable, unless absent rows have a stated value.
        expected = groups.size() if "absent" in spec else groups.size().median()
        combined = groups.sum().where(groups.count() >= expected)
    matrix, has_row = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    matrix.ravel()[combined.index], has_row.ravel()[combined.index] = combined, True
    return matrix, has_row


def mended(
    matrix: Array, has_row: Array, starts: Array, spec: Mapping[str, Any], ledger: Ledger
) -> Array:
    """Fill the bins that the config, or a change of the clocks, accounts for.

    `starts` are the seconds since 1970 at which the rows begin.
    """
    if "absent" in spec:
        ledger.note(f"no row, set to {spec['absent']:g}", "bins", (~has_row).sum())
        matrix = np.where(has_row, matrix, spec["absent"])
    fillable = np.isnan(matrix) & _skipped_hour(has_row, starts)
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


def _skipped_hour(has_row: Array, starts: Array) -> Array:
    """The bins of the hour that clocks skip on a Sunday in spring, if they alone have no row."""
    bins, is_skipped = has_row.shape[1], np.zeros(len(starts), dtype=bool)
    hours = (starts[0] + np.arange(bins) * DAY // bins) % DAY // 3600
    for hour in (1, 2, 3) if bins >= 24 else ():
        dates = pd.to_datetime(starts + (3600 * hour - starts) % DAY, unit="s")
        # Eastern Europe changes with the rest of it, on the last Sunday of March, at its own 03:00.
        is_eastern = (dates.month == 3) & (dates.day > 24)
        is_spring = is_eastern if hour == 3 else dates.month.isin([3, 4, 9, 10])  # north or south
        is_lacking = (~has_row == (hours == hour)).all(axis=1)
        is_skipped |= (dates.day_of_week == 6) & is_spring & is_lacking
    return ~has_row & is_skipped[:, None]


def _short_gaps(missing: Array, longest: int) -> Array:
    """The missing bins that lie in a run of at most `longest`."""
    runs = np.cumsum(np.pad(~missing, ((0, 0), (1, 0)), constant_values=True)).reshape(
        len(missing), -1
    )
    lengths = np.bincount(runs.ravel()) - 1
    return missing & (lengths[runs[:, 1:]] <= longest)
