"""How a fit of release 0.2.0 finds gross errors in new curves, before its model sees them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fle.curves import Array, Curves

_USUAL_STEPS = 12  # mean absolute steps of the training curves
_IN_RANGE_STEPS = 40  # for a value that the training curves reach, too
_OWN_STEPS = 5
_FEWEST_POINTS = 5


@dataclass(frozen=True, eq=False)
class StrayRule:
    """A value is stray if it jumps from both neighbours by far more than the curves move there.

    Attributes
    ----------
    times, centre, step : the training curves' mean at some times, and their usual step.
    seen : the range of the training values that showed no jump.
    credible : a far wider range, which is all that holds for a curve too short to show a jump.
    """

    times: Array
    centre: Array
    step: Array
    seen: Array
    credible: Array

    def rejects(self, curves: Curves) -> Array:
        """The mask of the stray values."""
        centred = curves.values - np.interp(curves.times, self.times, self.centre)
        limits = _USUAL_STEPS * np.interp(curves.times, self.times, self.step)
        is_long = curves.counts >= _FEWEST_POINTS
        is_stray = ~is_long[curves.owners] & ~_within(curves.values, self.credible)
        jumps = np.r_[False, np.abs(np.diff(centred)) > np.minimum(limits[1:], limits[:-1])]
        jumps[curves.starts] = False
        is_suspect = is_long & np.logical_or.reduceat(jumps, curves.starts)
        for _, rows in kept_blocks(curves, is_suspect, np.ones(len(centred), bool)):
            values = centred[rows]
            around = np.pad(values, ((0, 0), (3, 3)), mode="reflect")
            others = np.stack([around[:, k : k + rows.shape[1]] for k in (0, 1, 2, 4, 5, 6)])
            others[1, :, 1], others[4, :, -2] = others[0, :, 1], others[5, :, -2]  # mirror images
            rises = values - others[2:4]
            jump = np.maximum(rises.min(axis=0), -rises.max(axis=0))
            own = np.abs(np.diff(others, axis=0)).max(axis=0)
            factor = np.where(
                _within(curves.values[rows], self.seen), _IN_RANGE_STEPS, _USUAL_STEPS
            )
            is_stray[rows] = jump > np.maximum(
                limits[rows] * factor / _USUAL_STEPS, _OWN_STEPS * own
            )
        return is_stray & ~are_usual(curves.values)


def are_usual(values: Array) -> Array:
    """The values that are never errors: zeros among counts, and the levels of a short scale."""
    usual = (values == 0) & (np.mean(values == 0) >= 0.005 and values.min() >= 0)
    if len(np.unique(values[:: len(values) // 200 + 1])) <= 10:
        _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
        usual |= counts[levels] >= max(0.02 * len(levels), 10)
    return usual


def kept_blocks(curves: Curves, is_chosen: Array, is_kept: Array) -> Iterator[tuple[Array, Array]]:
    """The chosen curves, in blocks that keep equally many values: their positions, and the rows."""
    counts = np.add.reduceat(is_kept, curves.starts, dtype=int)
    places, starts = np.flatnonzero(is_kept), np.cumsum(counts) - counts
    for count in np.unique(counts[is_chosen & (counts > 0)]):
        alike = np.flatnonzero(is_chosen & (counts == count))
        for members in np.array_split(alike, min(len(alike) * count // 20_000 + 1, len(alike))):
            yield members, places[starts[members, None] + np.arange(count)]


def _within(values: Array, bounds: Array) -> Array:
    return (bounds[0] <= values) & (values <= bounds[1])
