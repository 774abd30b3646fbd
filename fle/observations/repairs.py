"""Repairs of observations: times that nearly agree, rows out of order, and repeated rows.

Throughout, `owners` gives the position of each observation's curve.
"""

import warnings

import numpy as np

from fle.errors import DataWarning
from fle.observations.conversion import Array

# Times within this share of a step are one grid point. Moving a time so little changes a curve by
# a twentieth of its rise over one step, at most.
SAME_POINT = 0.05
_FEWEST_GRID_POINTS = 5  # fewer visits may nearly coincide by chance


def snapped(times: Array, n: int) -> Array:
    """Give times that differ by rounding alone their commonest value, if that makes a grid.

    `n` is the number of curves. They must observe at least half of the grid.
    """
    distinct, places, counts = np.unique(times, return_inverse=True, return_counts=True)
    if len(distinct) < 3:
        return times
    gaps = np.diff(distinct)
    rounding = max(2e-7 * np.abs(distinct).max(), 1e-6 * gaps.sum())  # single precision
    usual_step = gaps.sum() * n / len(times)
    is_first = np.r_[True, gaps > min(rounding, 0.01 * usual_step)]
    if is_first.all() or is_first.sum() * n > 2 * len(times):
        return times
    points = np.cumsum(is_first) - 1
    commonest = distinct[np.lexsort((-counts, points))[is_first]]
    return commonest[points[places]]


def on_one_grid(owners: Array, times: Array) -> Array:
    """Move sorted curves whose axes nearly agree, as two instruments' do, to their median axis.

    Either every time is close to a point of a grid that is at least half observed, or none moves.
    """
    counts = np.bincount(owners)
    distinct, places, repeats = np.unique(times, return_inverse=True, return_counts=True)
    if not _FEWEST_GRID_POINTS <= counts.max(initial=0) < len(distinct):
        return times
    # The step at a time is its distance to the nearest other time of the same curve.
    within = np.where(np.diff(owners) == 0, np.diff(times), np.nan)
    steps = np.full(len(distinct), np.nan)
    np.fmin.at(steps, places, np.fmin(np.r_[np.nan, within], np.r_[within, np.nan]))
    is_linked = np.diff(distinct) <= SAME_POINT * np.fmin(steps[:-1], steps[1:])
    is_first = np.r_[True, ~is_linked]
    firsts = np.flatnonzero(is_first)
    widths = np.maximum.reduceat(distinct, firsts) - distinct[firsts]
    is_too_wide = widths > SAME_POINT * np.fmin.reduceat(steps, firsts)
    if is_too_wide.any() or len(firsts) * len(counts) > 2 * len(times):
        return times
    sizes = np.add.reduceat(repeats, firsts)
    medians = distinct[np.searchsorted(np.cumsum(repeats), np.cumsum(sizes) - sizes // 2)]
    return medians[np.cumsum(is_first) - 1][places]


def sorted_and_averaged(owners: Array, times: Array, values: Array) -> tuple[Array, Array, Array]:
    """Sort by curve and time, and average the values that share both."""
    for _ in range(2):  # most tables need no sorting at all, or only that of their curves
        steps = np.diff(owners)
        if ((steps > 0) | ((steps == 0) & (np.diff(times) > 0))).all():
            return owners, times, values
        rows = np.argsort(owners, kind="stable")
        owners, times, values = owners[rows], times[rows], values[rows]
    rows = np.lexsort((values, times, owners))
    owners, times, values = owners[rows], times[rows], values[rows]
    firsts = np.flatnonzero(np.r_[True, (np.diff(owners) != 0) | (np.diff(times) != 0)])
    if repeats := len(values) - len(firsts):
        warnings.warn(
            f"{repeats} value(s) repeat the id and time of another; each such set was averaged.",
            DataWarning,
            stacklevel=6,  # the caller of `Curves.from_long`
        )
    means = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
    return owners[firsts], times[firsts], means
