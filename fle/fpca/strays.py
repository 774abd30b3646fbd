"""Gross errors, found without a model. Left in, each would get a component of its own.

The rule is strict, because real curves have real extremes. A value must jump away from both its
neighbours, by far more than curves move at that time, and than its own curve moves around it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.posterior import kept_blocks

_USUAL_STEPS = 12  # mean absolute steps; about 13 deviations of white noise
_IN_RANGE_STEPS = 40  # for a value that other curves reach, too
_OWN_STEPS = 5
_FEWEST_CURVES = 10
_FEWEST_POINTS = 5


@dataclass(frozen=True, eq=False)
class StrayRule:
    """The mean of the curves at some `times`, and their usual step from one value to the next.

    Attributes
    ----------
    seen : the range of the values that show no jump.
    credible : a far wider range, which is all that holds for a curve too short to show a jump.
    """

    times: Array
    centre: Array
    step: Array
    seen: Array
    credible: Array

    @classmethod
    def learn(cls, curves: Curves, screen: bool) -> tuple[Self | None, Array, Array]:
        """The rule, if the curves are enough for one, and the values and curves that it rejects."""
        is_stray, is_bad = np.zeros(len(curves.values), bool), np.zeros(len(curves), bool)
        if not screen or len(curves) < _FEWEST_CURVES:
            return None, is_stray, is_bad
        times, bins = time_bins(curves)
        credible = _credible_range(curves)
        is_stray = _are_absurd(curves, credible)
        moving = (np.count_nonzero(curves.values[1:] != curves.values[:-1]) or 1) / len(
            curves.values
        )
        for _ in range(4):  # a huge error hides the smaller ones, until it is gone
            kept = (
                ~(is_stray | np.repeat(is_bad, curves.counts))
                if is_stray.any() or is_bad.any()
                else None
            )
            centre = bin_means(curves, bins, curves.values, kept)
            centred = curves.values - _spread_out(curves, times, centre)
            steps = np.zeros(len(centred))
            np.abs(centred[1:] - centred[:-1], out=steps[1:])
            steps[curves.starts] = steps[np.minimum(curves.starts + 1, len(steps) - 1)]
            usual = bin_means(curves, bins, steps, None if kept is None else _beside(kept))
            # Where most values repeat, as with rain, the steps that do occur set the scale.
            usual = np.maximum(usual, np.median(usual)) / moving
            rule = cls(times, centre, usual, np.array([np.inf, -np.inf]), credible)
            known = np.count_nonzero(is_stray) + is_bad.sum()
            if steps.max() > _USUAL_STEPS * rule.step.min():
                is_stray = rule.rejects(curves)
            is_bad = _are_rough(curves, steps * _beside(~is_stray) if is_stray.any() else steps)
            if np.count_nonzero(is_stray) + is_bad.sum() == known:
                break
        others = curves.values
        if is_stray.any():  # one that was missed must not vouch for the rest
            is_calm = steps <= _USUAL_STEPS * _spread_out(curves, times, usual)
            others = others[~is_stray & is_calm & np.roll(is_calm, -1)]
        rule = replace(rule, seen=others.min() + np.ptp(others) * np.array([-0.01, 1.01]))
        is_stray = rule.rejects(curves) if is_stray.any() else is_stray
        return rule, is_stray, is_bad | _are_stuck(curves)

    def rejects(self, curves: Curves) -> Array:
        """The mask of the stray values."""
        centred = curves.values - _spread_out(curves, self.times, self.centre)
        limits = _USUAL_STEPS * _spread_out(curves, self.times, self.step)
        is_stray = _are_absurd(curves, self.credible)
        jumps = np.r_[False, (np.abs(np.diff(centred)) > np.minimum(limits[1:], limits[:-1]))]
        jumps[curves.starts] = False
        suspects = np.unique(curves.owners[jumps])
        suspects = suspects[curves.counts[suspects] >= _FEWEST_POINTS]
        for _, rows, _ in kept_blocks(curves, suspects, np.ones(len(centred), bool)):
            values = centred[rows]
            around = np.pad(values, ((0, 0), (3, 3)), mode="reflect")
            others = np.stack([around[:, k : k + rows.shape[1]] for k in (0, 1, 2, 4, 5, 6)])
            others[1, :, 1], others[4, :, -2] = others[0, :, 1], others[5, :, -2]  # mirror images
            above = np.minimum(values - others[2], values - others[3])
            below = np.minimum(others[2] - values, others[3] - values)
            own = np.abs(np.diff(others, axis=0)).max(axis=0)
            jump = np.maximum(above, below)
            is_seen = (self.seen[0] <= curves.values[rows]) & (curves.values[rows] <= self.seen[1])
            needed = limits[rows] * np.where(is_seen, _IN_RANGE_STEPS / _USUAL_STEPS, 1)
            is_stray[rows] = (jump > needed) & (jump > _OWN_STEPS * own)
        return is_stray & ~curves.is_usual


def time_bins(curves: Curves) -> tuple[Array, Array]:
    """Typical times, and each observation's position among them. A grid keeps its own times."""
    if curves.grid is not None:
        return curves.grid, np.tile(np.arange(len(curves.grid)), len(curves))
    distinct, places = np.unique(curves.times, return_inverse=True)
    if curves.lattice is not None and np.bincount(places).min() >= _FEWEST_CURVES:
        return distinct, places
    count = int(np.clip(len(curves.times) // 60, 1, 20))
    earlier = np.cumsum(np.r_[0, np.bincount(places)])[places]
    bins = np.unique(earlier * count // len(curves.times), return_inverse=True)[1]
    return np.bincount(bins, curves.times) / np.bincount(bins), bins


def bin_means(curves: Curves, bins: Array, values: Array, kept: Array | None = None) -> Array:
    """The mean of the `kept` values in each of the bins of `time_bins`."""
    if kept is None and curves.grid is not None:
        return values.reshape(len(curves), -1).mean(axis=0)
    weights = np.ones(len(values)) if kept is None else kept
    return np.bincount(bins, values * weights) / np.maximum(np.bincount(bins, weights), 1)


def _spread_out(curves: Curves, times: Array, values: Array) -> Array:
    """A function of time, at each observation."""
    if curves.grid is None:
        return np.interp(curves.times, times, values)
    return np.tile(np.interp(curves.grid, times, values), len(curves))


def _credible_range(curves: Curves) -> Array:
    """Twenty times the range of the middle 96% of the values, on either side of it."""
    count, low, high = len(curves.values), curves.values.min(), curves.values.max()
    if curves.counts.min() < _FEWEST_POINTS:  # otherwise it matters only for later curves
        low, high = np.sort(curves.values)[[count // 50, -1 - count // 50]]
    reach = 20 * ((high - low) or np.ptp(curves.values))
    return np.array([low - reach, high + reach])


def _are_absurd(curves: Curves, credible: Array) -> Array:
    if curves.counts.min() >= _FEWEST_POINTS:
        return np.zeros(len(curves.values), dtype=bool)
    is_short = np.repeat(curves.counts < _FEWEST_POINTS, curves.counts)
    return is_short & ((curves.values < credible[0]) | (curves.values > credible[1]))


def _beside(kept: Array) -> Array:
    """The steps that touch no value that was left out."""
    return kept & np.roll(kept, 1) & np.roll(kept, -1)


def _are_rough(curves: Curves, steps: Array) -> Array:
    """The curves that move far more than the others, on the log scale on which they differ."""
    sizes = np.add.reduceat(steps, curves.starts) / curves.counts
    judged = (sizes > 0) & (curves.counts >= 2 * _FEWEST_POINTS)
    if judged.sum() < 2 * _FEWEST_CURVES or sizes.max() < 5 * sizes[judged].min():
        return np.zeros(len(curves), dtype=bool)
    low, middle, high = np.log(np.sort(sizes[judged])[judged.sum() * np.array([1, 5, 9]) // 10])
    spread = max(high - middle, middle - low) / 1.28
    return judged & (sizes > np.exp(middle + max(6 * spread, np.log(5))))


def _are_stuck(curves: Curves) -> Array:
    """The few curves that never move, where the others hardly ever repeat a value."""
    moves = np.r_[False, curves.values[1:] != curves.values[:-1]]
    moves[curves.starts] = False
    counts = np.add.reduceat(moves, curves.starts, dtype=int)
    is_still = (counts == 0) & (curves.counts >= _FEWEST_POINTS)
    is_odd = is_still.mean() < 0.1 and counts.sum() > 0.95 * np.sum(curves.counts[~is_still] - 1)
    return is_still & is_odd
