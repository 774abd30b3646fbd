"""The `series` layout: timestamped readings, cut into one curve for each day and subject."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.layouts.bins import at_their_starts, binned, mended, slots
from fle.layouts.columns import (
    filtered,
    one_each,
    read_response,
    read_signals,
    transformed,
    value_label,
)
from fle.layouts.dataset import Dataset, Ledger, Rows
from fle.layouts.days import choose_days
from fle.layouts.stacked import with_block_signals
from fle.layouts.subjects import with_subjects
from fle.observations import as_list
from fle.sources.limits import MAX_CELLS
from fle.tables.clock import DAY, clock_seconds
from fle.tables.dates import iso_dates
from fle.tables.table import Table
from fle.tables.times import CLOCK, read_moments


def series_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table = filtered(table, spec, ledger)
    keys = [table.position(name) for name in (*as_list(spec["time"]), spec.get("id")) if name]
    spec = with_block_signals(table, keys, spec, ledger)
    if "id" in spec:
        table = table.rows(ledger.drop("no id", "rows", table.column(spec["id"]).eq("").to_numpy()))
        if table.column(spec["id"]).nunique() > 1:
            spec = {"group": spec["id"], **spec}
    moments = read_moments(table, as_list(spec["time"]), spec, _subjects(table, spec))
    kept = ledger.drop("no time", "rows", np.isnan(moments.numbers))
    if not kept.any():
        raise TooLittleData(f"Too few curves: no row of {table.source} has a time.")
    table, seconds = table.rows(kept), moments.numbers[kept]
    subjects, names = pd.factorize(_subjects(table, spec))
    signals = read_signals(table, spec)
    seconds, stamps = at_their_starts(seconds, subjects, moments.has_24, spec, ledger)
    seconds -= (start := day_start(spec))  # on this clock, every curve begins at midnight
    steps, places = {}, np.zeros(len(table), dtype=np.int64)
    dates = seconds.astype(np.int64) // DAY
    for name, (rows, _) in signals.items():
        steps[name], places[rows] = slots(seconds[rows], subjects[rows], spec.get("step"))
        dates[rows] = places[rows] // (DAY // steps[name])
    calendar = np.unique(dates)
    absence = "no row that `where` keeps" if "where" in spec else "no row"
    calendar = calendar[choose_days(calendar, spec.get("days", {}), ledger, absence)]
    chosen = np.isin(dates, calendar)
    owners, days = _days(names, subjects[chosen], dates[chosen])
    ids, matrices = days.index.to_numpy(object), {}
    for name, (rows, values) in signals.items():
        bins, used = DAY // steps[name], rows & chosen
        if len(days) * bins > MAX_CELLS:
            raise InputError(
                f"{len(days):,} days of {bins:,} bins are over the limit of {MAX_CELLS:,} cells. "
                "Choose a longer `step`."
            )
        cells, shape = owners[rows[chosen]] * bins + places[used] % bins, (len(days), bins)
        matrix, has_row = binned(cells, seconds[used], values[chosen[rows]], shape, spec, ledger)
        matrix = mended(matrix, has_row, DAY * days["day"].to_numpy() + start, spec, ledger)
        matrices[name] = transformed(matrix, spec.get("transform"), "the curves' values")

    kept, parts = _usable_days(np.hstack(list(matrices.values())), days, spec, ledger), {}
    for name, matrix in matrices.items():
        if (own := kept & ~np.isnan(matrix).all(axis=1)).any():
            hours = (start + np.arange(matrix.shape[1]) * steps[name]) / 3600
            parts[name] = Curves.from_matrix(matrix[own], hours, ids[own])
    origin = Rows(table.rows(chosen), ids[owners], spec)
    curves = with_subjects(parts[""] if "" in parts else Curves.from_signals(parts), origin)

    responses = None
    if "response" in spec and "source" not in spec["response"]:
        used = chosen | np.isin(dates, calendar + spec["response"].get("lead", 0))
        owners, wanted = _days(names, subjects[used], dates[used])
        readings = read_response(table.rows(used), spec)
        responses = daily_responses(wanted.index.to_numpy(object)[owners], readings, spec)
    labels = {"time": CLOCK, "value": value_label(table, spec)}
    # A sum depends on the width of its bin, so a later file must have the same one.
    is_summed = spec["aggregate"] == "sum" and len(set(steps.values())) == 1
    findings = {"usual_stamps": stamps, **moments.findings}
    findings |= {"step": f"{max(steps.values())}s"} if is_summed or "absent" in spec else {}
    direction = f"one curve for each {spec['id']} and day" if "id" in spec else "one curve a day"
    direction += f" from {spec['day_starts']}" if start else ""
    return Dataset(curves, responses, labels, direction, findings, days["subject"], origin)


def day_start(spec: Mapping[str, Any]) -> int:
    """The seconds after midnight at which a curve begins."""
    return clock_seconds(str(spec.get("day_starts", 0)))


def day_ids(subjects: Array, days: Array) -> Array:
    """The ids of daily curves: the date on which each begins, after its subject if it has one."""
    return np.where(subjects == "", "", subjects + " ") + iso_dates(days)


def daily_responses(ids: Array, readings: pd.Series, spec: Mapping[str, Any]) -> pd.Series:
    """One response a day, from the readings that it has."""
    is_label = readings.dtype == object or spec["response"].get("classes") is True
    daily = spec["response"].get("daily", None if is_label else "mean")
    by_value = (
        np.argsort(readings.to_numpy(), kind="stable") if daily and not is_label else slice(None)
    )
    remedy = "A day needs one label, or `response.daily` to combine numbers."
    return one_each(ids[by_value], readings.iloc[by_value], daily, remedy)


def _subjects(table: Table, spec: Mapping[str, Any]) -> Array:
    if "id" in spec:
        return table.column(spec["id"]).to_numpy(object)
    return np.full(len(table), "", dtype=object)


def _days(names: Array, subjects: Array, dates: Array) -> tuple[Array, pd.DataFrame]:
    """Each reading's curve, and each curve's subject and day in the order of the sorted ids."""
    owners, pairs = pd.factorize(dates * len(names) + subjects)
    own_names, days = names[pairs % len(names)], pairs // len(names)
    ranks, ids = pd.factorize(day_ids(own_names, days), sort=True)
    frame = pd.DataFrame({"subject": own_names, "day": days}, ids[ranks])
    return ranks[owners], frame.iloc[np.argsort(ranks)]


def _usable_days(
    matrix: Array, days: pd.DataFrame, spec: Mapping[str, Any], ledger: Ledger
) -> Array:
    n_missing, bins, ids = np.isnan(matrix).sum(axis=1), matrix.shape[1], days.index.to_numpy()
    if spec["incomplete"] == "keep":
        kept = ledger.drop("no reading", "days", n_missing == bins, ids)
        ledger.note("incomplete, kept as irregular", "days", np.sum(n_missing[kept] > 0))
    else:
        kept = ledger.drop("lacks a reading", "days", n_missing > 0, ids)
    remedy = "To use such days with their gaps, set `incomplete: keep`."
    if not kept.any():
        raise TooLittleData(
            f"Too few curves: none of the {len(ids)} days has all its {bins} readings "
            f"({listing(ids, 3)}). {remedy}"
        )
    if lost := sorted(set(days["subject"]) - set(days["subject"][kept])):
        message = f"No day of {listing(lost)} has all its {bins} readings, so none is used."
        warnings.warn(f"{message} {remedy}", DataWarning, stacklevel=2)
    return kept
