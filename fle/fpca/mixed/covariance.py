"""The algebra of the noise's covariance.

w is a Markov process, so the inverse Q of its covariance is tridiagonal, and every operation here
takes time in proportion to the number of values.
"""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from fle.curves import Array

_STRONGEST_LINK = 1 - 1e-7  # keeps Q finite for two readings at almost the same time


class NoiseCovariance:
    """The covariance C = Q⁻¹ + diag(1 / weights) of w + ε, for a block of curves.

    All curves of the block make one tridiagonal system. Arrays have the shape (…, curves, points),
    and curves with the same times and weights may share one row. A weight of 0 marks a gap.
    """

    def __init__(self, times: Array, weights: Array, ratio: float, range: float) -> None:
        self.times, self.weights, self.ratio = times, weights, ratio
        if ratio:
            link = np.broadcast_to(links(times, range), weights.shape).ravel()
            self._innovations = ratio * (1 - link**2)
            self.diagonal = 1 / self._innovations
            self.beside = -(link * self.diagonal)[1:]
            self.diagonal[:-1] -= self.beside * link[1:]
            self._factor = _factorise(self.diagonal + weights.ravel(), self.beside)

    def white_part(self, values: Array) -> Array:
        """E(ε | w + ε = values), which is values − (Q + diag(weights))⁻¹·weights·values."""
        return values - _solve(self._factor, self.weights * values) if self.ratio else values

    def solve(self, values: Array) -> Array:
        """C⁻¹·values."""
        return self.weights * self.white_part(values)

    def times_process_covariance(self, values: Array) -> Array:
        """Q⁻¹·values."""
        return _solve(_factorise(self.diagonal, self.beside), values)

    def times_process_precision(self, values: Array) -> Array:
        """Q·values."""
        flat = values.reshape(-1, len(self.diagonal))
        product = flat * self.diagonal
        product[:, 1:] += flat[:, :-1] * self.beside
        product[:, :-1] += flat[:, 1:] * self.beside
        return product.reshape(values.shape)

    @cached_property
    def process_variances(self) -> Array:
        """Var(w | w + ε), from the pivots of a forward and a backward elimination."""
        diagonal = self.diagonal + self.weights.ravel()
        backward = _factorise(diagonal[::-1], self.beside[::-1])[0][::-1]
        return 1 / (self._factor[0] + backward - diagonal).reshape(self.weights.shape)

    @cached_property
    def diagonal_of_inverse(self) -> Array:
        """Of C⁻¹."""
        weights = self.weights
        return weights * (1 - weights * self.process_variances) if self.ratio else weights

    @cached_property
    def log_determinants(self) -> Array:
        """For each row, log det C + Σ log weights. It is finite where a weight is 0."""
        if not self.ratio:
            return np.zeros(len(self.weights))
        return np.log(self._factor[0] * self._innovations).reshape(self.weights.shape).sum(axis=1)


def links(times: Array, range: float) -> Array:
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
