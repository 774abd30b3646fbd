"""The `series` layout: timestamped readings, cut into one curve a day."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.layouts.columns import (
    as_list,
    filtered,
    one_each,
    read_response,
    read_signals,
    transformed,
)
from fle.layouts.dataset import Dataset, Ledger
from fle.layouts.days import choose_days
from fle.layouts.subjects import with_subjects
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
    signals = read_signals(table, spec)
    steps, slots = {}, np.zeros(len(table), dtype=np.int64)
    dates = seconds.astype(np.int64) // DAY
    for name, (rows, _) in signals.items():
        steps[name], slots[rows] = _slots(seconds[rows], spec.get("step"))
        dates[rows] = slots[rows] // (DAY // steps[name])
    days = np.unique(dates)
    absence = "no row that `where` keeps" if "where" in spec else "no row"
    days = days[choose_days(days, spec.get("days", {}), ledger, absence)]
    chosen, ids, matrices = np.isin(dates, days), iso_dates(days), {}
    places = np.searchsorted(days, dates)
    for name, (rows, values) in signals.items():
        bins, used = DAY // steps[name], rows & chosen
        if len(days) * bins > MAX_CELLS:
            raise InputError(
                f"{len(days):,} days of {bins:,} bins are over the limit of {MAX_CELLS:,} cells. "
                "Choose a longer `step`."
            )
        cells, shape = places[used] * bins + slots[used] % bins, (len(days), bins)
        binned = _binned(cells, seconds[used], values[chosen[rows]], shape, spec, ledger)
        matrix = _mended(*binned, days, spec, ledger)
        matrices[name] = transformed(matrix, spec.get("transform"), "the curves' values")

    kept, parts = _usable_days(np.hstack(list(matrices.values())), ids, spec, ledger), {}
    for name, matrix in matrices.items():
        if (own := kept & ~np.isnan(matrix).all(axis=1)).any():
            hours = np.arange(matrix.shape[1]) * steps[name] / 3600
            parts[name] = Curves.from_matrix(matrix[own], hours, ids[own])
    table, row_ids = table.rows(chosen), ids[places[chosen]]
    curves = with_subjects(
        parts[""] if "" in parts else Curves.from_signals(parts), table, row_ids, spec
    )

    responses = None
    if "response" in spec and "source" not in spec["response"]:
        responses = daily_responses(row_ids, read_response(table, spec), spec)
    labels = {"time": "Hour of the day", "value": ", ".join(map(str, as_list(spec["value"])))}
    # A sum depends on the width of its bin, so a later file must have the same one.
    is_summed = spec["aggregate"] == "sum" and len(set(steps.values())) == 1
    findings = {"step": f"{max(steps.values())}s"} if is_summed or "absent" in spec else {}
    return Dataset(curves, responses, labels, "one curve a day", findings)


def _usable_days(matrix: Array, ids: Array, spec: Mapping[str, Any], ledger: Ledger) -> Array:
    n_missing, bins = np.isnan(matrix).sum(axis=1), matrix.shape[1]
    if spec["incomplete"] == "keep":
        kept = ledger.drop("no reading", "days", n_missing == bins, ids)
        ledger.note("incomplete, kept as irregular", "days", np.sum(n_missing[kept] > 0))
    else:
        kept = ledger.drop("lacks a reading", "days", n_missing > 0, ids)
    if not kept.any():
        raise TooLittleData(
            f"Too few curves: none of the {len(ids)} days has all its {bins} readings "
            f"({listing(ids, 3)}). Set `incomplete` to keep or interpolate, or choose a longer "
            "`step`."
        )
    return kept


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
    """The bins of the hour that clocks skip on a Sunday in spring, if they alone have no row."""
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    is_candidate = (dates.day_of_week == 6) & dates.month.isin([3, 4, 9, 10])  # either hemisphere
    hours = np.arange(has_row.shape[1]) * 24 // has_row.shape[1]
    lacks = {hour: (~has_row == (hours == hour)).all(axis=1) for hour in (1, 2, 3)}
    # Eastern Europe changes with the rest of it, on the last Sunday of March, at its own 03:00.
    is_eastern = lacks[3] & (dates.month == 3) & (dates.day > 24)
    is_skipped = is_candidate & (lacks[1] | lacks[2] | is_eastern) & (has_row.shape[1] >= 24)
    return ~has_row & is_skipped[:, None]


def _short_gaps(missing: Array, longest: int) -> Array:
    """The missing bins that lie in a run of at most `longest`."""
    runs = np.cumsum(np.pad(~missing, ((0, 0), (1, 0)), constant_values=True)).reshape(
        len(missing), -1
    )
    lengths = np.bincount(runs.ravel()) - 1
    return missing & (lengths[runs[:, 1:]] <= longest)
