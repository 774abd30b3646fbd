"""The reduced-rank mixed model of James, Hastie and Sugar (2000), for irregular curves.

yᵢ = Bᵢ(θ + Θzᵢ) + ε, with B a B-spline basis, z ~ N(0, I) and ε ~ N(0, σ²I). Arrays keep the
curves on their last axis, so that each step of the fit is a few long vector operations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh

from fle.curves import Array, Curves

# For values scaled to variance 1. Below it, the basis's own error would pass for components.
_MIN_NOISE_VARIANCE = 1e-6
_MAX_STEPS = 300


@dataclass(frozen=True)
class MixedFit:
    """Parameters and their deviance. Column 0 of `coefficients` is θ, and the rest are Θ."""

    coefficients: Array
    noise_variance: float
    deviance: float = np.inf

    @property
    def rank(self) -> int:
        return self.coefficients.shape[1] - 1


def spline_basis(times: Array, anchors: Array, size: int) -> Any:
    """A sparse matrix of `size` cubic B-splines, with knots at quantiles of the `anchors`."""
    from scipy.interpolate import BSpline  # half a second to import, and most jobs never need it

    degree = min(3, size - 1)
    knots = np.quantile(anchors, np.linspace(0, 1, size - degree + 1))
    return BSpline.design_matrix(times, np.pad(knots, degree, mode="edge"), degree)


class MixedModel:
    """The model in one basis. It keeps only the bands of Bᵢ′Bᵢ, and Bᵢ′yᵢ and yᵢ′yᵢ."""

    def __init__(self, curves: Curves, anchors: Array, size: int) -> None:
        self.size = size
        self._design = design = spline_basis(curves.times, anchors, size)
        n, width = len(curves), min(4, size)
        splines = design.data.reshape(-1, width).T
        cells = design.indices[::width] * np.intp(n) + curves.owners

        def by_curve(shift: int, weights: Array) -> Array:
            return np.bincount(cells + shift * n, weights, size * n).reshape(size, n)

        def band(d: int) -> Array:
            products = [by_curve(a, splines[a] * splines[a + d]) for a in range(width - d)]
            return np.sum(products, axis=0)[: size - d]

        self._bands = np.vstack([band(d) for d in range(width)])
        self._rows = np.concatenate([np.arange(size - d) for d in range(width)])
        self._columns = np.concatenate([np.arange(d, size) for d in range(width)])
        self._projections = np.sum(
            [by_curve(a, splines[a] * curves.values) for a in range(width)], axis=0
        )
        self._total_square = float(curves.values @ curves.values)
        self._observations = len(curves.values)
        # A faint ridge, for splines that no observation touches.
        self._ridge = 1e-9 * self._observations / size
        self._gram = (design.T @ design).toarray() + self._ridge * np.eye(size)

    def mean_only(self) -> MixedFit:
        """A start of rank 0."""
        return MixedFit(np.zeros((self.size, 1)), 1.0)

    def translated(self, fit: MixedFit, source: "MixedModel") -> MixedFit:
        """A start that is closest to a fit in another basis."""
        cross = self._design.T @ (source._design @ fit.coefficients)
        return MixedFit(np.linalg.solve(self._gram, cross), fit.noise_variance)

    def without_weakest(self, fit: MixedFit) -> MixedFit:
        """A start with one component fewer."""
        loadings = fit.coefficients[:, 1:]
        _, rotation = np.linalg.eigh(loadings.T @ self._gram @ loadings)
        kept = np.column_stack([fit.coefficients[:, 0], loadings @ rotation[:, 1:]])
        return MixedFit(kept, fit.noise_variance)

    def with_one_more(self, fit: MixedFit) -> MixedFit:
        """A start with a new component, in the direction where residuals most exceed the model."""
        scores, covariances, _ = self._expect(fit)
        n = scores.shape[1]
        loaded = np.zeros((self.size, fit.rank + 1, n))  # Bᵢ′Bᵢ[θ Θ]
        for band, row, column in zip(self._bands, self._rows, self._columns, strict=True):
            loaded[row] += fit.coefficients[column, :, None] * band
            if row != column:
                loaded[column] += fit.coefficients[row, :, None] * band
        residuals = self._projections - np.einsum("kqn,qn->kn", loaded, scores)
        shrunk = np.einsum("kpn,pqn->kqn", loaded[:, 1:], covariances).reshape(self.size, -1)
        absorbed = shrunk @ loaded[:, 1:].reshape(self.size, -1).T
        expected = fit.noise_variance * (1 + 1e-6) * self._gram - absorbed
        ratios, directions = eigh(residuals @ residuals.T, expected)
        column = directions[:, -1] * fit.noise_variance * np.sqrt(n * max(ratios[-1] - 1, 0.05))
        return MixedFit(np.column_stack([fit.coefficients, column]), fit.noise_variance)

    def fit(self, start: MixedFit, is_done: Callable[[float, float], bool]) -> MixedFit:
        """Iterate until `is_done(deviance, its last fall)`."""
        current, previous = start, np.inf
        for _ in range(_MAX_STEPS):
            scores, covariances, deviance = self._expect(current)
            if is_done(deviance, previous - deviance):
                break
            current, previous = self._maximise(scores, covariances), deviance
        return MixedFit(current.coefficients, current.noise_variance, deviance)

    def _expect(self, fit: MixedFit) -> tuple[Array, Array, float]:
        """E[(1, zᵢ)] and Cov[zᵢ] given the data, and −2 log-likelihood."""
        theta, rank, noise_variance = fit.coefficients, fit.rank, fit.noise_variance
        outer = theta[self._rows, :, None] * theta[self._columns, None, :]
        outer[self.size :] = outer[self.size :] + outer[self.size :].mT
        gram = (outer.reshape(len(outer), -1).T @ self._bands).reshape(rank + 1, rank + 1, -1)
        projected = theta.T @ self._projections
        pull = (projected[1:] - gram[1:, 0]) / noise_variance
        covariances, log_determinant = invert_stack(
            gram[1:, 1:] / noise_variance + np.eye(rank)[..., None]
        )
        means = np.einsum("pqn,qn->pn", covariances, pull)
        residual = self._total_square - 2 * projected[0].sum() + gram[0, 0].sum()
        deviance = (
            self._observations * np.log(2 * np.pi * noise_variance)
            + log_determinant
            + residual / noise_variance
            - np.vdot(means, pull)
        )
        return np.vstack([np.ones(means.shape[1]), means]), covariances, float(deviance)

    def _maximise(self, scores: Array, covariances: Array) -> MixedFit:
        """The M step, with the scores' own mean and covariance folded in (Liu, Rubin, Wu 1998)."""
        width, n = scores.shape
        moments = scores[:, None] * scores
        moments[1:, 1:] += covariances
        blocks = (self._bands @ moments.reshape(-1, n).T).reshape(-1, width, width)
        cells = np.zeros((self.size, width, self.size, width))
        cells[self._rows, :, self._columns] = cells[self._columns, :, self._rows] = blocks
        system = cells.reshape(self.size * width, -1)
        system.flat[:: len(system) + 1] += self._ridge
        target = (self._projections @ scores.T).ravel()
        solution = np.linalg.solve(system, target)
        noise_variance = (self._total_square - solution @ target) / self._observations
        expansion = np.linalg.cholesky(moments.mean(axis=2))
        return MixedFit(
            solution.reshape(self.size, width) @ expansion, max(noise_variance, _MIN_NOISE_VARIANCE)
        )


def invert_stack(matrices: Array) -> tuple[Array, float]:
    """Invert p × p × n positive definite matrices, and sum their log determinants.

    Sweeping all n at once is several times faster than n small LAPACK calls.
    """
    swept = matrices.copy()
    log_determinant = 0.0
    for k in range(len(swept)):
        column = swept[k].copy()
        scaled = column / column[k]
        log_determinant += float(np.log(column[k]).sum())
        swept -= column[:, None] * scaled
        swept[k] = swept[:, k] = scaled
        swept[k, k] = -1 / column[k]
    return -swept, log_determinant
