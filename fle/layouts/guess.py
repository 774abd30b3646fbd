"""Guessing a table's layout and columns, where they are evident."""

import warnings
from collections import Counter
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fle.errors import DataWarning, InputError, listing
from fle.layouts.blank_ids import filled_down
from fle.layouts.columns import named_columns
from fle.layouts.dataset import Ledger
from fle.layouts.direction import axis_first, could_be_turned, direction_of
from fle.layouts.headers import ID_WORDS, PEOPLE, time_columns, words
from fle.layouts.stacked import split_blocks
from fle.observations import as_list
from fle.order.sample import MIN_CURVES
from fle.tables.clock import DAY
from fle.tables.dates import parse_stamps
from fle.tables.furniture import summary_kind
from fle.tables.numbers import try_numbers
from fle.tables.table import Table, fold
from fle.tables.times import read_moments

_TIME = {"time", "times", "t", "date", "datetime", "timestamp", "age", "visit", "wavelength"}
_TIME |= {"year", "month", "week", "day", "days", "hour", "hours", "minute", "minutes", "seconds"}
_VALUE = {"value", "values", "y", "measurement", "reading"}
_PARTS = ("year", "month", "day", "hour", "minute")
# A record of this many days, each with this many readings, can be cut into daily curves.
_FEWEST_DAYS, _FEWEST_DAILY_READINGS = 3, 4
_MANY_SUBJECTS = 10  # fewer whole records are too few curves to be what the user means


def guess_spec(table: Table, given: Mapping[str, Any]) -> dict[str, Any]:
    """Complete the config keys in `given` with layout, id, time and value."""
    spec = dict(given)
    if wide := _as_wide(next(iter(split_blocks(axis_first(table, spec)).values())), spec):
        return wide

    def free() -> list[str]:
        used = named_columns(table, spec)
        return [name for at, name in enumerate(table.names) if at not in used and name]

    found = [name for name in free() if fold(name) == "signal" and not _is_numeric(table, name)]
    if found and "signal" not in spec and not isinstance(spec.get("value"), list):
        spec["signal"] = found[0]
    if "layout" not in spec or (spec["layout"] == "series" and "id" not in spec):
        spec |= _as_subjects_days(table, spec, free())
    if "id" not in spec and spec.get("layout") != "series":
        named = [n for n in free() if words(n) & ID_WORDS and not table.column(n).is_unique]
        if named:
            spec["id"] = _only([n for n in named if fold(n) == "id"] or named, "id", table)
        elif "time" not in spec and (moments := _calendar_columns(table)):
            spec["time"] = moments
        elif "time" not in spec or not _holds_moments(table, spec["time"]):
            labels = [n for n in free() if not words(n) & _TIME and _is_grouping(table, n)]
            spec["id"] = _only(labels, "id", table)
    spec.setdefault("layout", "long" if "id" in spec else "series")
    if "time" not in spec:
        named = [name for name in free() if words(name) & _TIME and _varies(table, name, spec)]
        exact = [name for name in named if fold(name) in _TIME]
        found = exact or named or _shared_schedules(table, free(), spec)
        moments = _calendar_columns(table) if spec["layout"] == "series" and found[1:] else None
        spec["time"] = moments or _only(found, "time", table)
    if "value" not in spec:
        if spec["layout"] == "long" and not isinstance(spec["time"], list):
            table = filled_down(table, spec, Ledger())
        numeric = [n for n in free() if _is_numeric(table, n) and _varies(table, n, spec)]
        measured = [name for name in numeric if not _is_row_number(table, name)]
        spec["value"] = _only(
            [n for n in measured if fold(n) in _VALUE] or measured, "value", table
        )
    return spec


def _only(candidates: list[str], role: str, table: Table) -> str:
    if len(candidates) == 1:
        return candidates[0]
    found = f"It could be {listing(candidates)}" if candidates else "None looks like it"
    raise InputError(
        f"Which column of {table.source} is the {role}? {found}; the columns are "
        f"{listing(table.names, most=30)}. Name it with --{role}, or say --wide "
        "(one row, or one column, a curve)."
    )


def _as_wide(table: Table, spec: dict[str, Any]) -> dict[str, Any] | None:
    """The keys of the layout `wide`, if it was asked for or the table has that shape."""
    is_asked = spec.get("layout", "wide" if "curves_in" in spec else None) == "wide"
    if not is_asked and {"layout", "time", "value"} & set(spec):
        return None
    direction = direction_of(table, spec)
    if direction == "columns" and (is_asked or not _is_series(table)):
        return {"layout": "wide", "curves_in": "columns", **spec}
    times = time_columns(table.names)
    if not is_asked and len(times) < max(3, len(table.names) / 2):
        return None
    others = [at for at in range(len(table.names)) if at not in times and table.names[at]]
    signals = [table.names[at] for at in others if fold(table.names[at]) == "signal"]
    found = {"signal": signals[0], **spec} if signals else spec
    apart = [table.position(found["signal"])] if "signal" in found else []
    wordy = table.cells[0][table.cells[0].duplicated()].unique()
    rows = table.cells[~table.cells[0].isin([label for label in wordy if summary_kind(label)])]
    labelled = np.flatnonzero(rows[0] != "")  # summaries at the end may have no label
    rows = rows[: labelled[-1] + 1] if len(labelled) > len(rows) / 2 else rows
    unique = [at for at in others if not rows[[at, *apart]].duplicated().any()]
    named = [table.names[at] for at in unique if at == 0 or words(table.names[at]) & ID_WORDS]
    response = fold(str(spec.get("response", {}).get("column", "")))
    named = [name for name in named if fold(name) != response]
    # An id would settle the direction, where the layout should ask about it.
    is_settled = "curves_in" in spec or not could_be_turned(table)
    return {"layout": "wide", **({"id": named[-1]} if named and is_settled else {}), **found}


