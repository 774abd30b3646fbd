"""Angles and times of day as continuous curves."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, listing
from fle.preparation.applied import Applied

DEGREES = 360.0
_CURVES_A_BIN = 5  # the fewest values that give a time its mean direction, on average
_SHARPNESS = 4  # with this power, the chance agreement of a few dozen curves weighs next to nothing


def unwrap(
    curves: Curves, learnt: dict[str, Array] | None = None, period: float = DEGREES
) -> Applied:
    """Remove jumps of a whole period, and move each curve by whole periods towards the others.

    Parameters
    ----------
    curves : the curves of one signal. Neighbouring values must truly differ by under half a period.
    learnt : the training curves' median by time, and how well they agree on it.
    period : 360 for degrees, 2π for radians, 24 for hours.

    Returns
    -------
    The curves. Each value changes by a whole number of periods.
    """
    jumps = np.cumsum(np.rint(np.diff(curves.values, prepend=0) / period))
    turns = jumps - jumps[curves.starts][curves.owners]
    whole = replace(curves, values=curves.values - period * turns)
    learnt = learnt or _typical_curve(whole, period)
    return Applied(
        replace(whole, values=_on_branch(whole, period, **learnt)),
        f"Jumps of a whole period of {period:g} were removed, and each curve was moved by whole "
        "periods to lie nearest the median curve.",
        learnt,
    )


def warn_of_wrapping(curves: Curves, signal: str) -> None:
    """Warn of values that look like angles which cross the end of their scale.

    Such values stay within one turn, and jump by nearly a whole turn far more often than by half
    a turn. Counts and other rough curves take more of the smaller steps.

    Parameters
    ----------
    curves : the curves of one signal.
    signal : its name, which may be empty.
    """
    half = DEGREES / 2
    low, high = curves.values.min(), curves.values.max()
    if high - low < 1.5 * half or not (-half <= low <= high <= half or 0 <= low <= high <= DEGREES):
        return
    # Each step as 0, 1, 2 or 3 thirds of a turn, to the nearest.
    thirds = np.rint(3 * np.abs(np.diff(curves.values, prepend=0)) / DEGREES)
    thirds[curves.starts] = 0
    if np.sum(thirds == 3) > np.sum(thirds == 2):
        ids = curves.ids[np.unique(curves.owners[thirds == 3])]
        warnings.warn(
            f"The values{signal and f' of {signal!r}'} jump by about 360 in {len(ids)} curve(s): "
            f"{listing(ids, 3)}. If they are angles, set `prepare: [unwrap]`.",
            DataWarning,
            stacklevel=2,
        )


def _on_branch(curves: Curves, period: float, times: Array, centre: Array, weights: Array) -> Array:
    """The values, with each curve moved by the whole periods that bring it nearest the centre."""
    weights = np.interp(curves.times, times, weights)
    distances = weights * (curves.values - np.interp(curves.times, times, centre))
    means = np.add.reduceat(distances, curves.starts) / np.add.reduceat(weights, curves.starts)
    return curves.values - period * np.rint(means / period)[curves.owners]


def _typical_curve(curves: Curves, period: float) -> dict[str, Array]:
    """The median in bins of time. The circular mean settles the branches that it needs.

    A time counts for more where the curves point the same way. Wheels that turn at different
    speeds agree only at first, and are put on one branch there.
    """
    distinct, places = np.unique(curves.times, return_inverse=True)
    count = min(len(distinct), max(len(places) // _CURVES_A_BIN, int(curves.counts.max())))
    bins = places * count // len(distinct)
    angles, sizes = 2 * np.pi * curves.values / period, np.bincount(bins)
    means = (np.bincount(bins, np.cos(angles)) + 1j * np.bincount(bins, np.sin(angles))) / sizes
    times = np.bincount(bins, curves.times) / sizes
    weights = np.abs(means) ** _SHARPNESS + np.finfo(float).eps
    direction = np.unwrap(np.angle(means)) * period / (2 * np.pi)
    values = _on_branch(curves, period, times, direction, weights)
    # Most values stay on the branch on which they began.
    values += period * np.rint(np.median(curves.values - values) / period)
    centre = pd.Series(values).groupby(bins).median().to_numpy()
    return {"times": times, "centre": centre, "weights": weights}
