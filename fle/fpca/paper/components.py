"""What the paper's two estimators share: their scores, and the sums behind its criteria."""

from abc import abstractmethod

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.fpca.components import NEGLIGIBLE, STORED, Components
from fle.storage import stored


class PaperComponents(Components):
    """The eigenpairs of an estimated covariance, with white noise beside it."""

    def __init__(self, grid: Array, mean: Array) -> None:
        super().__init__(grid, mean)
        steps = np.diff(grid)
        # On an even grid the paper weights all points alike, the two ends included.
        if np.ptp(steps) < 0.01 * steps.mean():
            self.weights = np.full(len(grid), steps.mean())

    @abstractmethod
    def refit(self, members: Array, count: int) -> Array:
        """For each row's mask of training curves, `count` eigenfunctions under the same tuning."""

    def estimates(self, curves: Curves, times: Array) -> tuple[Array, Array]:
        rank = len(self.eigenvalues)
        mean, functions = self.at(times, rank)
        loadings = (functions * np.sqrt(self.eigenvalues)).T
        expected, variances = np.zeros((2, len(curves), len(times)))
        for members, residuals, basis in self.blocks(curves, rank):
            precision, projection = _posterior(self, residuals, basis)
            spread = np.linalg.solve(precision, loadings)
            expected[members] = mean + (projection[:, None] @ spread)[:, 0]
            variances[members] = np.sum(spread * loadings, axis=-2)
        return expected, variances

    def scores(self, curves: Curves, count: int) -> Array:
        """A curve that covers the grid of a grid fit is integrated.

        Any other gets its conditional expectation given all non-negative components, so that
        `count` changes no score.
        """
        self.check_range(curves.times)
        rank = len(self.eigenvalues)
        scores = np.zeros((len(curves), count))
        for members, residuals, basis in self.blocks(curves, max(count, rank)):
            if basis.ndim == 2:
                scores[members] = residuals @ (basis[:, :count] * self.trapezoid[:, None])
            else:
                precision, projection = _posterior(self, residuals, basis[..., :rank])
                standardised = np.linalg.solve(precision, projection[..., None])[..., 0]
                scores[members, :rank] = (standardised * np.sqrt(self.eigenvalues))[:, :count]
        return scores

    def _score_variance(self, curves: Curves, slopes: Array) -> Array:
        variances, direction = np.zeros(len(curves)), slopes * np.sqrt(self.eigenvalues)
        for members, residuals, basis in self.blocks(curves, len(slopes)):
            precision = _posterior(self, residuals, basis)[0]
            variances[members] = np.linalg.solve(precision, direction) @ direction
        return variances

    def _keep(self, values: Array, vectors: Array, floor: float) -> None:
        """Store the output of `numpy.linalg.eigh` for the weighted covariance."""
        values = values[::-1]
        self.eigenvalues = values[values > max(NEGLIGIBLE * values[0], floor)]
        functions = self._functions(vectors, len(values))
        self.eigenfunctions = functions * self.signs(functions)[:, None]

    def _functions(self, vectors: Array, count: int) -> Array:
        """Turn the last eigenvectors of a weighted covariance into functions with ∫φ² = 1."""
        functions = vectors.mT[..., ::-1, :][..., :count, :] / np.sqrt(self.weights)
        return functions / np.sqrt(functions**2 @ self.trapezoid)[..., None]


@stored(
    "paper", [*STORED, "estimator", "eigenfunctions", "noise_variance"], written=PaperComponents
)
class StoredComponents(PaperComponents):
    """One of the paper's fits without its curves, as a saved model holds it."""

    noise_variance: float = 0.0

    def refit(self, members: Array, count: int) -> Array:
        raise InputError("A saved fit has no training curves. Fit it again.")


def residual_sums(fit: Components, curves: Curves, scores: Array) -> Array:
    """The sum of squared residuals at the observed points, after 0, 1, 2, … components."""
    sums = np.zeros(scores.shape[1] + 1)
    for members, residuals, basis in fit.blocks(curves, scores.shape[1]):
        sums[0] += np.vdot(residuals, residuals)
        for k in range(scores.shape[1]):
            residuals -= scores[members, k, None] * basis[..., k]
            sums[k + 1] += np.vdot(residuals, residuals)
    return sums


def marginal_deviances(fit: Components, curves: Curves, count: int) -> Array:
    """Σᵢ log det Σᵢ + rᵢ′Σᵢ⁻¹rᵢ, where Σᵢ has 0, 1, …, `count` components and the noise.

    The models are nested, so one Cholesky factor a curve holds all of them.
    """
    steps = np.zeros(count + 1)
    for members, residuals, basis in fit.blocks(curves, count):
        steps[0] += residuals.size * np.log(fit.noise_variance)
        steps[0] += np.vdot(residuals, residuals) / fit.noise_variance
        precision, projection = _posterior(fit, residuals, basis)
        factor = np.linalg.cholesky(precision)
        explained = (np.linalg.inv(factor) @ projection[..., None])[..., 0] ** 2
        pivots = np.diagonal(factor, axis1=-2, axis2=-1) * np.ones((len(members), 1))
        steps[1:] += np.sum(2 * np.log(pivots) - explained, axis=0)
    return np.cumsum(steps)


def _posterior(fit: Components, residuals: Array, basis: Array) -> tuple[Array, Array]:
    """The precision of the standardised scores given the data, and that times their mean."""
    count = basis.shape[-1]
    loadings = basis * np.sqrt(fit.padded_eigenvalues(count))
    precision = loadings.mT @ loadings / fit.noise_variance + np.eye(count)
    return precision, (residuals[:, None] @ loadings)[:, 0] / fit.noise_variance