def _as_subjects_days(table: Table, spec: Mapping[str, Any], free: list[str]) -> dict[str, Any]:
    """The keys of a series with an id, if a few subjects each have readings over several days.

    With many subjects, each one's whole record may as well be the curve, as in the layout `long`.
    """
    is_asked = "layout" in spec or bool({"step", "incomplete", "day_starts"} & set(spec))
    times = [spec["time"]] if "time" in spec else _calendar_options(table)
    owners = [name for name in free if words(name) & (ID_WORDS | PEOPLE)]
    for owner, time in product([spec["id"]] if "id" in spec else owners, times):
        count = table.column(owner).nunique()
        if not _holds_moments(table, time) or ("id" not in spec and not 1 < count < len(table) / 2):
            continue
        try:
            with warnings.catch_warnings(action="ignore"):  # the layout will give them
                seconds = read_moments(table, as_list(time), {"usual_date_order": "dmy", **spec})
        except InputError:
            continue
        if is_asked or isinstance(spec.get("time"), list):  # `long` takes none of these
            return {"layout": "series", "id": owner, "time": time}
        days = pd.Series(seconds // DAY).groupby(table.column(owner).to_numpy()).nunique()
        if days.median() < _FEWEST_DAYS or len(table) < _FEWEST_DAILY_READINGS * days.sum():
            continue
        is_named_as_long = {"id", "time", "value"} <= set(spec) and count >= MIN_CURVES
        if isinstance(time, list) or (count < _MANY_SUBJECTS and not is_named_as_long):
            return {"layout": "series", "id": owner, "time": time}
        warnings.warn(
            f"Each {owner!r} has readings over several days, and was read as one long curve. For "
            f"one curve a day, use `layout: series` and `id: {owner}`; or confirm `layout: long`.",
            DataWarning,
            stacklevel=2,
        )
        return {"id": owner} if len(owners) == 1 else {}
    return {}


def _is_series(table: Table) -> bool:
    """Readings over many days are a series, whose other columns are signals and no curves."""
    stamps = parse_stamps(table.cells[0].iloc[[0, 1, -1]], None, assume="dmy")
    if stamps.has_dates:
        first, second, last = stamps.seconds
        return bool(abs(second - first) < 86_400 and abs(last - first) > 3 * 86_400)
    return _calendar_columns(table) is not None


def _is_numeric(table: Table, name: str) -> bool:
    numbers, wrong = try_numbers(table, table.column(name), {"decimal": "."})
    numbers_too, _ = try_numbers(table, table.column(name), {"decimal": ","})
    return bool(np.sum(~np.isnan(numbers) | ~np.isnan(numbers_too)) > wrong.sum() / 2)


def _is_row_number(table: Table, name: str) -> bool:
    numbers, _ = try_numbers(table, table.column(name), {"decimal": "."})
    return bool((np.diff(numbers) == 1).all())


def _is_grouping(table: Table, name: str) -> bool:
    return not _is_numeric(table, name) and 3 < table.column(name).nunique() <= len(table) / 2


def _varies(table: Table, name: str, spec: Mapping[str, Any]) -> bool:
    """Whether a column changes within a curve."""
    cells = table.column(name)
    if "id" not in spec:
        return cells.nunique() > 1
    given = cells != ""
    return bool((cells[given].groupby(table.column(spec["id"])[given]).nunique() > 1).any())


def _shared_schedules(table: Table, names: list[str], spec: Mapping[str, Any]) -> list[str]:
    """Columns whose values repeat between curves, but never within one."""
    ids = table.position(spec["id"]) if "id" in spec else None
    return [
        name
        for name in names
        if ids is not None
        and table.column(name).nunique() <= len(table) / 4
        and not table.cells[[ids, table.position(name)]].duplicated().any()
    ]


def _holds_moments(table: Table, time: str | list[str]) -> bool:
    if isinstance(time, list):
        return True
    stamps = parse_stamps(table.column(time)[:200], None, assume="dmy")
    return stamps.has_dates and bool(np.nanmax(stamps.seconds % 86_400) > 0)


def _calendar_options(table: Table) -> list[Any]:
    """The columns, or lists of them, that place a reading on the calendar."""
    counts = Counter(table.names)
    names = {fold(name): name for name in table.names if name and counts[name] == 1}
    options: list[Any] = [name for name in names.values() if _holds_moments(table, name)]
    if set(_PARTS[:4]) <= set(names):
        options.append([names[part] for part in _PARTS if part in names])
    pairs = [[names["date"], names[t]] for t in ("hour", "time") if {"date", t} <= set(names)]
    return options + pairs


def _calendar_columns(table: Table) -> str | list[str] | None:
    """The first of those, unless each moment has many rows."""
    for option in _calendar_options(table):
        if table.cells[[*map(table.position, as_list(option))]].duplicated().mean() < 0.05:
            return option
    return None
