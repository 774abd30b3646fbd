"""The one data type. Its constructors are the one gate where curves are checked."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fle.errors import InputError, listing
from fle.observations import Array as Array
from fle.observations import as_list, check_columns, one_for_each_id, padded
from fle.observations.packing import Packed, pack_lists, pack_long, pack_matrix, pack_signals

_DATE = re.compile(r"(?<!\d)(\d{4}-\d\d-\d\d)(?!\d)")


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """A sample of curves, each observed at its own times.

    Build one with `from_matrix`, `from_long`, `from_lists` or `from_signals`. They check the input,
    so that nothing downstream has to. Dates and durations are converted to days. Indexing selects
    curves by position, slice or mask.

    Attributes
    ----------
    ids : ndarray
        One label for each curve.
    times, values : ndarray
        All observations, curve after curve, and by rising time within a curve.
    counts : ndarray
        The number of observations of each curve.
    is_named : bool
        Whether the ids are the user's own, and not just positions.
    signals : tuple of str
        The names of the signals, where a subject has several.
    channels : ndarray or None
        The position of each observation's signal among `signals`. A subject's observations go
        signal after signal.
    covariates : DataFrame or None
        One row for each curve. The models use these columns beside the scores.
    groups : ndarray or None
        One label for each curve. Inner validation keeps the curves of a group together.
    column_times : ndarray or None
        The times of the columns as they were given, if those were not in rising order.

    Examples
    --------
    >>> curves = Curves.from_matrix([[1, 2, 3], [2, float("nan"), 5]], times=[0, 1, 4])
    >>> curves
    Curves(2 curves, 5 observations, times 0 to 4, irregular)
    >>> curves[1].values
    array([2., 5.])
    """

    ids: Array
    times: Array
    values: Array
    counts: Array
    is_named: bool = False
    signals: tuple[str, ...] = ()
    channels: Array | None = None
    covariates: pd.DataFrame | None = None
    groups: Array | None = None
    column_times: Array | None = None

    @classmethod
    def from_matrix(
        cls, values: ArrayLike, times: ArrayLike | None = None, ids: ArrayLike | None = None
    ) -> Self:
        """Build curves from a table with one row for each curve.

        Parameters
        ----------
        values : array-like of shape (curves, times) or (curves, signals, times)
            NaN means unobserved. Several signals are named 1, 2, …
        times : array-like, optional
            The time of each column. The default is an even grid from 0 to 1.
        ids : array-like, optional
            One label for each row. The default is its position.

        Returns
        -------
        Curves
            In the order of the rows.
        """
        return cls(**pack_matrix(values, times, ids)._asdict())

    @classmethod
    def from_long(
        cls,
        frame: pd.DataFrame,
        id: str = "id",
        time: str = "time",
        value: str | Sequence[str] = "value",
        *,
        signal: str | None = None,
        covariates: str | Sequence[str] = (),
        group: str | None = None,
    ) -> Self:
        """Build curves from a table with one row for each observation.

        Parameters
        ----------
        frame : DataFrame
            The observations, in any order. Values at the same id and time are averaged.
        id, time : str
            The columns that name the curve and give the time.
        value : str or list of str
            The column of values, or one column for each signal.
        signal : str, optional
            The column that names each row's signal, if signals are in rows.
        covariates : str or list of str, optional
            Columns of numbers or categories, each with one value for a curve.
        group : str, optional
            A column, such as the subject, whose curves validation must keep together.

        Returns
        -------
        Curves
            In the order of their sorted ids, which `ids` holds.

        Examples
        --------
        >>> frame = pd.DataFrame({"id": ["b", "a", "a"], "time": [0, 2, 1], "value": [5, 7, 6]})
        >>> Curves.from_long(frame).values
        array([6., 7., 5.])
        """
        values, covariates = as_list(value), as_list(covariates)
        grouping = [group] if group else []
        labels = [id, signal] if signal else [id]
        check_columns(frame, [*labels, time, *values, *covariates, *grouping], filled=labels)
        curves = cls(**pack_long(frame, id, time, values, signal)._asdict())
        if not covariates and not group:
            return curves
        columns = {name: one_for_each_id(frame, id, name) for name in (*covariates, *grouping)}
        table = pd.DataFrame(columns).reindex(curves.ids)
        return curves.beside(table[covariates] if covariates else None, table.get(group))

    @classmethod
    def from_lists(
        cls, times: Sequence[ArrayLike], values: Sequence[ArrayLike], ids: ArrayLike | None = None
    ) -> Self:
        """Build curves that each have their own times.

        Parameters
        ----------
        times : sequence of array-like
            One array of times for each curve.
        values : sequence of array-like
            One array of values for each curve. Arrays of shape (points, signals) give several
            signals, named 1, 2, …
        ids : array-like, optional
            One label for each curve. The default is its position.

        Returns
        -------
        Curves
            In the order given.
        """
        return cls(**pack_lists(times, values, ids)._asdict())

    @classmethod
    def from_signals(cls, signals: Mapping[str, "Curves"], ids: ArrayLike | None = None) -> Self:
        """Join several signals of the same subjects by id.

        Parameters
        ----------
        signals : mapping of str to Curves
            The curves of each signal, by its name. A subject may lack some of the signals.
        ids : array-like, optional
            All subjects, in the order wanted. The default is their sorted order.

        Returns
        -------
        Curves
            One entry for each subject.
        """
        if nested := [name for name, own in signals.items() if own.channels is not None]:
            raise InputError(
                f"The curves under {listing(nested)} have several signals already. "
                "Give each signal on its own; `parts` holds them."
            )
        parts = {
            name: Packed(own.ids, own.times, own.values, own.counts, own.is_named)
            for name, own in signals.items()
        }
        return cls(**pack_signals(parts, ids)._asdict())

    def beside(self, covariates: pd.DataFrame | None, groups: ArrayLike | None = None) -> Self:
        """Attach covariates and groups, in place of any that the curves have.

        Parameters
        ----------
        covariates : DataFrame or None
            One row for each curve, in the order of the curves. Its index is ignored.
        groups : array-like, optional
            One label for each curve, in the same order.

        Returns
        -------
        Curves
            A new object with the same observations.
        """
        lengths = {len(np.atleast_1d(part)) for part in (covariates, groups) if part is not None}
        if lengths - {len(self)}:
            raise InputError(f"Covariates and groups need one row for each of {len(self)} curves.")
        labels = None if groups is None else np.asarray(groups).reshape(len(self))
        if labels is not None and (blank := pd.isna(labels)).any():
            raise InputError(f"The curves {listing(self.ids[blank])} have no group. Fill it in.")
        if covariates is not None:
            covariates = covariates.reset_index(drop=True).rename(columns=str)
        return replace(self, covariates=covariates, groups=labels)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, key: Any) -> Self:
        """Select curves by position, slice or mask. The result is always a `Curves`."""
        if isinstance(key, tuple) and key[1:] == (Ellipsis,):  # as scikit-learn indexes
            key = key[0]
        chosen = np.atleast_1d(np.arange(len(self))[key])
        counts = self.counts[chosen]
        shifts = self.starts[chosen] - (np.cumsum(counts) - counts)
        rows = np.repeat(shifts, counts) + np.arange(counts.sum())
        return replace(
            self,
            ids=self.ids[chosen],
            times=self.times[rows],
            values=self.values[rows],
            counts=counts,
            channels=None if self.channels is None else self.channels[rows],
            covariates=None if self.covariates is None else self.covariates.iloc[chosen],
            groups=None if self.groups is None else self.groups[chosen],
        )

    def __repr__(self) -> str:
        if len(self) == 0:
            return "Curves(0 curves)"
        design = "irregular" if self.grid is None else "common grid"
        design = design if self.channels is None else f"signals {listing(self.signals)}"
        return (
            f"Curves({len(self)} curves, {len(self.values)} observations, "
            f"times {self.times.min():g} to {self.times.max():g}, {design})"
        )

    @property
    def shape(self) -> tuple[int]:
        """``(n,)``. Having a shape lets scikit-learn split curves as it splits an array."""
        return (len(self),)

    @cached_property
    def starts(self) -> Array:
        """The position of each curve's first observation."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def owners(self) -> Array:
        """For each observation, the position of its curve."""
        return np.repeat(np.arange(len(self)), self.counts)

    @cached_property
    def dates(self) -> Array | None:
        """Each curve's day since 1970, if every id is a date or holds one such as 2024-03-31."""
        return dates_in(self.ids)

    @cached_property
    def grid(self) -> Array | None:
        """The times, if every curve is observed at the same ones."""
        if len(self) == 0 or self.channels is not None or (self.counts != self.counts[0]).any():
            return None
        times = self.times.reshape(len(self), -1)
        return times[0].copy() if (times == times[0]).all() else None

    @cached_property
    def lattice(self) -> tuple[Array, Array] | None:
        """All times, and the curves × times matrix with NaN, if at least half of it is observed."""
        if self.grid is not None:
            return self.grid, self.values.reshape(len(self), -1)
        times = np.sort(pd.unique(self.times))
        if self.channels is not None or len(self) * len(times) > 2 * len(self.values):
            return None
        matrix, cells = np.full((len(self), len(times)), np.nan), np.searchsorted(times, self.times)
        cells += np.repeat(np.arange(len(self)) * len(times), self.counts)
        matrix.ravel()[cells] = self.values
        return times, matrix

    @cached_property
    def parts(self) -> dict[str, tuple[Array, "Curves"]]:
        """For each signal, the positions of the subjects that have it, and their curves."""
        if self.channels is None:
            name = self.signals[0] if self.signals else ""
            return {name: (np.arange(len(self)), self)}
        parts = {}
        for channel, name in enumerate(self.signals):
            rows = self.channels == channel
            counts = np.bincount(self.owners[rows], minlength=len(self))
            members = np.flatnonzero(counts)
            own = Curves(self.ids[members], self.times[rows], self.values[rows], counts[members])
            parts[name] = members, own
        return parts

    @cached_property
    def content_order(self) -> Array:
        """An order of the curves that ignores their ids, their positions and all units.

        Random subsets are drawn in this order, so renaming the curves cannot change a result.
        """
        totals = np.zeros(len(self), dtype=np.uint64)
        for members, part in self.parts.values():
            time_ranks = np.searchsorted(np.unique(part.times), part.times)
            value_ranks = np.unique(part.values, return_inverse=True)[1]
            hashes = pd.util.hash_array(time_ranks * len(part.values) + value_ranks)
            totals[members] += np.add.reduceat(hashes, part.starts)
        return np.argsort(totals, kind="stable")

    def blocks(self, cells: int = 50_000) -> Iterator[tuple[Array, Array]]:
        """Go through the curves in blocks of equally long ones, for vectorised work.

        Parameters
        ----------
        cells : int, default=50000
            About the most observations in a block.

        Yields
        ------
        positions : ndarray of shape (curves,)
            The curves of the block.
        rows : ndarray of shape (curves, points)
            The positions of their observations in `times` and `values`.
        """
        for count in np.unique(self.counts):
            members = np.flatnonzero(self.counts == count)
            size = max(1, cells // max(count, 25))
            for first in range(0, len(members), size):
                block = members[first : first + size]
                yield block, self.starts[block, None] + np.arange(count)

    def to_long(self, rows: Any = slice(None)) -> pd.DataFrame:
        """Give the observations as a table, which `from_long` reads.

        Parameters
        ----------
        rows : slice, mask or positions, optional
            Which observations to give. The default is all.

        Returns
        -------
        DataFrame
            The columns id, time and value, and signal if there are several.
        """
        columns = {"id": self.ids[self.owners[rows]]}
        if self.channels is not None:
            columns["signal"] = np.array(self.signals, dtype=object)[self.channels[rows]]
        return pd.DataFrame(columns | {"time": self.times[rows], "value": self.values[rows]})


def dates_in(ids: Array) -> Array | None:
    """The days since 1970 that some ids hold, if all do.

    >>> dates_in(np.array(["1970-01-03", "north 1970-02-01"])).tolist()
    [2, 31]
    """
    if not len(ids) or not _DATE.search(str(ids[0])):
        return None
    found = pd.Series(ids.astype(str)).str.extract(_DATE, expand=False)
    days = pd.to_datetime(found, format="%Y-%m-%d", errors="coerce")
    return None if days.isna().any() else days.to_numpy("datetime64[D]").astype(int)


def days_later(ids: Array, count: int) -> Array:
    """The ids of daily curves, which end in their date, so many days later.

    >>> days_later(np.array(["north 2024-02-28"]), 2).tolist()
    ['north 2024-03-01']
    """
    later = (f"{own[:-10]}{np.datetime64(own[-10:]) + count}" for own in ids)
    return np.array(list(later), dtype=object)


def prefixes(ids: Array, separator: str) -> Array:
    """Each id up to its last separator. One without a separator stays whole.

    >>> prefixes(np.array(["oil_7_a", "blank"]), "_").tolist()
    ['oil_7', 'blank']
    """
    return np.array([str(own).rpartition(separator)[0] or str(own) for own in ids], dtype=object)


def as_curves(curves: Curves | ArrayLike) -> Curves:
    """Accept an array wherever `Curves` is accepted.

    An array is read by `Curves.from_matrix`. Arrays of unequal length get the times 0, 1, 2, …
    """
    if isinstance(curves, Curves):
        return curves
    if (stack := padded(curves)) is not None:
        return Curves.from_matrix(stack, np.arange(stack.shape[-1]))
    return Curves.from_matrix(curves)
