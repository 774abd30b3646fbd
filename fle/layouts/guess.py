"""Guessing a table's layout and columns, where they are evident."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fle.errors import InputError, listing
from fle.layouts.wide import time_columns
from fle.tables.dates import parse_stamps
from fle.tables.numbers import try_numbers
from fle.tables.table import Table, fold

_ID = {"id", "ids", "subject", "curve", "sample", "patient", "participant", "individual", "unit"}
_TIME = {"time", "times", "t", "date", "datetime", "timestamp", "age", "visit", "wavelength"}
_TIME |= {"year", "month", "week", "day", "days", "hour", "hours", "minute", "minutes", "seconds"}
_VALUE = {"value", "values", "y", "measurement", "reading"}
_PARTS = ("year", "month", "day", "hour", "minute")


def guess_spec(table: Table, given: Mapping[str, Any]) -> dict[str, Any]:
    """Complete the config keys in `given` with layout, id, time and value."""
    spec = dict(given)
    times = time_columns(table.names)
    is_wide = len(times) >= max(3, len(table.names) / 2) and not {"time", "value"} & set(spec)
    if spec.get("layout") == "wide" or (is_wide and "layout" not in spec):
        others = [at for at in range(len(table.names)) if at not in times and table.names[at]]
        unique = [at for at in others if table.cells[at].is_unique]
        named = [table.names[at] for at in unique if at == 0 or _words(table.names[at]) & _ID]
        return {"layout": "wide", **({"id": named[-1]} if named else {}), **spec}

    def free() -> list[str]:
        taken = [spec[key] for key in ("id", "time", "value") if key in spec]
        flat = [name for entry in taken for name in (entry if isinstance(entry, list) else [entry])]
        flat += [*spec.get("where", ()), *filter(None, [spec.get("response", {}).get("column")])]
        used = {table.position(name) for name in flat}
        return [name for at, name in enumerate(table.names) if at not in used and name]

    if "id" not in spec and spec.get("layout") != "series":
        named = [n for n in free() if _words(n) & _ID and not table.column(n).is_unique]
        if named:
            spec["id"] = _only(named, "id", table)
        elif "time" not in spec and (moments := _calendar_columns(table)):
            spec["time"] = moments
        elif "time" not in spec or not _holds_moments(table, spec["time"]):
            labels = [n for n in free() if not _words(n) & _TIME and _is_grouping(table, n)]
            spec["id"] = _only(labels, "id", table)
    spec.setdefault("layout", "long" if "id" in spec else "series")
    if "time" not in spec:
        named = [name for name in free() if _words(name) & _TIME and _varies(table, name, spec)]
        exact = [name for name in named if fold(name) in _TIME]
        spec["time"] = _only(
            exact or named or _shared_schedules(table, free(), spec), "time", table
        )
    if "value" not in spec:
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
        f"{listing(table.names, most=30)}. Name it with --{role}, or say --wide (one row a curve)."
    )


def _words(name: str) -> set[str]:
    return set("".join(c if c.isalpha() else " " for c in fold(name)).split())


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


def _calendar_columns(table: Table) -> str | list[str] | None:
    """The columns that place a reading on the calendar, unless each moment has many rows."""
    names = {fold(name): name for name in table.names if name}
    options: list[Any] = [name for name in names.values() if _holds_moments(table, name)]
    if set(_PARTS[:4]) <= set(names):
        options.append([names[part] for part in _PARTS if part in names])
    options += [[names["date"], names[t]] for t in ("hour", "time") if {"date", t} <= set(names)]
    for option in options:
        columns = [table.position(n) for n in (option if isinstance(option, list) else [option])]
        if table.cells[columns].duplicated().mean() < 0.05:
            return option
    return None
