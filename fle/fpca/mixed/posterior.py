"""What a curve's values say about its scores, and how much weight each value deserves."""

from collections.abc import Callable

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import FAINT_VALUE, Conditional
from fle.fpca.noise_model import Noise

# Weights are recomputed until none moves by this share. That takes three or four turns.
_WEIGHT_TOLERANCE, _MOST_TURNS = 0.1, 12


class Posterior:
    """The distribution of each curve's z. No curve's depends on another curve.

    Parameters
    ----------
    functions : gives the mean and the loadings at any times.
    noise : the noise model.
    curves : the curves.

    Attributes
    ----------
    scores : curves × rank: the expectations of √s·z.
    factors : each curve's expected variance factor s.
    noise_sums : each curve's sum of a(t)².
    residuals : each value's distance from the mean and the components.
    is_outlier : the values that have almost no weight within their curve.
    is_noisy : the curves that have almost no weight as a whole, because of their noise.
    """

    def __init__(self, functions: Callable[[Array], Array], noise: Noise, curves: Curves) -> None:
        n, total = len(curves), len(curves.values)
        self.scores = np.zeros((n, len(functions(curves.times[:1])) - 1))
        self.factors, self.noise_sums = np.ones(n), np.zeros(n)
        self.is_noisy = np.zeros(n, dtype=bool)
        self.residuals, self.is_outlier = np.zeros(total), np.zeros(total, dtype=bool)
        self._variances: list[tuple[Array, Array]] = []  # later entries overrule earlier ones
        weights, unsettled = np.ones(total), np.ones(n, dtype=bool)
        for _ in range(_MOST_TURNS):
            for block in blocks(curves, weights, np.flatnonzero(unsettled)):
                part = Conditional(block, functions(block.times), noise)
                self._record(part)
                tails, after = part.tails, part.tails.new_influences
                moving = tails.rows[np.abs(after - tails.influences) > _WEIGHT_TOLERANCE * after]
                unsettled[block.members] = False
                unsettled[block.members[moving]] = True
                is_moving = unsettled[block.members][tails.rows]
                weights[tails.places[is_moving]] = tails.new_weights[is_moving]
                is_faint = tails.influences < FAINT_VALUE
                self.is_outlier[tails.places] = is_faint & ~(is_moving & (tails.new_weights == 1))
            if not unsettled.any():
                break

    def variances(self, loadings: Array) -> Array:
        """The variance of `scores @ loadings`, in the same shape."""
        variances = np.zeros((len(self.scores), loadings.shape[1]))
        for members, covariances in self._variances:
            variances[members] = np.sum(covariances @ loadings * loadings, axis=1)
        return variances * self.factors[:, None]

    def covariances(self) -> Array:
        """The covariance of each curve's scores, curves × rank × rank."""
        stacked = np.zeros((*self.scores.shape, self.scores.shape[1]))
        for members, covariances in self._variances:
            stacked[members] = covariances
        return stacked * self.factors[:, None, None]

    def mean_covariance(self, chosen: Array) -> Array:
        """The mean of `covariances()[chosen]`, without the memory that those take."""
        total, shares = np.zeros((self.scores.shape[1],) * 2), self.factors * chosen / chosen.sum()
        for members, covariances in reversed(self._variances):
            weights = shares[members].reshape(len(covariances), -1).sum(axis=1)
            total += np.tensordot(weights, covariances, 1)
            shares[members] = 0
        return total

    def _record(self, part: Conditional) -> None:
        block, nu = part.block, part.noise.degrees_of_freedom
        self.scores[block.members] = part.scores
        self.factors[block.members] = part.factors(nu) / (1 - 2 / (nu + part.counts))
        self._variances.append((block.members, part.variances))
        block.store(self.residuals, part.residuals * part.deviations)
        self.noise_sums[block.members] = np.vecdot(part.deviations**2, part.weights > 0)
        self.is_noisy[block.members] = part.is_noisy
