"""The algebra of the noise's covariance.

w is a Markov process, so the inverse Q of its covariance is tridiagonal, and every operation here
takes time in proportion to the number of values.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs

from fle.curves import Array
from fle.fpca.noise_model import Noise

_STRONGEST_LINK = 1 - 1e-7  # keeps Q finite for two readings at almost the same time


class NoiseCovariance:
    """The covariance C = Q⁻¹ + diag(1 / weights) of w + ε, for a block of curves.

    All curves of the block make one tridiagonal system. Arrays have the shape (…, curves, points),
    and curves with the same times and weights may share one row. A weight of 0 marks a gap.
    """

    def __init__(self, times: Array, weights: Array, ratio: float, range: float) -> None:
        self.times, self.weights, self.ratio = times, weights, ratio
        if ratio:
            link = _links(times, range).ravel()
            self._innovations = ratio * (1 - link**2)
            self._diagonal = 1 / self._innovations
            self._beside = -(link * self._diagonal)[1:]
            self._diagonal[:-1] -= self._beside * link[1:]
            self._factor = _factorise(self._diagonal + weights.ravel(), self._beside)

    def process(self, values: Array) -> Array:
        """E(w | w + ε = values), which is (Q + diag(weights))⁻¹·weights·values."""
        return _solve(self._factor, self.weights * values) if self.ratio else np.zeros(values.shape)

    def solve(self, values: Array) -> Array:
        """C⁻¹·values."""
        return self.weights * (values - self.process(values) if self.ratio else values)

    def times_process_covariance(self, values: Array) -> Array:
        """Q⁻¹·values."""
        return _solve(_factorise(self._diagonal, self._beside), values)

    def times_process_precision(self, values: Array) -> Array:
        """Q·values."""
        flat = values.reshape(-1, len(self._diagonal))
        product = flat * self._diagonal
        product[:, 1:] += flat[:, :-1] * self._beside
        product[:, :-1] += flat[:, 1:] * self._beside
        return product.reshape(values.shape)

    @cached_property
    def process_variances(self) -> Array:
        """Var(w | w + ε), from the pivots of a forward and a backward elimination."""
        if not self.ratio:
            return np.zeros(self.times.shape)
        diagonal = self._diagonal + self.weights.ravel()
        backward = _factorise(diagonal[::-1], self._beside[::-1])[0][::-1]
        return 1 / (self._factor[0] + backward - diagonal).reshape(self.times.shape)

    @cached_property
    def log_determinants(self) -> Array:
        """For each row, log det C + Σ log weights. It is finite where a weight is 0."""
        if not self.ratio:
            return np.zeros(len(self.times))
        return np.log(self._factor[0] * self._innovations).reshape(self.times.shape).sum(axis=1)


class Whitening:
    """The linear map that makes the noise on a grid white, and its inverse.

    With D the bidiagonal map from w to its innovations, DCD′ is tridiagonal, say LL′. The map is
    L⁻¹D, after a division by a(t).
    """

    def __init__(self, noise: Noise, grid: Array) -> None:
        link = _links(grid, noise.range) * (noise.ratio > 0)
        scale = 1 / np.sqrt(1 - link**2)
        self._deviations = noise.deviations(grid)
        self._difference = np.array([scale, np.append(-(link * scale)[1:], 0)])
        bands = [noise.ratio + scale**2 * (1 + link**2), self._difference[1] * scale]
        self._root = cholesky_banded(bands, lower=True, check_finite=False)

    def apply(self, rows: Array) -> Array:
        return _times_and_solve(self._difference, self._root, rows / self._deviations)

    def undo(self, rows: Array) -> Array:
        return _times_and_solve(self._root, self._difference, rows) * self._deviations


def _links(times: Array, range: float) -> Array:
    """The correlation of w at each time with w at the time before, and 0 at a curve's first."""
    correlations = np.zeros(times.shape)
    correlations[..., 1:] = np.exp((times[..., :-1] - times[..., 1:]) / range)
    return np.minimum(correlations, _STRONGEST_LINK)


def _factorise(diagonal: Array, beside: Array) -> tuple[Array, Array]:
    return dpttrf(diagonal, beside if len(beside) else np.zeros(1))[:2]


def _solve(factor: tuple[Array, Array], values: Array) -> Array:
    if not values.size:
        return values
    return dpttrs(*factor, values.reshape(-1, len(factor[0])).T)[0].T.reshape(values.shape)


def _times_and_solve(first: Array, second: Array, rows: Array) -> Array:
    """second⁻¹·first·row for each row. Both matrices are lower bidiagonal, and given as bands."""
    product = rows * first[0]
    product[:, 1:] += rows[:, :-1] * first[1, :-1]
    return dtbtrs(second, product.T, uplo="L")[0].T
