"""What some rows of a table show about its columns, curve by curve."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError
from fle.layouts.blank_ids import AS_ABOVE
from fle.layouts.columns import named_columns
from fle.layouts.evidence import Axis, loose_numbers
from fle.observations import as_list
from fle.tables.blocks import BLOCK
from fle.tables.clock import DAY
from fle.tables.table import Table
from fle.tables.times import read_moments

_ROWS, _SUBJECTS, _COLUMNS = 1000, 30, 60  # that are looked at
# A record of this many days, each with this many readings, can be cut into daily curves.
_FEWEST_DAYS, _FEWEST_DAILY_READINGS = 3, 4
_REPEATS = 0.05  # the share of the times that may repeat by a slip, or a change of the clocks
_LOOSELY = {"usual_date_order": "dmy", "usual_decimal": ".", "timezone": "local"}


class Excerpt:
    """The first rows of the first subjects in the column `id`, and as many from all over them.

    Attributes
    ----------
    rows : those rows.
    count : the number of subjects in the whole table. Without an `id` there is one.
    """

    def __init__(self, table: Table, id: Any = None) -> None:
        owners = np.zeros(len(table), dtype=int)
        if id is not None:
            cells = table.column(id)
            owners = pd.factorize(cells.mask(cells.isin(AS_ABOVE)).ffill())[0]
        theirs = np.flatnonzero(owners < _SUBJECTS)
        chosen = np.union1d(theirs[:_ROWS], theirs[:: max(len(theirs) // _ROWS, 1)])
        self.rows, self.count = replace(table, cells=table.cells.iloc[chosen]), owners.max() + 1
        self._id, self._owners, self._size = id, owners[chosen], len(theirs)
        self._axes: dict[Any, Axis | None] = {}
        self._moments: dict[str, Any] = {}
        self.is_measured = cache(self._is_measured)

    def free(self, spec: Mapping[str, Any]) -> list[str]:
        """The columns to which `spec` gives no role."""
        used = named_columns(self.rows, {**spec, "layout": "long"})
        names = (name for at, name in enumerate(self.rows.numbered) if at not in used)
        return [name for name in names if name not in ("", BLOCK)][:_COLUMNS]

    def axis(self, name: Any) -> Axis | None:
        """A column as times, if it can be read so."""
        if name not in self._axes:
            self._axes[name] = Axis.of(self.rows, str(name), self.rows.column(name))
        return self._axes[name]

    def moments(self, time: Any) -> Any:
        """The seconds since 1970 that some columns give, if they give dates and times of day."""
        if str(time) not in self._moments:
            try:
                with warnings.catch_warnings(action="ignore"):  # the layout will give them
                    seconds = read_moments(self._timed(time), as_list(time), _LOOSELY).numbers
            except InputError:
                seconds = np.zeros(0)
            self._moments[str(time)] = (
                seconds if len(np.unique(seconds[seconds > -np.inf] % DAY)) > 1 else None
            )
        return self._moments[str(time)]

    def _timed(self, time: Any) -> Table:
        """The rows, without the odd cells of a time column, of which reading will complain."""
        cells = self.rows.cells.copy()
        for name in as_list(time):
            cells.loc[~self._has(name), self.rows.position(name)] = ""
        return replace(self.rows, cells=cells)

    def is_numeric(self, name: str) -> bool:
        numbers, wrong = loose_numbers(self.rows, self.rows.column(name))
        return bool(np.sum(~np.isnan(numbers)) > wrong.sum() / 2)

    def varies(self, name: str) -> bool:
        """Whether a column changes within a curve."""
        cells = self.rows.column(name)
        return bool((cells.mask(cells == "").groupby(self._owners).nunique() > 1).any())

    def _is_measured(self, name: str) -> bool:
        """Whether a column's numbers vary within a curve, and do not just count rows or seconds."""
        if not (self.varies(name) and self.is_numeric(name)):
            return False
        numbers = loose_numbers(self.rows, self.rows.column(name))[0]
        known = ~np.isnan(numbers)
        steps, gaps = (
            np.diff(own[known]) for own in (numbers, self.rows.cells.index.get_level_values(1))
        )
        is_even = len(steps) > 1 and len(set(steps[gaps == 1])) == 1
        return not (is_even and (steps > 0).all() and (steps % 1 == 0).all())

    def is_ordered(self, name: Any) -> bool:
        """Whether a column runs one way within every curve."""
        steps = pd.Series(axis.numbers if (axis := self.axis(name)) else 0, range(len(self.rows)))
        steps = steps.groupby(self._owners).diff().dropna()
        return bool((steps > 0).all() or (steps < 0).all())

    def is_shared(self, name: Any) -> bool:
        """Whether a column's values recur from curve to curve, but never within one."""
        cells = self.rows.column(name)
        return cells.nunique() <= len(cells) / 4 and not self.repeats(name, {})

    def repeats(self, time: Any, spec: Mapping[str, Any]) -> bool:
        """Whether a subject often has the same time twice, in one signal and under one label."""
        names = [
            *as_list(time),
            *(spec[key] for key in ("signal", "compare_by") if key in spec),
            *{BLOCK} & {*self.rows.names},
        ]
        keys = pd.DataFrame(
            {at: self.rows.column(name).to_numpy() for at, name in enumerate(names)}
        )
        return bool(keys.assign(owner=self._owners)[self._has(time)].duplicated().mean() > _REPEATS)

    def names_subjects(self, time: Any) -> bool:
        """Whether the `id` recurs, and stands on all rows with a time or on a subject's first."""
        if self._id is None:
            return True
        is_named = ~self.rows.column(self._id).isin(AS_ABOVE).to_numpy()[self._has(time)]
        owners = self._owners[self._has(time)]
        is_filled = is_named.sum() > 1 and (is_named[0] or is_named.mean() > 0.75)
        return bool(is_filled and len(set(owners)) < len(owners))

    def has_days(self, time: Any) -> bool:
        """Whether the usual subject has several days, each with several readings."""
        if (seconds := self.moments(time)) is None:
            return False
        days = pd.Series(seconds // DAY).groupby(self._owners).nunique()
        return days.median() >= _FEWEST_DAYS and self._size >= _FEWEST_DAILY_READINGS * days.sum()

    def _has(self, time: Any) -> Array:
        """The mask of the rows that have a time."""
        if axis := self.axis(first := as_list(time)[0]):
            return ~np.isnan(axis.numbers)
        return (self.rows.column(first) != "").to_numpy()
