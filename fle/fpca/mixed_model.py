"""The reduced-rank mixed model of James, Hastie and Sugar (2000), for irregular curves.

yᵢ = Bᵢ(θ + Θzᵢ) + ε, with B a B-spline basis, z ~ N(0, I) and ε ~ N(0, σ²I). Arrays keep the
curves on their last axis, so that each step of the fit is a few long vector operations.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dposv

from fle.curves import Array

# For values scaled to variance 1. Below it, the basis's own error would pass for components.
MIN_NOISE_VARIANCE = 1e-6
_MAX_STEPS = 300
_LARGE = 200  # coefficients
_SMOOTHING_STEPS = 25


@dataclass(frozen=True)
class MixedFit:
    """Parameters and their deviance. Column 0 of `coefficients` is θ, and the rest are Θ."""

    coefficients: Array
    noise_variance: float
    deviance: float = np.inf

    @property
    def rank(self) -> int:
        return self.coefficients.shape[1] - 1


@dataclass(frozen=True)
class Statistics:
    """All that the model needs of whitened curves.

    Attributes
    ----------
    rows, columns : the cells of Bᵢ′Bᵢ that any curve fills: the diagonal, then those above it.
    cells : their values, cells × curves.
    projections : Bᵢ′yᵢ, splines × curves.
    total_square : Σyᵢ′yᵢ.
    """

    rows: Array
    columns: Array
    cells: Array
    projections: Array
    total_square: float
    observations: int


class MixedModel:
    """The model in one basis."""

    def __init__(self, statistics: Statistics, noise_is_known: bool = False) -> None:
        self.size = size = len(statistics.projections)
        self._rows, self._columns = statistics.rows, statistics.columns
        self._bands, self._projections = statistics.cells, statistics.projections
        self._total_square, self._observations = statistics.total_square, statistics.observations
        self._noise_is_known = noise_is_known
        gram = np.zeros((size, size))
        gram[self._rows, self._columns] = gram[self._columns, self._rows] = self._bands.sum(axis=1)
        # A faint ridge, for splines that no observation touches.
        self._ridge = 1e-9 * np.trace(gram) / size
        self.gram = gram + self._ridge * np.eye(size)

    def mean_only(self) -> MixedFit:
        """A start of rank 0."""
        return MixedFit(np.zeros((self.size, 1)), 1.0)

    def without_weakest(self, fit: MixedFit) -> MixedFit:
        """A start with one component fewer."""
        loadings = fit.coefficients[:, 1:]
        _, rotation = np.linalg.eigh(loadings.T @ self.gram @ loadings)
        kept = np.column_stack([fit.coefficients[:, 0], loadings @ rotation[:, 1:]])
        return MixedFit(kept, fit.noise_variance)

    def with_one_more(self, fit: MixedFit) -> MixedFit:
        """A start with a new component, in the direction where residuals most exceed the model."""
        scores, covariances, _ = self._expect(fit)
        n = scores.shape[1]
        spread = np.zeros((self.size, fit.rank + 1, len(self._rows)))
        cells = np.arange(len(self._rows))
        spread[self._rows, :, cells] = fit.coefficients[self._columns]
        spread[self._columns, :, cells] = fit.coefficients[self._rows]
        loaded = spread.reshape(-1, len(cells)) @ self._bands
        loaded = loaded.reshape(self.size, fit.rank + 1, n)  # Bᵢ′Bᵢ[θ Θ]
        residuals = self._projections - np.einsum("kqn,qn->kn", loaded, scores)
        shrunk = np.einsum("kpn,pqn->kqn", loaded[:, 1:], covariances).reshape(self.size, -1)
        absorbed = shrunk @ loaded[:, 1:].reshape(self.size, -1).T
        expected = fit.noise_variance * (1 + 1e-6) * self.gram - absorbed
        ratios, directions = eigh(residuals @ residuals.T, expected)
        column = directions[:, -1] * fit.noise_variance * np.sqrt(n * max(ratios[-1] - 1, 0.05))
        return MixedFit(np.column_stack([fit.coefficients, column]), fit.noise_variance)

    def fit(self, start: MixedFit, is_done: Callable[[float, float], bool]) -> MixedFit:
        """Iterate until `is_done(deviance, its last fall)`."""
        current, previous = start, np.inf
        # Only curves without a finite rank get this large, and their fits creep on for minutes.
        steps = _MAX_STEPS * min(1, _LARGE / start.coefficients.size) ** 2
        for _ in range(max(int(steps), 20)):
            scores, covariances, deviance = self._expect(current)
            if is_done(deviance, previous - deviance):
                break
            current, previous = self._maximise(scores, covariances), deviance
        return MixedFit(current.coefficients, current.noise_variance, deviance)

    def smoothed(self, start: MixedFit, roughness: Array) -> tuple[MixedFit, Array]:
        """The fit under a penalty θ′·roughness·θ, and its coefficients' covariance over σ².

        Each column is as rough as the data show it to be: the penalty's weights are the inverse
        of a covariance that is estimated along with the rest (Xiao and others 2018).
        """
        fit, previous, width = start, np.inf, start.rank + 1
        doubt = np.zeros((width, width))
        for step in range(_SMOOTHING_STEPS):
            scores, covariances, deviance = self._expect(fit)
            if step > 4 and abs(previous - deviance) < 0.1:
                break
            system, target, expansion = self._normal_equations(scores, covariances)
            wiggles = fit.coefficients.T @ roughness @ fit.coefficients + doubt
            wiggles += 1e-9 * (np.trace(wiggles) + 1e-3) * np.eye(width)
            weights = fit.noise_variance * (self.size - 2) * np.linalg.inv(wiggles)
            inverse = np.linalg.inv(system + np.kron(roughness, weights))
            solution = inverse @ target
            inverse = inverse.reshape(self.size, width, self.size, width)
            doubt = fit.noise_variance * np.einsum("kplq,kl->pq", inverse, roughness)
            residual = self._total_square - solution @ (2 * target - system @ solution)
            noise_variance = max(residual / self._observations, MIN_NOISE_VARIANCE)
            fit = MixedFit(solution.reshape(self.size, width) @ expansion, noise_variance)
            previous = deviance
        return fit, np.einsum("kplp->kl", inverse) / width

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
        system, target, expansion = self._normal_equations(scores, covariances)
        solution = dposv(system.T, target, overwrite_a=True)[1]
        noise_variance = (self._total_square - solution @ target) / self._observations
        return MixedFit(
            solution.reshape(self.size, -1) @ expansion,
            1.0 if self._noise_is_known else max(noise_variance, MIN_NOISE_VARIANCE),
        )

    def _normal_equations(self, scores: Array, covariances: Array) -> tuple[Array, Array, Array]:
        """Those of the M step, and the scores' own mean and spread (Liu, Rubin and Wu 1998)."""
        width, n = scores.shape
        moments = scores[:, None] * scores
        moments[1:, 1:] += covariances
        blocks = (self._bands @ moments.reshape(-1, n).T).reshape(-1, width, width)
        cells = np.zeros((self.size, width, self.size, width))
        cells[self._rows, :, self._columns] = cells[self._columns, :, self._rows] = blocks
        system = cells.reshape(self.size * width, -1)
        system.flat[:: len(system) + 1] += self._ridge
        target = (self._projections @ scores.T).ravel()
        return system, target, np.linalg.cholesky(moments.mean(axis=2))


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
