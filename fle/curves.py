"""The one data type, and the one gate where curves are checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fle.errors import InputError, listing
from fle.observations import Array as Array
from fle.observations import (
    as_ids,
    as_numbers,
    as_times,
    check_columns,
    on_one_grid,
    one_for_each_id,
    padded,
    snapped,
    sorted_and_averaged,
)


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
        matrix = as_numbers(values, "values")
        if matrix.ndim not in (2, 3):
            raise InputError(
                f"Expected a 2-D array of curves × times, got shape {matrix.shape}. "
                "Reshape your data: a single curve is `values.reshape(1, -1)`."
            )
        n, width = len(matrix), matrix.shape[-1]
        grid = np.linspace(0, 1, width) if times is None else as_times(times)
        if grid.shape != (width,):
            raise InputError(f"Got {grid.size} times for {width} columns. Give one time a column.")
        labels, all_times = as_ids(ids, n), np.tile(grid, n)
        if matrix.ndim == 3 and matrix.shape[1] > 1:
            signals = _by_column([grid] * n, list(matrix.swapaxes(1, 2)), labels, ids is not None)
            return cls.from_signals(signals, labels)._with_columns(grid)
        if matrix.size and np.isfinite(matrix.sum() + grid.sum()) and (np.diff(grid) > 0).all():
            return cls(labels, all_times, matrix.ravel(), np.full(n, width), ids is not None)
        owners = np.repeat(np.arange(n), width)
        curves = cls._checked(labels, owners, all_times, matrix.ravel(), ids is not None)
        return curves._with_columns(grid)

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
        values, covariates = _as_list(value), _as_list(covariates)
        grouping, labels = [group] if group else [], [id, signal] if signal else [id]
        check_columns(frame, [*labels, time, *values, *covariates, *grouping], filled=labels)
        if not values or (signal and len(values) > 1):
            raise InputError("Give several `value` columns, or one and a `signal` column.")
        if signal is None and len(values) == 1:
            curves = cls._from_rows(frame, id, time, values[0])
        else:
            if signal is None:
                tables = {name: (frame, name) for name in values}
            else:
                tables = {k: (rows, values[0]) for k, rows in frame.groupby(signal, observed=True)}
            parts = {
                str(name): cls._from_rows(
                    rows[rows[column].notna()], id, time, column, is_part=True
                )
                for name, (rows, column) in tables.items()
            }
            curves = cls.from_signals(parts, pd.factorize(frame[id].to_numpy(), sort=True)[1])
        if not covariates and not group:
            return curves
        columns = {name: one_for_each_id(frame, id, name) for name in (*covariates, *grouping)}
        table = pd.DataFrame(columns).reindex(curves.ids)
        return curves.beside(table[covariates] if covariates else None, table.get(group))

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
        parts = list(signals.values())
        if not sum(map(len, parts)):
            raise InputError("Too few curves: there are none.")
        everyone = np.unique(np.concatenate([part.ids for part in parts if len(part)]))
        index = pd.Index(everyone if ids is None else np.asarray(ids))
        owners = np.concatenate([index.get_indexer(part.ids)[part.owners] for part in parts])
        rows = np.argsort(owners, kind="stable")
        channels = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
        return cls(
            index.to_numpy(),
            np.concatenate([part.times for part in parts])[rows],
            np.concatenate([part.values for part in parts])[rows],
            _counts(index.to_numpy(), owners),
            any(part.is_named for part in parts),
            tuple(map(str, signals)),
            channels[rows] if len(parts) > 1 else None,
        )

    @classmethod
    def _from_rows(
        cls, frame: pd.DataFrame, id: str, time: str, value: str, is_part: bool = False
    ) -> Self:
        if is_part and frame.empty:  # new subjects may all lack a signal
            return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=int))
        owners, ids = pd.factorize(frame[id].to_numpy(), sort=True)
        values = as_numbers(frame[value], f"column {value!r}")
        return cls._checked(np.asarray(ids), owners, as_times(frame[time]), values, True)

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
        if any(
            part is not None and np.shape(part)[0] != len(self) for part in (covariates, groups)
        ):
            raise InputError(f"Covariates and groups need one row for each of {len(self)} curves.")
        labels = None if groups is None else np.asarray(groups)
        if labels is not None and (blank := pd.isna(labels)).any():
            raise InputError(f"The curves {listing(self.ids[blank])} have no group. Fill it in.")
        table = (
            None if covariates is None else covariates.reset_index(drop=True).rename(columns=str)
        )
        return replace(self, covariates=table, groups=labels)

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
        if len(times) != len(values):
            raise InputError(f"Got times for {len(times)} curves, but values for {len(values)}.")
        labels = as_ids(ids, len(times))
        all_times = [as_times(t).ravel() for t in times]
        all_values = [np.atleast_1d(as_numbers(v, "values")) for v in values]
        if any(v.ndim > 1 and v.size != len(t) for t, v in zip(all_times, all_values, strict=True)):
            return cls.from_signals(
                _by_column(all_times, all_values, labels, ids is not None), labels
            )
        all_values = [v.ravel() for v in all_values]
        for label, t, v in zip(labels, all_times, all_values, strict=True):
            if len(t) != len(v):
                raise InputError(f"Curve '{label}' has {len(t)} times, but {len(v)} values.")
        owners = np.repeat(np.arange(len(labels)), [len(t) for t in all_times])
        curves = cls._checked(
            labels,
            owners,
            np.concatenate([[], *all_times]),
            np.concatenate([[], *all_values]),
            ids is not None,
        )
        is_matrix = all(np.array_equal(t, all_times[0]) for t in all_times)
        return curves._with_columns(all_times[0]) if is_matrix else curves

    def _with_columns(self, times: Array) -> Self:
        is_unsorted = (np.diff(times) < 0).any() and (np.diff(np.sort(times)) > 0).all()
        return replace(self, column_times=times) if is_unsorted else self

    @classmethod
    def _checked(
        cls, ids: Array, owners: Array, times: Array, values: Array, is_named: bool
    ) -> Self:
        if len(ids) == 0:
            raise InputError("Too few curves: there are none.")
        observed = ~np.isnan(values)
        owners, times, values = owners[observed], times[observed], values[observed]
        for name, numbers in (("time", times), ("value", values)):
            if not np.isfinite(numbers).all():
                culprits = ids[np.unique(owners[~np.isfinite(numbers)])]
                raise InputError(
                    f"A {name} is missing or infinite in curve {listing(culprits)}. "
                    "Correct it, or set the value to NaN to mark it as unobserved."
                )
        owners, times, values = sorted_and_averaged(owners, snapped(times, len(ids)), values)
        return cls(ids, on_one_grid(owners, times), values, _counts(ids, owners), is_named)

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
        times, columns = np.unique(self.times, return_inverse=True)
        if self.channels is not None or len(self) * len(times) > 2 * len(self.values):
            return None
        matrix = np.full((len(self), len(times)), np.nan)
        matrix[self.owners, columns] = self.values
        return times, matrix

    @cached_property
    def parts(self) -> dict[str, tuple[Array, "Curves"]]:
        """For each signal, the positions of the subjects that have it, and their curves."""
        if self.channels is None:
            return {(*self.signals, "")[0]: (np.arange(len(self)), self)}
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


def as_curves(curves: Curves | ArrayLike) -> Curves:
    """Accept an array wherever `Curves` is accepted.

    Parameters
    ----------
    curves : `Curves`; an array as for `Curves.from_matrix`; or a list of arrays of unequal length,
        whose times are then 0, 1, 2, …

    Returns
    -------
    The curves.
    """
    if isinstance(curves, Curves):
        return curves
    if (stack := padded(curves)) is not None:
        return Curves.from_matrix(stack, np.arange(stack.shape[-1]))
    return Curves.from_matrix(curves)


def _counts(ids: Array, owners: Array) -> Array:
    counts = np.bincount(owners, minlength=len(ids))
    if not counts.all():
        raise InputError(
            f"Empty curves, without any observed value: {listing(ids[counts == 0])}. "
            "Leave them out."
        )
    return counts


def _as_list(names: Any) -> list[Any]:
    return list(names) if pd.api.types.is_list_like(names) else [names]


def _by_column(
    times: list[Array], values: list[Array], ids: Array, is_named: bool
) -> dict[str, Curves]:
    count = values[0].shape[-1]
    if any(v.shape != (len(t), count) for t, v in zip(times, values, strict=True)):
        raise InputError(
            "2-D values are several signals, and each curve needs the shape points × signals."
        )
    owners = np.repeat(np.arange(len(ids)), [len(t) for t in times])
    frame = pd.DataFrame({"id": ids[owners], "time": np.concatenate(times)})
    columns = enumerate(np.vstack(values).T, start=1)
    tables = {str(k): frame.assign(value=column).dropna(subset="value") for k, column in columns}
    return {k: replace(Curves.from_long(table), is_named=is_named) for k, table in tables.items()}
