"""The eigenvalues, eigenfunctions and scores of a fitted mixed model."""

import warnings
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.fpca.components import STORED, Components, rounding_variance, trapezoid_weights
from fle.fpca.design import common_grid
from fle.fpca.mixed.fit import fit_model
from fle.fpca.mixed.posterior import Posterior
from fle.fpca.mixed.residual import by_moments, by_pca
from fle.fpca.mixed.solver import MAX_ITER
from fle.fpca.noise_model import Noise
from fle.fpca.settings import Settings
from fle.storage import stored

GRID_POINTS = 51  # as in the paper

_STORED = (
    *STORED,
    "on_grid",
    "model",
    "uncertainty",
    "own_functions",
    "residual_components",
    "centre",
    "to_scores",
    "mean_noise",
    "converged",
    "n_iter",
)


@stored("mixed model", _STORED)
class LikelihoodComponents(Components):
    """The principal components of the curves, as the mixed model expects them without noise.

    The model's own Θ describes a typical curve, and heavy tails make the sample vary more than
    that. So the eigenpairs are those of the posterior's moments, over all training curves.

    Attributes
    ----------
    model : the distribution of a curve.
    evidence : what the fit says about the order. A saved fit does not have it.
    centre, to_scores : the scores are (z − centre) @ to_scores.
    own_functions : the eigenfunctions within the model's rank.
    is_usable : the training curves that did not get almost no weight as a whole.
    is_outlier : the training values that got almost no weight, alone or with their curve.
    """

    estimator = "likelihood"

    def __init__(self, curves: Curves, settings: Settings) -> None:
        fit = fit_model(curves, settings.screen)
        self.model, self.uncertainty, self.evidence = fit.model, fit.uncertainty, fit.evidence
        self.converged, self.n_iter = fit.converged, fit.n_iter
        if not self.converged:
            warn_of_cap("The mixed model")
        grid = common_grid(curves)
        self.on_grid, self._curves = grid is not None, curves
        self._training = posterior = self.model.posterior(curves)
        self.is_usable = ~posterior.is_noisy | posterior.is_noisy.all()
        self.is_outlier = posterior.is_outlier | np.repeat(~self.is_usable, curves.counts)

        noise, scores = self.model.noise, posterior.scores[self.is_usable]
        totals = (posterior.noise_sums * posterior.factors)[self.is_usable]
        self.mean_noise = float(
            totals.sum() / curves.counts[self.is_usable].sum() * (1 + noise.ratio)
        )
        self.centre = scores.mean(axis=0)
        moments = (scores - self.centre).T @ (scores - self.centre) / max(len(scores) - 1, 1)
        root = np.linalg.cholesky(moments + posterior.mean_covariance(self.is_usable))

        if grid is None:
            points = GRID_POINTS if fit.freedom < GRID_POINTS else round(2 * fit.freedom)
            grid = np.linspace(curves.times.min(), curves.times.max(), points)
        functions = self.model.at(grid)
        super().__init__(grid, functions[0] + self.centre @ functions[1:])
        weighted = root.T @ functions[1:] * np.sqrt(self.weights)
        _, sizes, vectors = np.linalg.svd(weighted, full_matrices=False)
        vectors /= np.sqrt(self.weights)
        self.eigenvalues, self.own_functions = sizes**2, vectors * self.signs(vectors)[:, None]
        self.to_scores = functions[1:] * self.weights @ self.own_functions.T

    @property
    def noise(self) -> Noise:
        return self.model.noise

    @property
    def noise_variance(self) -> float:
        return self.mean_noise

    @property
    def is_on_grid(self) -> bool:
        return self.on_grid

    @cached_property
    def eigenfunctions(self) -> Array:  # type: ignore[override]
        return np.vstack([self.own_functions, self.residual_components[1]])

    @cached_property
    def residual_components(self) -> tuple[Array, Array]:
        """The variances and functions that complete the basis, from the training residuals."""
        own, find = self.own_functions, by_pca if self.on_grid else by_moments
        residuals = _ordinary_residuals(self.posterior(self._curves))
        variances, functions = find(self, self._curves, residuals, self.is_usable, own)
        variances[variances < rounding_variance(self._curves.values) * np.ptp(self.grid)] = 0
        ceiling = self.eigenvalues[-1] if len(own) else np.inf
        return np.clip(variances, 0, ceiling), functions * self.signs(functions)[:, None]

    @property
    def supported(self) -> int:
        return len(self.eigenvalues) + int(np.count_nonzero(self.residual_components[0]))

    def leading(self, count: int) -> Array:
        return (self.own_functions if count <= self.model.rank else self.eigenfunctions)[:count]

    def padded_eigenvalues(self, count: int) -> Array:
        beyond = self.residual_components[0] if count > self.model.rank else np.zeros(0)
        return np.r_[self.eigenvalues, beyond, np.zeros(count)][:count]

    def at(self, times: Array, count: int) -> tuple[Array, Array]:
        """The model's own functions are exact between the grid's points, too."""
        functions = np.moveaxis(self.model.at(times), 0, -1)
        basis = functions[..., 1:] @ np.linalg.pinv(self.to_scores).T[:, :count]
        if count > self.model.rank:
            basis = np.concatenate([basis, super().at(times, count)[1][..., basis.shape[-1] :]], -1)
        return functions[..., 0] + functions[..., 1:] @ self.centre, basis

    def posterior(self, curves: Curves) -> Posterior:
        if curves is getattr(self, "_curves", None):  # a saved fit has no training curves
            return self._training
        return self.model.posterior(curves)

    def outliers(self, training: Curves) -> pd.DataFrame:
        return training.to_long(self.is_outlier)

    def estimates(self, curves: Curves, times: Array) -> tuple[Array, Array]:
        posterior, functions = self.posterior(curves), self.model.at(times)
        # The mean's own error counts once, and each loading's by the curve's squared score.
        weights = 1 + np.sum(posterior.scores**2, axis=1)
        of_fit = np.outer(weights, np.interp(times, self.model.nodes, self.uncertainty))
        expected = functions[0] + posterior.scores @ functions[1:]
        return expected, posterior.variances(functions[1:]) + of_fit

    def scores(self, curves: Curves, count: int) -> Array:
        """Conditional expectations. Components past the model's rank describe its residuals."""
        return self._scores(curves, count, first_residual=self.model.rank)

    def features(self, curves: Curves) -> Array:
        """On a grid these are plain integrals, so that a prediction is linear in the curve."""
        if not self.on_grid:
            return super().features(curves)
        return self._scores(curves, self.available, first_residual=0)

    def _score_variance(self, curves: Curves, slopes: Array) -> Array:
        return self.posterior(curves).variances(self.to_scores @ slopes[:, None])[:, 0]

    def _scores(self, curves: Curves, count: int, first_residual: int) -> Array:
        self.check_range(curves.times if curves.grid is None else curves.grid)
        posterior = self.posterior(curves)
        scores = np.zeros((len(curves), count))
        scores[:, : self.model.rank] = (posterior.scores - self.centre) @ self.to_scores[:, :count]
        if count > first_residual:
            for members, parts in self._residual_scores(curves, posterior, count):
                scores[members, first_residual:] += parts[:, first_residual:]
        return scores

    def _residual_scores(
        self, curves: Curves, posterior: Posterior, count: int
    ) -> Iterator[tuple[Array | slice, Array]]:
        residuals = _ordinary_residuals(posterior)
        if not self.on_grid:  # each one's conditional expectation, as if it were the only one
            variances = self.padded_eigenvalues(count)
            for members, _, basis in self.blocks(curves, count):
                rows = curves.starts[members, None] + np.arange(basis.shape[-2])
                pulls = variances * np.einsum("nm,nmk->nk", residuals[rows], basis)
                yield members, pulls / (self.mean_noise + variances * np.sum(basis**2, axis=1))
            return
        if curves.grid is not None and np.array_equal(curves.grid, self.grid):
            matrix = residuals.reshape(len(curves), -1)
            yield slice(None), matrix @ (self.leading(count) * self.weights).T
            return
        distinct = np.sort(pd.unique(curves.times))
        are_few = len(distinct) <= 2 * len(self.grid)
        matrix = np.zeros((len(curves), len(distinct) * are_few))
        for members, rows in curves.blocks():
            times = curves.times[rows]
            weights = np.interp(times, self.grid, self.weights)
            # A gap adds nothing to the integral.
            terms = residuals[rows] * np.minimum(weights, trapezoid_weights(times))
            if are_few:
                matrix[members[:, None], np.searchsorted(distinct, times)] = terms
            else:
                yield members, np.einsum("nm,nmk->nk", terms, self.at(times, count)[1])
        if are_few:
            yield slice(None), matrix @ self.at(distinct, count)[1]


def _ordinary_residuals(posterior: Posterior) -> Array:
    outliers, residuals = posterior.is_outlier, posterior.residuals
    return np.where(outliers, 0, residuals) if outliers.any() else residuals


def warn_of_cap(model: str) -> None:
    """Say that a fit did not converge."""
    from sklearn.exceptions import ConvergenceWarning  # scikit-learn is slow to import

    warnings.warn(
        f"{model} was still changing after {MAX_ITER} rounds, so its estimates are "
        "approximate. Check the curves for gross errors, or compare with estimator='smoothing'.",
        ConvergenceWarning,
        stacklevel=6,
    )
