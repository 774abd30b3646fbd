"""Components of curves that share one grid: the sample covariance, less the noise."""

import numpy as np

from fle.curves import Array
from fle.fpca.components import rounding_variance
from fle.fpca.paper.components import PaperComponents

# With more points than this and than curves, no points × points matrix is formed.
WIDE = 200


_FILLING_ROUNDS = 8
_FILLING_COMPONENTS = 20


class GridComponents(PaperComponents):
    """The cross-sectional estimator of Zhang, Sang and Qin (2025, section 4).

    Missing cells start on straight lines, and then take their conditional expectations in turn
    with the fit. Unlike smoothing, this leaves the estimates close to those of complete curves.
    """

    estimator = "grid"

    def __init__(self, grid: Array, matrix: Array) -> None:
        missing = np.isnan(matrix)
        super().__init__(grid, np.nanmean(matrix, axis=0) if missing.any() else matrix.mean(axis=0))
        centred = matrix - self.mean
        incomplete = np.flatnonzero(missing.any(axis=1))
        for row in incomplete:
            centred[row] = np.interp(grid, grid[~missing[row]], centred[row, ~missing[row]])
        self._rounding = rounding_variance(self.mean)
        floor = max(1e-10 * float(np.vdot(centred, centred)) / centred.size, self._rounding)
        self._noise_variance = max(_difference_variance(grid, matrix), floor)
        # Filled cells carry no noise.
        self._noise = self._noise_variance * (1 - missing[incomplete].sum(axis=0) / len(matrix))
        self._estimate(centred)
        for _ in range(_FILLING_ROUNDS if len(incomplete) else 0):
            centred[incomplete] = self._filled(centred[incomplete], missing[incomplete])
            shift = centred.mean(axis=0)
            self.mean, centred = self.mean + shift, centred - shift
            self._estimate(centred)

    @property
    def covariance(self) -> Array:
        covariance = self.centred.T @ self.centred / (len(self.centred) - 1)
        covariance[np.diag_indices_from(covariance)] -= self._noise
        return covariance

    @property
    def noise_variance(self) -> float:
        return self._noise_variance

    def refit(self, members: Array, count: int) -> Array:
        parts, sizes = (self._coordinates[mask] for mask in members), members.sum(axis=1)
        sums = (members @ self._coordinates / np.sqrt(sizes)[:, None])[:, None]
        squares = np.array([part.T @ part for part in parts]) - sums.mT * sums
        vectors = np.linalg.eigh(squares / (sizes - 1)[:, None, None] - self._ridge)[1]
        return self._functions(vectors if self._span is None else self._span @ vectors, count)

    def _estimate(self, centred: Array) -> None:
        self.centred = centred
        self._coordinates = centred * np.sqrt(self.weights)
        self._span = None
        if len(self.grid) > max(len(centred), WIDE):
            # Rayleigh–Ritz in the span of the curves, which is exact on an even, complete grid.
            self._span, triangle = np.linalg.qr(self._coordinates.T)
            self._coordinates = triangle.T
            self._ridge = (self._span.T * self._noise * self.weights) @ self._span
        else:
            self._ridge = np.diag(self._noise * self.weights)
        self._keep(*self._decompose(self._coordinates), floor=self._rounding * np.ptp(self.grid))

    def _decompose(self, centred: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(centred.T @ centred / (len(centred) - 1) - self._ridge)
        return values, vectors if self._span is None else self._span @ vectors

    def _filled(self, centred: Array, missing: Array) -> Array:
        """The rows, with each missing cell at its expectation given the row's other cells."""
        count = min(len(self.eigenvalues), _FILLING_COMPONENTS)
        scales = np.sqrt(self.eigenvalues[:count] / self._noise_variance)
        loadings = self.eigenfunctions[:count].T * scales
        products = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
        for first in range(0, len(centred), 5000):
            rows, seen = centred[first : first + 5000], ~missing[first : first + 5000]
            precision = (seen @ products).reshape(len(rows), count, count) + np.eye(count)
            scores = np.linalg.solve(precision, ((rows * seen) @ loadings)[..., None])[..., 0]
            rows[~seen] = (scores @ loadings.T)[~seen]
        return centred


def _difference_variance(grid: Array, matrix: Array) -> float:
    """The noise variance, from each value's distance to the line through its two neighbours.

    This is the estimator of Gasser, Sroka and Jennen-Steinmetz (1986). On an even grid it is
    the mean squared second difference, divided by 6.
    """
    left = (grid[2:] - grid[1:-1]) / (grid[2:] - grid[:-2])
    right = 1 - left
    distances = left * matrix[:, :-2]
    distances += right * matrix[:, 2:]
    distances -= matrix[:, 1:-1]
    distances /= np.sqrt(1 + left**2 + right**2)
    if (unknown := np.isnan(distances)).any():
        distances = distances[~unknown]
    return float(np.vdot(distances, distances)) / max(distances.size, 1)
