"""Matching new curves to the axis of the training curves.

A fit on a grid may lean on differences between neighbouring points, so a new curve that is read
half a step off, or mirrored, gets a result that is far off.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError
from fle.observations import SAME_POINT

_SLACK = 1e-3  # of a decimal unit, for times that were stored in single precision


def onto_grids(curves: Curves, grids: Mapping[str, Array]) -> Curves:
    """Put each curve whose times are the training grid, rounded differently, on that grid.

    Parameters
    ----------
    curves : the new curves.
    grids : the training grid of each signal that has one. One signal alone has no name.

    Returns
    -------
    The curves. Whether one moves depends on its own times alone.
    """
    if curves.grid is not None and "" in grids:
        grid = _as_on(grids[""], curves.grid, np.array([len(curves.grid)]))
        is_same = np.array_equal(grid, curves.grid)
        return curves if is_same else replace(curves, times=np.tile(grid, len(curves)))
    if "" in grids and np.isin(pd.unique(curves.times), grids[""]).all():
        return curves
    times = curves.times.copy()
    for channel, (name, (_, own)) in enumerate(curves.parts.items()):
        if len(own) and (known := grids.get("", grids.get(name))) is not None:
            rows = slice(None) if curves.channels is None else curves.channels == channel
            times[rows] = _as_on(known, own.times, own.counts)
    return curves if np.array_equal(times, curves.times) else replace(curves, times=times)


def header_numbers(table: Any) -> Array | None:
    """Read the column names of a DataFrame as numbers.

    Parameters
    ----------
    table : anything that holds curves.

    Returns
    -------
    The numbers, or None unless there are names, each a different number.
    """
    if not isinstance(table, pd.DataFrame) or isinstance(table.columns, pd.RangeIndex):
        return None
    numbers = pd.to_numeric(pd.Series(list(map(str, table.columns))), errors="coerce")
    return numbers.to_numpy(float) if numbers.is_unique and np.isfinite(numbers).all() else None


def times_from_header(header: Array | None, names: Array | None, times: Array) -> Array | None:
    """Find the times that the numeric column names of a new table stand for.

    Parameters
    ----------
    header : the new table's names, if they are numbers.
    names : those of a training DataFrame, if they were numbers. Its times run evenly from 0 to 1.
    times : the time of each training column.

    Returns
    -------
    One time a column, or None if the columns must go by position.
    """
    if header is None:
        return None
    names = times if names is None else names
    by_name, rising = np.argsort(names), np.argsort(header)
    known, found = names[by_name], header.copy()
    found[rising] = _as_on(known, header[rising], np.array([len(header)]))
    is_inside = known[0] <= found.min() and found.max() <= known[-1]
    if len(header) == len(names) and not np.array_equal(found[rising], known):
        if header[0] in (0, 1) and (np.diff(header) == 1).all():  # the columns are just numbered
            return None
        if not is_inside:
            if (known[0], known[-1]) != (0, 1):  # or else training had no times to compare with
                warnings.warn(
                    f"{_unlike(header, known)} They were taken as the training columns, in order. "
                    "If their names are times, use `Curves.from_matrix(values, times)`.",
                    DataWarning,
                    stacklevel=6,
                )
            return None
    if np.array_equal(names, times):
        return found
    if not is_inside:
        raise InputError(f"{_unlike(header, known)} Leave out the columns beyond that range.")
    return np.interp(found, known, times[by_name])


def _unlike(header: Array, known: Array) -> str:
    return (
        f"The columns are named {header.min():g} to {header.max():g}, but the training curves run "
        f"from {known[0]:g} to {known[-1]:g}."
    )


def _as_on(grid: Array, times: Array, counts: Array) -> Array:
    """The sorted times of several curves, with those of each curve on the grid if all of them fit.

    A time fits its nearest grid point if either is the other with fewer decimals. A few times may
    do so by chance, so a curve with less than half the grid's points must be closer.
    """
    if len(grid) < 2:
        return times
    gaps, starts = np.diff(grid), np.cumsum(counts) - counts
    nearest = np.searchsorted(grid[:-1] + gaps / 2, times)
    steps = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf])
    units = _last_place(grid, steps)
    # A grid that counts in its last place, such as whole hours, is exact and not rounded.
    by_grid = np.where(units < (1 - _SLACK) * np.median(gaps), (0.5 + _SLACK) * units, 0)
    by_time = (1 - _SLACK) * _last_place(times, steps[nearest])  # decimals may just be cut off
    rounding = np.maximum(by_grid[nearest], by_time) * np.repeat(2 * counts >= len(grid), counts)
    reach = np.clip(rounding / steps[nearest], SAME_POINT, 0.5 - _SLACK) * steps[nearest]
    is_distinct = np.r_[True, np.diff(nearest) > 0]
    is_distinct[starts] = True
    fits = is_distinct & (np.abs(times - grid[nearest]) <= reach)
    return np.where(np.repeat(np.logical_and.reduceat(fits, starts), counts), grid[nearest], times)


def _last_place(times: Array, steps: Array) -> Array:
    """The unit, 1 at most, of each time's last decimal; 0 if that is far below its step."""
    coarse = np.minimum(10 ** np.floor(np.log10(steps) + _SLACK), 1)
    units = np.zeros(len(times))
    for unit in (coarse / 10, coarse):
        units = np.where(np.abs(times / unit - np.rint(times / unit)) < _SLACK, unit, units)
    return units
