"""The local-linear covariance surface, without a list of pairs. Times lie in [0, 1].

The surface is fitted to the products rᵢⱼrᵢₗ of two residuals of one curve, j ≠ l. With a product
kernel, a weighted sum over those pairs is Σᵢ aᵢbᵢ′ minus the j = l terms, where aᵢ and bᵢ are
sums over one curve. So the cost is linear in the observations, not in the pairs.
"""

from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.kernels import Kernel
from fle.fpca.paper.line import TINY, gcv_score, linear_bins

GRID = np.linspace(0, 1, 51)
_NODES = np.linspace(0, 1, 101)
_GRID_TO_NODES = np.array([np.interp(_NODES, GRID, unit) for unit in np.eye(len(GRID))]).T

# Rows 0 to 4 are K, Kd, Kd², Kr and Kdr. These are the products of rows that the fit needs.
_TERMS = ((0, 0), (1, 0), (2, 0), (1, 1), (3, 3), (4, 3))


def smooth_surface(residuals: Curves, bandwidth: float, kernel: Kernel) -> tuple[Array, Array]:
    """The surface on `GRID`, and its leverage."""
    sums = np.zeros((len(_TERMS), len(GRID), len(GRID)))
    for _, rows in residuals.blocks(cells=500):  # small enough to stay in the processor's cache
        d = (residuals.times[rows][..., None] - GRID) / bandwidth
        r = residuals.values[rows][..., None]
        weight = kernel.weight(d)
        tilted = weight * d
        factors = (weight, tilted, tilted * d, weight * r, tilted * r)
        by_curve = [factor.sum(axis=1) for factor in factors]
        by_point = [factor.reshape(-1, len(GRID)) for factor in factors]
        for total, (a, b) in zip(sums, _TERMS, strict=True):
            total += by_curve[a].T @ by_curve[b] - by_point[a].T @ by_point[b]
    return _intercept(*sums)


class BinnedPairs:
    """The pairs, binned onto 101 × 101 nodes, so that each further surface costs next to nothing.

    This serves the searches that need many surfaces. The reported one is never binned.
    """

    def __init__(self, residuals: Curves, kernel: Kernel) -> None:
        self._residuals = residuals
        self._kernel = kernel
        self._cell, self._right = linear_bins(residuals.times, len(_NODES))
        self._ones = self._by_curve(np.ones_like(residuals.values))
        self._values = self._by_curve(residuals.values)

    def gcv(self, bandwidth: float) -> tuple[float, float]:
        """The GCV score of a bandwidth, and the surface's largest leverage."""
        counts, products = self._all_pairs
        surface, leverage = self._smooth(counts, products, bandwidth)
        fit = _GRID_TO_NODES @ surface @ _GRID_TO_NODES.T
        residual = self._sum_of_squares + np.sum(fit * (fit * counts - 2 * products))
        used = 3 / counts.sum() * 2 * (self._kernel.peak / bandwidth) ** 2
        return float(gcv_score(residual, used)), float(leverage.max())

    def surface(self, members: Array, bandwidth: float) -> Array:
        """The surface of the curves in a mask."""
        return self._smooth(*self._pairs(members), bandwidth)[0]

    @cached_property
    def _all_pairs(self) -> tuple[Array, Array]:
        return self._pairs(np.ones(len(self._residuals), dtype=bool))

    @cached_property
    def _sum_of_squares(self) -> float:
        squares = self._residuals.values**2
        by_curve = np.add.reduceat(squares, self._residuals.starts)
        return float(by_curve @ by_curve - squares @ squares)

    def _by_curve(self, values: Array) -> Array:
        at = self._residuals.owners * len(_NODES) + self._cell
        size = len(self._residuals) * len(_NODES)
        sums = np.bincount(at, (1 - self._right) * values, size)
        sums += np.bincount(at + 1, self._right * values, size)
        return sums.reshape(-1, len(_NODES))

    def _pairs(self, members: Array) -> tuple[Array, Array]:
        rows = members[self._residuals.owners]
        cell, right, size = self._cell[rows], self._right[rows], len(_NODES)

        def without_own_pairs(by_curve: Array, squares: Array | float) -> Array:
            pairs = by_curve.T @ by_curve
            flat = pairs.ravel()
            flat[:: size + 1] -= np.bincount(cell, squares * (1 - right) ** 2, size)
            flat[:: size + 1] -= np.bincount(cell + 1, squares * right**2, size)
            beside = np.bincount(cell, squares * right * (1 - right), size - 1)
            flat[1 :: size + 1] -= beside
            flat[size :: size + 1] -= beside
            return pairs

        return (
            without_own_pairs(self._ones[members], 1.0),
            without_own_pairs(self._values[members], self._residuals.values[rows] ** 2),
        )

    def _smooth(self, counts: Array, products: Array, bandwidth: float) -> tuple[Array, Array]:
        d = (_NODES[:, None] - GRID) / bandwidth
        k0 = self._kernel.weight(d)
        k1 = k0 * d
        mass, total = counts @ k0, products @ k0
        moments = k0.T @ mass, k1.T @ mass, (k1 * d).T @ mass, k1.T @ counts @ k1
        return _intercept(*moments, k0.T @ total, k1.T @ total)


def _intercept(
    s00: Array, s10: Array, s20: Array, s11: Array, t00: Array, t10: Array
) -> tuple[Array, Array]:
    """Solve the weighted plane fit at every cell. Sums in the second time are the transposes."""
    mass = np.maximum(s00, TINY)
    centre, level = s10 / mass, t00 / mass
    spread = np.maximum(s20 / mass - centre**2, TINY)
    shared = s11 / mass - centre * centre.T
    determinant = np.maximum(spread * spread.T - shared**2, TINY * spread * spread.T)
    pull = (spread.T * centre - shared * centre.T) / determinant
    tilt = pull * (t10 / mass - centre * level)
    distance = np.abs(pull * centre + (pull * centre).T)
    return (level + level.T) / 2 - (tilt + tilt.T), (1 + distance) / mass
