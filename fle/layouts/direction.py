"""Whether a wide table has one row or one column a curve, and where its axis stands."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.layouts.columns import column_names
from fle.layouts.headers import (
    AXES,
    CALENDAR,
    ID_WORDS,
    TIME_WORDS,
    Family,
    time_columns,
    time_families,
    words,
)
from fle.layouts.labels import names_an_axis
from fle.layouts.stacked import split_blocks
from fle.tables.clock import DAY
from fle.tables.dates import parse_stamps
from fle.tables.numbers import try_numbers
from fle.tables.table import Table, fold
from fle.tables.units import in_one_unit

_MEASURED = {"position", "distance", "depth"}  # an axis, or as well a response
_SAMPLES = {"s", "sample", "subject", "id", "patient", "well", "rep", "curve", "run", "trial"}
_COUNTERS = {"cycle", "nr", "no", "number", "index", "row", "point", "frame", "step", "unnamed"}
_PLAIN = ("", "v", "x")  # around numbers in a header: nothing, or what R puts there
_EVEN = 0.05  # the variation of an even axis' steps, after rounding


def direction_of(table: Table, spec: Mapping[str, Any]) -> str | None:
    """Whether a curve is a row or a column, or None if the table has neither shape."""
    return _settled(table, spec) or _curves_in(table)


def axis_first(table: Table, spec: Mapping[str, Any]) -> Table:
    """The table, with an axis that stands among named curves moved to the first column."""
    block = next(iter(split_blocks(table).values()))
    axes = [at for at, name in enumerate(block.names) if names_an_axis(name)]
    if not axes or axes[0] == 0 or _settled(block, spec) == "rows":
        return table
    label = next(iter(time_families(block.names)), "named")
    if fold(label) in _PLAIN or any(words(name) & ID_WORDS for name in block.names[:2]):
        return table  # it may be a response, by which the rows are sorted
    moved = block.with_first(axes[0])
    is_axis = runs_one_way(moved) and _variation(np.diff(_first_column(moved))) < _EVEN
    is_found = is_axis and _curves_in(moved) == "columns" != _curves_in(block)
    return table.with_first(axes[0]) if is_found else table


def _settled(table: Table, spec: Mapping[str, Any]) -> str | None:
    """The direction that the keys state. A column that is given a role means rows."""
    roles = {fold(str(name)) for name in column_names({**spec, "layout": "wide", "ignore": []})}
    has_roles = "id" in spec or roles & set(map(fold, table.names)) - {"id"}
    return spec.get("curves_in", "rows" if has_roles else None)


def _curves_in(table: Table) -> str | None:
    """The direction that the names, the numbers of both axes, or else the values show."""
    if has_counter(table) and _curves_in(table.without_column(0)) == "columns":
        return "columns"
    families = time_families(table.names, reserved=[0])
    label, times = next(iter(families.items()), ("", {}))
    has_times = sum(map(len, families.values())) >= max(2, (len(table.names) - 1) / 2)
    first, usual = words(table.names[0]), "rows" if has_times else None
    if len(table.names) < 4 or (has_times and words(label) & TIME_WORDS - {"s"}):
        return usual
    if not runs_one_way(table):  # the times may be shuffled, or in an unknown spelling
        is_named = has_times and fold(label) in _SAMPLES and first & TIME_WORDS
        return "columns" if is_named and not first & ID_WORDS else usual
    if has_times and (direction := _direction_by_axes(table, label, times)):
        return direction
    if has_times and (direction := _smooth_direction(table, [*time_columns(table.names, [0])])):
        return direction
    if first & ID_WORDS:
        return usual
    if not has_times:
        # A long table, too, may start with a rising column: its row numbers.
        has_roles = {fold(name) for name in table.names[1:]} & (ID_WORDS | {"time", "value"})
        is_axis = first & TIME_WORDS or (not _counts_rows(table) and _are_mostly_numbers(table))
        return "columns" if is_axis and not has_roles else None
    if not all(re.fullmatch(r"\d+", time) for time in times.values()):
        return "rows"
    is_name = fold(label) not in ("", "v")  # R calls any column V1, V2, …
    if first & AXES or fold(label) in _SAMPLES or (first & CALENDAR and is_name):
        return "columns"
    is_count = [int(time) for time in times.values()] == [*range(1, len(times) + 1)]
    is_fractional = not table.names[0] and (_first_column(table) % 1 != 0).any()
    return "columns" if is_count and is_fractional else "rows"


def has_counter(table: Table) -> bool:
    """Whether the first column only numbers the rows, and the times stand in the second."""
    first, second = map(words, [*table.names, ""][:2])
    return bool(second & TIME_WORDS and first <= _COUNTERS) and _counts_rows(table)


def could_be_turned(table: Table) -> bool:
    """Whether a table that is read by rows may as well have its times down the first column."""
    first = words(table.names[0])
    if first & ID_WORDS or not runs_one_way(table) or _curves_in(table) != "rows":
        return False
    times = list(time_columns(table.names, [0]).values())
    is_count = times == [str(k) for k in range(1, len(table.names))]
    is_numeric = all(re.fullmatch(r"[\d.,]+", name) for name in table.names[1:])
    return bool(first & AXES and is_numeric) or (
        is_count and bool(first & CALENDAR or not _counts_rows(table))
    )


def _first_column(table: Table) -> Any:
    """Its cells as times, without the few that label something else."""
    cells = table.cells[0][table.cells[0] != ""][:500]
    numbers, _ = try_numbers(table, cells, {"usual_decimal": "."})
    if np.isnan(numbers).mean() > 0.5:
        converted = in_one_unit(cells, None)
        numbers = converted[0] if converted else parse_stamps(cells, None, assume="dmy").seconds
    if np.isnan(numbers).mean() > 0.5 and words(table.names[0]) & TIME_WORDS:
        label, family = next(iter(time_families(list(cells)).items()), ("", {}))
        is_name = label and cells.iloc[min(family)].startswith(label)  # s01, s02, … are no times
        family = {} if is_name and not words(label) & TIME_WORDS - {"s"} else family
        labelled = pd.Series(family, dtype=str).reindex(range(len(cells)))
        numbers = pd.to_numeric(labelled, errors="coerce").to_numpy(float)  # "850 nm", or "Jan"
    return numbers[~np.isnan(numbers)] if np.isnan(numbers).mean() < 0.25 else np.zeros(0)


def _counts_rows(table: Table) -> bool:
    numbers = _first_column(table)
    return bool((np.diff(numbers) == 1).all() or ((numbers % 1 == 0).all() and not table.names[0]))


def runs_one_way(table: Table) -> bool:
    steps = np.diff(_first_column(table))
    if table.cells[0][:2].str.fullmatch(r"\d\d?:\d\d.*").all() and (steps < -DAY / 2).any():
        steps = steps % DAY  # clock times that pass midnight
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _are_mostly_numbers(table: Table) -> bool:
    cells = pd.Series(table.cells.iloc[:20, 1:].to_numpy().ravel(), dtype=str, name=0)
    is_text = try_numbers(table, cells, {"usual_decimal": "."})[1]
    return bool(is_text.mean() <= 0.2)  # a column of notes may stand among the curves


def _direction_by_axes(table: Table, label: str, header: Family) -> str | None:
    """The direction, if either the header's numbers or the first column cannot be an axis.

    Sorted rows are alike too, so this comes before the smoothness of the values.
    """
    first = words(table.names[0])
    numbers = pd.to_numeric(pd.Series(header).str.replace(",", "."), errors="coerce").dropna()
    if 2 * numbers.nunique() <= len(numbers) and (label or first & TIME_WORDS):
        return "columns"  # replicates share a name
    if first & AXES - _MEASURED or fold(label) in _SAMPLES or len(numbers) < 3:
        return None
    steps, own_steps = np.diff(numbers), np.diff(_first_column(table))
    is_numbering, is_index = (steps == 1).all(), first <= _COUNTERS and _counts_rows(table)
    is_plain = fold(label) in _PLAIN
    if is_index and (not is_numbering or (is_plain and len(header) < len(table.names) - 1)):
        return "rows" if is_plain or (steps > 0).all() or (steps < 0).all() else None
    # An axis is planned. The steps between sorted measurements rise and fall at random.
    turns = np.diff(np.sign(np.diff(own_steps))) != 0
    is_measured = len(turns) > 5 and turns.mean() > 0.4 and _variation(own_steps) > 0.5
    is_axis = not is_numbering and _variation(steps) < _EVEN < _variation(own_steps)
    return "rows" if (is_measured and is_plain) or (is_axis and not first & TIME_WORDS) else None


def _variation(steps: Any) -> float:
    return float(np.std(steps) / (np.abs(steps).mean() or 1))


def _smooth_direction(table: Table, columns: list[int]) -> str | None:
    """The direction in which neighbours are alike, if their order means nothing in the other."""
    block = table.cells.iloc[:300, sorted(columns)[:300]]
    cells = pd.Series(block.to_numpy().ravel(), dtype=str, name=0)
    frame = pd.DataFrame(try_numbers(table, cells, {"usual_decimal": "."})[0].reshape(block.shape))
    # Von Neumann's ratio: about 1 in a random order, and near 0 along a smooth curve.
    ratios = {
        name: (along.diff() ** 2).mean().sum() / (2 * along.var().sum() or np.nan)
        for name, along in (("columns", frame), ("rows", frame.T))
    }
    smooth, rough = sorted(ratios, key=ratios.__getitem__)
    is_plain = ratios[smooth] < 0.4 and ratios[rough] > max(0.5, 3 * ratios[smooth])
    return smooth if is_plain and min(block.shape) >= 5 else None
