"""The candidate readings of a wide table: with one row a curve, and with one column a curve."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.layouts.columns import column_names
from fle.layouts.evidence import STRONG, WEAK, Axis, Candidate, loose_numbers, smooth_direction
from fle.layouts.headers import ID_WORDS, PEOPLE, TIME_WORDS, time_families, words
from fle.layouts.labels import names_an_axis
from fle.tables.furniture import summary_kind
from fle.tables.table import Table, fold

_SAMPLES = {"s", "sample", "subject", "id", "patient", "well", "rep", "curve", "run", "trial"}
_ROLES = ID_WORDS | {"time", "value"}  # names that a long table gives its columns
_BARE = ("", "v", "x")  # around numbers in a header: nothing, or what R puts there
_LOOKED_AT = 300  # rows, and columns
_FEWEST_CURVES = 3


def stated_direction(table: Table, spec: Mapping[str, Any]) -> str | None:
    """The direction that the keys state. A column that is given a role means rows."""
    roles = {fold(str(name)) for name in column_names({**spec, "layout": "wide", "ignore": []})}
    has_roles = "id" in spec or roles & set(map(fold, table.names)) - {"id"}
    return spec.get("curves_in", "rows" if has_roles else None)


def wide_candidates(table: Table) -> Iterator[Candidate]:
    """Each direction that has times along its edge."""
    at, axis = axis_column(table)
    families = time_families(table.names, reserved=[at])
    label, times = next(iter(families.items()), ("", {}))
    is_most = sum(map(len, families.values())) >= (len(table.names) - 1) / 2
    has_times = is_most and len(set(times.values())) > 1
    matrix, width = _values(table, at)
    timed = matrix.columns.isin([own for family in families.values() for own in family])
    smooth = smooth_direction((matrix.loc[:, timed] if has_times else matrix).to_numpy())
    is_bare = has_times and fold(label) in _BARE
    # Most single letters are as likely to begin the name of a well.
    is_timed = has_times and (
        fold(label) in ("t", "h") or any(own[1:] for own in words(label) & TIME_WORDS)
    )

    if has_times and (
        header := Axis.of(table, "", pd.Series(list(times.values()), dtype=str, name=0))
    ):
        is_timed |= header.is_named
        yield Candidate(
            {"layout": "wide", "curves_in": "rows"},
            named=WEAK + STRONG * is_timed,  # it is the custom for numbers in a header to be times
            real=header.real * (is_bare or header.real < 0),
            smooth=STRONG * (smooth == "rows"),
            curves=STRONG * bool(words(table.names[at]) & (ID_WORDS | PEOPLE)),
        )
    if axis and matrix.shape[1] >= max(_FEWEST_CURVES, 0.75 * width):
        names = [fold(table.names[own]) for own in matrix.columns]
        # Above numbers or times, a date or an age is as likely the name of a row.
        has_names = not (is_bare or is_timed)
        strays = [own for own in names if not (re.search(r"\d", own) or summary_kind(own))]
        has_covariates = has_times and bool(strays) and not axis.is_strongly_named
        yield Candidate(
            {"layout": "wide", "curves_in": "columns"},
            named=STRONG * (axis.is_strongly_named or (axis.is_named and has_names)),
            real=_real_down(table, at, axis, len(names)),
            smooth=STRONG * (smooth == "columns"),
            curves=STRONG * (has_times and fold(label) in _SAMPLES and not is_timed)
            + WEAK * (axis.is_strongly_named and has_names)
            - STRONG * has_covariates
            - 2 * STRONG * bool(_ROLES.intersection(names) and not axis.is_strongly_named),
        )


def _values(table: Table, axis: int) -> tuple[pd.DataFrame, int]:
    """The first numbers beside that column and any counter, and how many columns were looked at."""
    first = int(axis > 0 and has_counter(table))
    others = [at for at in range(first, len(table.names)) if at != axis][:_LOOKED_AT]
    block = table.cells[others][:_LOOKED_AT]
    numbers = loose_numbers(table, pd.Series(block.to_numpy().ravel(), dtype=str, name=0))[0]
    matrix = pd.DataFrame(numbers.reshape(block.shape), columns=others)
    return matrix.dropna(axis=1, how="all"), len(others)


def axis_column(table: Table) -> tuple[int, Axis | None]:
    """Where the times stand if curves are columns: first, after a counter, or under their name."""
    named = [at for at, name in enumerate(table.names) if names_an_axis(name)]
    axes = {
        at: Axis.of(table, table.names[at], table.cells[at][:_LOOKED_AT])
        for at in dict.fromkeys([0, min(1, len(table.names) - 1), *named[:1]])
    }

    def points(at: int) -> float:
        if not (axis := axes[at]):
            return -np.inf
        if at and not (
            axis.runs_one_way and (axis.is_named or (_is_even(axis) and has_counter(table)))
        ):
            return -np.inf
        return STRONG * axis.is_named + WEAK * axis.runs_one_way + axis.real

    # Beside a column of ids, a time is a row's response or covariate.
    has_ids = any(words(name) & ID_WORDS and not re.search(r"\d", name) for name in table.names[:2])
    return (best := 0 if has_ids else max(axes, key=points)), axes[best]


def has_counter(table: Table) -> bool:
    """Whether the first column only numbers the rows."""
    return bool((first := Axis.of(table, "", table.cells[0][:_LOOKED_AT])) and first.counts)


def _is_even(axis: Axis) -> bool:
    return bool(np.allclose(axis.steps, axis.steps[0]))


def reads(table: Table, at: int) -> Array:
    """Each row's read, counted from 0. Another begins where the times start again."""
    axis = Axis.of(table, table.names[at], table.cells[at])
    if axis is None or len(steps := axis.steps) < 2:
        return np.zeros(len(table), dtype=int)
    known, is_back = np.flatnonzero(~np.isnan(axis.numbers)), steps * np.median(steps) < 0
    starts = known[1:][is_back]
    lengths = np.diff([0, *starts, len(table)])
    is_again = np.abs(axis.numbers[starts] - axis.numbers[known[0]]) < np.abs(np.median(steps))
    is_several = is_again.all() and lengths.min() > 2
    return np.searchsorted(starts, range(len(table)), "right") * is_several


def _real_down(table: Table, at: int, axis: Axis, count: int) -> float:
    """Rows are seldom out of order, unless the times start again for another read."""
    if axis.runs_one_way:
        return axis.real
    numbers = reads(table.rows(np.arange(len(table)) < _LOOKED_AT), at)
    return 0 if 0 < numbers.max() < count / 2 else -STRONG - WEAK + min(axis.real, 0)
