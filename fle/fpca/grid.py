"""Components of curves that share one grid: the sample covariance, less the noise."""

import numpy as np

from fle.curves import Array
from fle.fpca.components import Components, rounding_variance

# With more points than this and than curves, no points × points matrix is formed.
WIDE = 200


class GridComponents(Components):
    """The cross-sectional estimator of Zhang, Sang and Qin (2025, section 4)."""

    estimator = "grid"

    def __init__(self, grid: Array, matrix: Array) -> None:
        super().__init__(grid, matrix.mean(axis=0))
        self.centred = matrix - self.mean
        rounding = rounding_variance(matrix)
        floor = max(1e-10 * float(np.mean(self.centred**2)), rounding)
        self._noise_variance = max(_difference_variance(grid, matrix), floor)

        self._coordinates = self.centred * np.sqrt(self.weights)
        self._span = None
        if len(grid) > max(len(matrix), WIDE):
            # Rayleigh–Ritz in the span of the curves, which is exact on an even grid.
            self._span, triangle = np.linalg.qr(self._coordinates.T)
            self._coordinates = triangle.T
            self._noise = self._noise_variance * (self._span.T * self.weights) @ self._span
        else:
            self._noise = self._noise_variance * np.diag(self.weights)
        self._keep(*self._decompose(self._coordinates), floor=rounding * np.ptp(grid))

    @property
    def covariance(self) -> Array:
        covariance = self.centred.T @ self.centred / (len(self.centred) - 1)
        covariance[np.diag_indices_from(covariance)] -= self._noise_variance
        return covariance

    @property
    def noise_variance(self) -> float:
        return self._noise_variance

    def refit(self, members: Array, count: int) -> Array:
        coordinates = self._coordinates[members]
        _, vectors = self._decompose(coordinates - coordinates.mean(axis=0))
        return self._functions(vectors, count)

    def _decompose(self, centred: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(centred.T @ centred / (len(centred) - 1) - self._noise)
        return values, vectors if self._span is None else self._span @ vectors


def _difference_variance(grid: Array, matrix: Array) -> float:
    """The noise variance, from each value's distance to the line through its two neighbours.

    This is the estimator of Gasser, Sroka and Jennen-Steinmetz (1986). On an even grid it is
    the mean squared second difference, divided by 6.
    """
    if len(grid) < 3:
        return 0.0
    left = (grid[2:] - grid[1:-1]) / (grid[2:] - grid[:-2])
    right = 1 - left
    distances = left * matrix[:, :-2] + right * matrix[:, 2:] - matrix[:, 1:-1]
    return float(np.mean(distances**2 / (1 + left**2 + right**2)))
