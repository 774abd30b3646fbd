"""The one rule for guessing: list a table's candidate readings, and judge all by the same evidence.

`direction.py` lists the readings with a whole curve in a row or a column, and `tall.py` those with
one value in a row. A piece of evidence is worth `WEAK` or `STRONG` points, for or against.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.layouts.headers import AXES, TIME_WORDS, time_families, words
from fle.tables.clock import DAY
from fle.tables.dates import parse_stamps
from fle.tables.numbers import try_numbers
from fle.tables.table import Table
from fle.tables.units import in_one_unit

WEAK, STRONG = 2, 4
_UNEVEN = 0.5  # the variation of steps, over their mean, beyond which they may be by chance
_MEASURED = {"position", "distance", "depth"}  # an axis, or as well a response


@dataclass(frozen=True)
class Candidate:
    """The config keys of one reading, and the points for it.

    Attributes
    ----------
    named : whether a header names its axis as time, or the cells are written as times.
    real : whether that axis runs one way, in planned steps.
    smooth : whether neighbours along the axis are alike, and neighbours across it are not.
    curves : whether its curves are named as such, are told apart, and are enough.
    used : how much of the table's measurements it uses. That is 0 for all, and less for less.
    """

    keys: dict[str, Any]
    named: float = 0
    real: float = 0
    smooth: float = 0
    curves: float = 0
    used: float = 0

    @property
    def has_an_axis(self) -> bool:
        """Whether anything shows that its times are times."""
        return self.named + max(self.real, 0) + self.smooth >= WEAK

    @property
    def points(self) -> float:
        return self.named + self.real + self.smooth + self.curves + self.used


def leaders(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best, and any that it does not clearly beat."""
    ranked = sorted(candidates, key=lambda own: -own.points)
    return [own for own in ranked if own.points > ranked[0].points - WEAK]


def winner(candidates: Iterable[Candidate]) -> Candidate | None:
    """The one to take without asking, if there is one."""
    best = leaders(candidates)
    return best[0] if len(best) == 1 and best[0].has_an_axis else None


def use_points(share: float) -> float:
    """Each halving of what is used is weak evidence against a reading."""
    return WEAK * float(np.log2(share))


class Axis(NamedTuple):
    """Cells as times, with NaN for any others, and whether they are dates or have a unit."""

    name: str
    numbers: Array
    is_dated: bool = False
    has_unit: bool = False

    @classmethod
    def of(cls, table: Table, name: str, cells: pd.Series) -> "Axis | None":
        """The times of a column, unless a quarter of its filled cells are something else."""
        is_filled = (cells != "").to_numpy()
        for axis in (read(table, name, cells) for read in (_plain, _written, _labelled)):
            if np.sum(~np.isnan(axis.numbers)) > 0.75 * is_filled.sum():
                return axis
        return None

    @property
    def steps(self) -> Array:
        """Between neighbours. Clock times go on past midnight."""
        known = self.numbers[~np.isnan(self.numbers)]
        steps, day = np.diff(known), 24 if known.max() <= 24 else DAY * self.has_unit
        passed = np.where(steps < -day / 2, steps + day, steps)
        return passed if len(steps) and passed.max() <= 2 * np.median(passed) else steps

    @property
    def runs_one_way(self) -> bool:
        return len(steps := self.steps) > 1 and bool((steps > 0).all() or (steps < 0).all())

    @property
    def _words(self) -> set[str]:
        """The s of s30 is no unit."""
        return words(re.sub(r"(?<![^\W_])[^\W\d][ _]?\d+", "", self.name))

    @property
    def counts(self) -> bool:
        """Whether it may only be a numbering."""
        return bool((self.steps == 1).all())

    @property
    def is_strongly_named(self) -> bool:
        """A date, an age or a depth may as well belong to a whole curve, or be its response."""
        return bool(self.has_unit or self._words & AXES - _MEASURED)

    @property
    def is_named(self) -> bool:
        return bool(self.is_dated or self.has_unit or self._words & TIME_WORDS)

    @property
    def real(self) -> float:
        """An axis is planned. The steps between sorted measurements rise and fall at random."""
        steps, known = self.steps, self.numbers[~np.isnan(self.numbers)]
        if 2 * len(np.unique(known)) <= len(known):  # replicates share a name
            return -STRONG - WEAK
        if not self.runs_one_way or self.counts or self.is_dated:
            return 0
        turns, variation = np.diff(np.sign(np.diff(steps))) != 0, np.std(steps / steps.mean())
        return -WEAK if len(turns) > 5 and turns.mean() > 0.4 and variation > _UNEVEN else WEAK


def loose_numbers(table: Table, cells: pd.Series) -> tuple[Array, Array]:
    """As `try_numbers`, where a doubt about the decimal mark does not matter."""
    return try_numbers(table, cells, {"usual_decimal": "."})


def _plain(table: Table, name: str, cells: pd.Series) -> Axis:
    return Axis(name, loose_numbers(table, cells)[0])


def _written(table: Table, name: str, cells: pd.Series) -> Axis:
    """Durations, times of day or dates, in seconds."""
    numbers, is_filled = np.full(len(cells), np.nan), (cells != "").to_numpy()
    if converted := in_one_unit(cells[is_filled], "seconds"):
        numbers[is_filled] = converted[0]
        return Axis(name, numbers, has_unit=True)
    stamps = parse_stamps(cells, None, assume="dmy")
    return Axis(name, stamps.seconds, stamps.has_dates, not stamps.has_dates)


def _labelled(table: Table, name: str, cells: pd.Series) -> Axis:
    """Such as "850 nm" or "Jan", under a header that names a time. s01, s02, … are no times."""
    families = time_families(list(cells)) if words(name) & TIME_WORDS else {}
    label, family = next(iter(families.items()), ("", {}))
    if (
        label
        and cells.iloc[min(family)].startswith(label)
        and not words(label) & TIME_WORDS - {"s"}
    ):
        family = {}
    labelled = pd.Series(family, dtype=str).reindex(range(len(cells)))
    return Axis(name, pd.to_numeric(labelled, errors="coerce").to_numpy(float))


def smooth_direction(matrix: Array) -> str | None:
    """The rows or the columns, if neighbours are alike along them and not across them."""
    frame = pd.DataFrame(matrix)
    # Von Neumann's ratio: about 1 in a random order, and near 0 along a smooth curve.
    ratios = {
        name: (along.diff() ** 2).mean().sum() / (2 * along.var().sum() or np.nan)
        for name, along in (("columns", frame), ("rows", frame.T))
    }
    smooth, rough = sorted(ratios, key=ratios.__getitem__)
    is_plain = ratios[smooth] < 0.4 and ratios[rough] > max(0.5, 3 * ratios[smooth])
    return smooth if is_plain and min(matrix.shape) >= 5 else None
