"""The one data type, and the one gate where curves are checked."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fle.errors import DataWarning, InputError, listing

Array = NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """A sample of curves, each observed at its own times.

    Build one with `from_matrix`, `from_long` or `from_lists`. They check the input, so that
    nothing downstream has to. Dates and durations are converted to days.

    Attributes
    ----------
    ids : one label a curve.
    times, values : all observations, curve after curve, and by rising time within a curve.
    counts : the number of observations of each curve.
    is_named : whether the ids are the user's own, and not just positions.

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

    @classmethod
    def from_matrix(
        cls, values: ArrayLike, times: ArrayLike | None = None, ids: ArrayLike | None = None
    ) -> Self:
        """One row a curve; NaN means unobserved. `times` defaults to an even grid on [0, 1]."""
        matrix = _as_numbers(values, "values")
        if matrix.ndim != 2:
            raise InputError(
                f"Expected a 2-D array of curves × times, got shape {matrix.shape}. "
                "Reshape your data: a single curve is `values.reshape(1, -1)`."
            )
        n, width = matrix.shape
        grid = np.linspace(0, 1, width) if times is None else as_times(times)
        if grid.shape != (width,):
            raise InputError(f"Got {grid.size} times for {width} columns. Give one time a column.")
        labels, all_times = _as_ids(ids, n), np.tile(grid, n)
        if matrix.size and np.isfinite(matrix.sum() + grid.sum()) and (np.diff(grid) > 0).all():
            return cls(labels, all_times, matrix.ravel(), np.full(n, width), ids is not None)
        owners = np.repeat(np.arange(n), width)
        return cls._checked(labels, owners, all_times, matrix.ravel(), ids is not None)

    @classmethod
    def from_long(
        cls, frame: pd.DataFrame, id: str = "id", time: str = "time", value: str = "value"
    ) -> Self:
        """One row an observation, in any order. The curves are in the order of their sorted ids."""
        for name in (id, time, value):
            if name not in frame.columns:
                found = listing(frame.columns, most=30)
                raise InputError(f"There is no column {name!r}. The columns are {found}.")
        owners, ids = pd.factorize(frame[id].to_numpy(), sort=True)
        if (owners < 0).any():
            row = frame.index[np.argmin(owners)]
            raise InputError(f"Row {row} has no {id!r}. Fill in the id, or drop the row.")
        values = _as_numbers(frame[value], f"column {value!r}")
        return cls._checked(np.asarray(ids), owners, as_times(frame[time]), values, True)

    @classmethod
    def from_lists(
        cls, times: Sequence[ArrayLike], values: Sequence[ArrayLike], ids: ArrayLike | None = None
    ) -> Self:
        """One array of times and one array of values for each curve."""
        if len(times) != len(values):
            raise InputError(f"Got times for {len(times)} curves, but values for {len(values)}.")
        labels = _as_ids(ids, len(times))
        all_times = [as_times(t).ravel() for t in times]
        all_values = [np.atleast_1d(_as_numbers(v, "values").squeeze()) for v in values]
        if any(v.ndim > 1 for v in all_values):
            raise InputError("A curve's values are 2-D, as of several signals. Give one at a time.")
        for label, t, v in zip(labels, all_times, all_values, strict=True):
            if len(t) != len(v):
                raise InputError(f"Curve '{label}' has {len(t)} times, but {len(v)} values.")
        owners = np.repeat(np.arange(len(labels)), [len(t) for t in all_times])
        return cls._checked(
            labels,
            owners,
            np.concatenate([[], *all_times]),
            np.concatenate([[], *all_values]),
            ids is not None,
        )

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
        owners, times, values = _sorted_and_averaged(owners, _snapped(times, len(ids)), values)
        counts = np.bincount(owners, minlength=len(ids))
        if not counts.all():
            raise InputError(
                f"Empty curves, without any observed value: {listing(ids[counts == 0])}. "
                "Leave them out."
            )
        return cls(ids, times, values, counts, is_named)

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
        times, values = self.times[rows], self.values[rows]
        return replace(self, ids=self.ids[chosen], times=times, values=values, counts=counts)

    def __repr__(self) -> str:
        if len(self) == 0:
            return "Curves(0 curves)"
        design = "irregular" if self.grid is None else "common grid"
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
        if len(self) == 0 or (self.counts != self.counts[0]).any():
            return None
        times = self.times.reshape(len(self), -1)
        return times[0].copy() if (times == times[0]).all() else None

    @cached_property
    def lattice(self) -> tuple[Array, Array] | None:
        """All times, and the curves × times matrix with NaN, if at least half of it is observed."""
        if self.grid is not None:
            return self.grid, self.values.reshape(len(self), -1)
        times, columns = np.unique(self.times, return_inverse=True)
        if len(self) * len(times) > 2 * len(self.values):
            return None
        matrix = np.full((len(self), len(times)), np.nan)
        matrix[self.owners, columns] = self.values
        return times, matrix

    @cached_property
    def content_order(self) -> Array:
        """An order of the curves that ignores their ids, their positions and all units.

        Random subsets are drawn in this order, so renaming the curves cannot change a result.
        """
        time_ranks = np.searchsorted(np.unique(self.times), self.times)
        value_ranks = np.unique(self.values, return_inverse=True)[1]
        hashes = pd.util.hash_array(time_ranks * len(self.values) + value_ranks)
        return np.argsort(np.add.reduceat(hashes, self.starts), kind="stable")

    @cached_property
    def is_zero_count(self) -> Array:
        """The zeros, if no value is negative and zeros are common. Those are never errors."""
        zeros = self.values == 0
        return zeros & (zeros.mean() >= 0.005 and self.values.min() >= 0)

    def blocks(self, cells: int = 50_000) -> Iterator[tuple[Array, Array]]:
        """Yield equally long curves in blocks: their positions, and a matrix of their rows."""
        for count in np.unique(self.counts):
            members = np.flatnonzero(self.counts == count)
            size = max(1, cells // max(count, 25))
            for first in range(0, len(members), size):
                block = members[first : first + size]
                yield block, self.starts[block, None] + np.arange(count)

    def to_long(self, rows: Any = slice(None)) -> pd.DataFrame:
        """The observations, or some `rows` of them, with the columns id, time and value."""
        ids = self.ids[self.owners[rows]]
        return pd.DataFrame({"id": ids, "time": self.times[rows], "value": self.values[rows]})


def as_curves(curves: Curves | ArrayLike) -> Curves:
    """Accept a 2-D array wherever `Curves` is accepted."""
    return curves if isinstance(curves, Curves) else Curves.from_matrix(curves)


def _snapped(times: Array, n: int) -> Array:
    """Give times that differ by rounding alone their commonest value, if that makes a grid."""
    distinct, places, counts = np.unique(times, return_inverse=True, return_counts=True)
    if len(distinct) < 3:
        return times
    gaps = np.diff(distinct)
    rounding = max(2e-7 * np.abs(distinct).max(), 1e-6 * gaps.sum())  # single precision
    is_new = np.r_[True, gaps > min(rounding, 0.01 * gaps.sum() * n / len(times))]
    if is_new.all() or is_new.sum() * n > 2 * len(times):
        return times
    clusters = np.cumsum(is_new) - 1
    commonest = distinct[np.lexsort((-counts, clusters))[is_new]]
    return commonest[clusters[places]]


def _sorted_and_averaged(owners: Array, times: Array, values: Array) -> tuple[Array, Array, Array]:
    steps = np.diff(owners)
    if ((steps > 0) | ((steps == 0) & (np.diff(times) > 0))).all():
        return owners, times, values
    rows = np.lexsort((values, times, owners))
    owners, times, values = owners[rows], times[rows], values[rows]
    firsts = np.flatnonzero(np.r_[True, (np.diff(owners) != 0) | (np.diff(times) != 0)])
    if repeats := len(values) - len(firsts):
        warnings.warn(
            f"{repeats} value(s) repeat the id and time of another; each such set was averaged.",
            DataWarning,
            stacklevel=4,
        )
    means = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
    return owners[firsts], times[firsts], means


def _as_ids(ids: ArrayLike | None, n: int) -> Array:
    if ids is None:
        return np.arange(n)
    labels = np.asarray(ids)
    if labels.shape != (n,) or len(pd.unique(labels)) != n:
        raise InputError(f"`ids` must hold {n} different labels, one for each curve.")
    return labels


def _as_numbers(cells: Any, name: str) -> Array:
    if isinstance(cells, np.ma.MaskedArray):
        cells = np.ma.filled(cells.astype(float), np.nan)
    try:
        array = np.asarray(cells)
    except ValueError:
        raise InputError("The rows differ in length. Use `Curves.from_lists`.") from None
    if array.dtype.kind in "biuf":
        return array.astype(float)
    flat = pd.Series(array.ravel(), dtype=object)
    numbers = pd.to_numeric(flat, errors="coerce")
    wrong = (numbers.isna() & flat.notna()).to_numpy()
    if wrong.any() or numbers.dtype.kind == "c":
        at = int(wrong.argmax())
        row = np.unravel_index(at, array.shape or (1,))[0]
        label = cells.index[row] if isinstance(cells, pd.Series) else row
        raise InputError(f"Row {label} of {name} holds {flat[at]!r}, which is not a real number.")
    return numbers.to_numpy(float, na_value=np.nan).reshape(array.shape)


def as_times(times: Any) -> Array:
    flat = np.ravel(times)
    kind = pd.api.types.infer_dtype(flat)
    day = pd.Timedelta(days=1)
    if kind in ("timedelta", "timedelta64"):
        return np.asarray(pd.to_timedelta(flat) / day, dtype=float)
    is_iso = kind == "string" and pd.Series(flat).dropna().str.match(r"\d{4}-\d\d-\d\d").all()
    if is_iso or kind in ("date", "datetime", "datetime64"):
        stamps = pd.to_datetime(flat, utc=True, format="ISO8601" if is_iso else None)
        return np.asarray((stamps - pd.Timestamp(0, tz="UTC")) / day, dtype=float)
    return _as_numbers(times, "the times")
