"""What both estimators produce: a mean, eigenpairs and a noise variance on a grid."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fle.curves import Array

# An eigenvalue below this share of the largest is rounding error, and its sign is arbitrary.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Bandwidth:
    """A bandwidth in the units of time, and how it was chosen."""

    value: float
    chosen_by: str


class Components(ABC):
    """A fitted decomposition.

    Attributes
    ----------
    eigenvalues : the non-negative ones, in falling order.
    eigenfunctions : components × grid. It goes on past `eigenvalues`, with the functions whose
        eigenvalues came out negative, because an integer search range treats those as zero.
    weights : the quadrature weights of the eigenproblem.
    """

    estimator: str
    eigenvalues: Array
    eigenfunctions: Array

    def __init__(self, grid: Array, mean: Array) -> None:
        self.grid = grid
        self.mean = mean
        self.bandwidths: dict[str, Bandwidth] = {}
        steps = np.diff(grid)
        self.trapezoid = (np.r_[steps, 0] + np.r_[0, steps]) / 2
        # On an even grid the paper weights all points alike, the two ends included.
        is_even = np.ptp(steps) < 0.01 * steps.mean()
        self.weights = np.full(len(grid), steps.mean()) if is_even else self.trapezoid

    @property
    @abstractmethod
    def covariance(self) -> Array:
        """The noise-free covariance on the grid, before any eigenvalue is dropped."""

    @property
    @abstractmethod
    def noise_variance(self) -> float:
        """The variance of the measurement errors. Always positive."""

    @abstractmethod
    def refit(self, members: Array, count: int) -> Array:
        """The first `count` eigenfunctions of some training curves, with the tuning unchanged."""

    @property
    def explained(self) -> Array:
        """Each non-negative eigenvalue's share of their sum."""
        return self.eigenvalues / self.eigenvalues.sum()

    def order_explaining(self, share: float) -> int:
        """The fewest components that explain `share` of the variance."""
        reached = np.searchsorted(np.cumsum(self.explained), share) + 1
        return min(int(reached), len(self.eigenvalues))

    def padded_eigenvalues(self, count: int) -> Array:
        """The first `count` eigenvalues, with zeros in place of the negative ones."""
        return np.r_[self.eigenvalues, np.zeros(count)][:count]

    def at(self, times: Array, count: int) -> tuple[Array, Array]:
        """The mean, and `count` eigenfunctions along a last axis, held level outside the grid."""
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.grid, np.vstack([self.mean, self.eigenfunctions[:count]]).T)
        values = spline(np.clip(times, self.grid[0], self.grid[-1]))
        return values[..., 0], values[..., 1:]

    def eigenfunctions_on(self, grid: Array, count: int) -> Array:
        """`count` eigenfunctions on a wider grid, by natural splines that go on straight."""
        if np.array_equal(grid, self.grid):
            return self.eigenfunctions[:count]
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.grid, self.eigenfunctions[:count], axis=1, bc_type="natural")
        inside = np.clip(grid, self.grid[0], self.grid[-1])
        return spline(inside) + spline(inside, 1) * (grid - inside)

    def _keep(self, values: Array, vectors: Array, floor: float) -> None:
        """Store the output of `numpy.linalg.eigh` for the weighted covariance."""
        values = values[::-1]
        self.eigenvalues = values[values > max(NEGLIGIBLE * values[0], floor)]
        functions = self._functions(vectors, len(values))
        self.eigenfunctions = functions * np.where(functions @ self.mean < 0, -1, 1)[:, None]

    def _functions(self, vectors: Array, count: int) -> Array:
        """Turn the last eigenvectors of a weighted covariance into functions with ∫φ² = 1."""
        functions = vectors.T[::-1][:count] / np.sqrt(self.weights)
        return functions / np.sqrt(functions**2 @ self.trapezoid)[:, None]


def rounding_variance(values: Array) -> float:
    """A variance so small that arithmetic on `values` could have produced it."""
    return max(float(1e-12 * np.abs(values).max()) ** 2, 1e-200)
