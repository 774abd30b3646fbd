"""Matrices, lists and long tables as the flat arrays of `Curves`, whose constructors call these."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fle.errors import InputError, listing
from fle.observations.conversion import Array, as_ids, as_numbers, as_times
from fle.observations.repairs import on_one_grid, snapped, sorted_and_averaged


class Packed(NamedTuple):
    """The attributes of `Curves` that hold observations."""

    ids: Array
    times: Array
    values: Array
    counts: Array
    is_named: bool
    signals: tuple[str, ...] = ()
    channels: Array | None = None
    column_times: Array | None = None


def pack_matrix(values: ArrayLike, times: ArrayLike | None, ids: ArrayLike | None) -> Packed:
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
    labels, counts = as_ids(ids, n), np.full(n, width)
    if matrix.ndim == 3 and matrix.shape[1] > 1:
        by_signal = matrix.swapaxes(0, 1).reshape(matrix.shape[1], n * width)
        packed = _numbered_signals(labels, _owners(counts), np.tile(grid, n), by_signal)
    elif sound := _as_it_stands(labels, matrix.reshape(n, width), grid):
        packed = sound
    else:
        packed = _repaired(labels, _owners(counts), np.tile(grid, n), matrix.ravel())
    return packed._replace(is_named=ids is not None, column_times=_if_unsorted(grid))


def _as_it_stands(ids: Array, matrix: Array, grid: Array) -> Packed | None:
    """The usual case, which needs no repair."""
    steps, seen = np.diff(grid), ~np.isnan(matrix)
    if (
        not (matrix.size and np.isfinite(grid).all() and (steps > 0).all())
        or np.isinf(matrix).any()
    ):
        return None
    counts = np.count_nonzero(seen, axis=1)
    if seen.all():
        return Packed(ids, np.tile(grid, len(matrix)), matrix.ravel(), counts, True)
    # Columns that no curve has side by side may be one time, as two instruments give it.
    if not (counts.all() and (seen[:, 1:] & seen[:, :-1]).any(axis=0).all()):
        return None
    return Packed(ids, np.broadcast_to(grid, seen.shape)[seen], matrix[seen], counts, True)


def pack_lists(
    times: Sequence[ArrayLike], values: Sequence[ArrayLike], ids: ArrayLike | None
) -> Packed:
    if len(times) != len(values):
        raise InputError(f"Got times for {len(times)} curves, but values for {len(values)}.")
    labels = as_ids(ids, len(times))
    axes = [as_times(own).ravel() for own in times]
    arrays = [np.atleast_1d(as_numbers(own, "values")) for own in values]
    counts = [len(axis) for axis in axes]
    owners, all_times = _owners(counts), np.concatenate([[], *axes])
    if any(own.ndim > 1 and own.size != count for own, count in zip(arrays, counts, strict=True)):
        if [own.shape for own in arrays] != [(count, arrays[0].shape[-1]) for count in counts]:
            raise InputError(
                "2-D values are several signals, and each curve needs the shape points × signals."
            )
        packed = _numbered_signals(labels, owners, all_times, np.vstack(arrays).T)
        return packed._replace(is_named=ids is not None)
    for label, count, own in zip(labels, counts, arrays, strict=True):
        if own.size != count:
            raise InputError(f"Curve '{label}' has {count} times, but {own.size} values.")
    packed = _repaired(labels, owners, all_times, np.concatenate([[], *map(np.ravel, arrays)]))
    is_matrix = all(np.array_equal(axis, axes[0]) for axis in axes)
    column_times = _if_unsorted(axes[0]) if is_matrix else None
    return packed._replace(is_named=ids is not None, column_times=column_times)


def pack_long(
    frame: pd.DataFrame, id: str, time: str, values: list[str], signal: str | None
) -> Packed:
    if not values or (signal and len(values) > 1):
        raise InputError("Give several `value` columns, or one and a `signal` column.")
    if signal is not None:
        groups = frame.groupby(signal, observed=True)
        parts = {name: _one_signal(rows, id, time, values[0]) for name, rows in groups}
    elif len(values) > 1:
        parts = {name: _one_signal(frame, id, time, name) for name in values}
    else:
        return _from_rows(frame, id, time, values[0])
    return pack_signals(parts, pd.factorize(frame[id].to_numpy(), sort=True)[1])


def pack_signals(signals: Mapping[Any, Packed], ids: ArrayLike | None) -> Packed:
    parts = list(signals.values())
    if not any(len(part.ids) for part in parts):
        raise InputError("Too few curves: there are none.")
    if ids is None:
        ids = np.unique(np.concatenate([part.ids for part in parts if len(part.ids)]))
    index = pd.Index(as_ids(ids, np.size(ids)))
    for name, part in signals.items():
        if (unlisted := index.get_indexer(part.ids) < 0).any():
            raise InputError(
                f"`ids` lacks {listing(part.ids[unlisted])}, which the signal {name!r} has. "
                "List every subject, or leave out `ids`."
            )
    owners = np.concatenate([index.get_indexer(part.ids).repeat(part.counts) for part in parts])
    channels = _owners([len(part.values) for part in parts])
    rows = np.argsort(owners, kind="stable")
    return Packed(
        index.to_numpy(),
        np.concatenate([part.times for part in parts])[rows],
        np.concatenate([part.values for part in parts])[rows],
        _counts(index.to_numpy(), owners),
        any(part.is_named for part in parts),
        tuple(map(str, signals)),
        channels[rows] if len(parts) > 1 else None,
    )


def _numbered_signals(ids: Array, owners: Array, times: Array, values: Array) -> Packed:
    """Signals named 1, 2, …, from `values` of shape signals × observations."""
    frame = pd.DataFrame({"id": ids[owners], "time": times})
    parts = {
        number: _one_signal(frame.assign(value=own), "id", "time", "value")
        for number, own in enumerate(values, start=1)
    }
    return pack_signals(parts, ids)


def _one_signal(frame: pd.DataFrame, id: str, time: str, value: str) -> Packed:
    """The subjects that have this signal. Among new subjects there may be none."""
    rows = frame[frame[value].notna()]
    if rows.empty:
        return Packed(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=int), False)
    return _from_rows(rows, id, time, value)


def _from_rows(frame: pd.DataFrame, id: str, time: str, value: str) -> Packed:
    owners, ids = pd.factorize(frame[id].to_numpy(), sort=True)
    values = as_numbers(frame[value], f"column {value!r}")
    return _repaired(np.asarray(ids), owners, as_times(frame[time]), values)


def _repaired(ids: Array, owners: Array, times: Array, values: Array) -> Packed:
    """One signal, from observations in any order. NaN marks a value as unobserved."""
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
    return Packed(ids, on_one_grid(owners, times), values, _counts(ids, owners), True)


def _owners(counts: ArrayLike) -> Array:
    """For each observation, the position of its curve."""
    return np.repeat(np.arange(np.size(counts)), np.asarray(counts, dtype=int))


def _counts(ids: Array, owners: Array) -> Array:
    counts = np.bincount(owners, minlength=len(ids))
    if not counts.all():
        raise InputError(
            f"Empty curves, without any observed value: {listing(ids[counts == 0])}. "
            "Leave them out."
        )
    return counts


def _if_unsorted(grid: Array) -> Array | None:
    """Distinct times that do not rise. A model takes the columns of a new array in their order."""
    is_distinct = (np.diff(np.sort(grid)) > 0).all()
    return grid if is_distinct and (np.diff(grid) < 0).any() else None
