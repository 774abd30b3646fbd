"""The default estimator: the components of a reduced-rank mixed model, on any design."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.fpca.components import Components, trapezoid_weights
from fle.fpca.design import fills_a_grid
from fle.fpca.further import further_by_moments, further_on_grid
from fle.fpca.grid_search import GridSearch
from fle.fpca.local import localised
from fle.fpca.noise_search import NoiseSearch
from fle.fpca.posterior import Model, Posterior
from fle.fpca.settings import Settings
from fle.fpca.solution import Search
from fle.fpca.strays import StrayRule

GRID_POINTS = 51
_COARSE = 30


class MixedComponents(Components):
    """The model has as many components as BIC supports, and the noise that the data call for.

    Attributes
    ----------
    criteria, sizes, spectrum : as in `Solution`.
    is_clear : whether the components end at the model's rank.
    is_outlier : the training observations that were set aside.
    is_usable : the training curves that were not set aside whole.
    """

    estimator = "likelihood"

    def __init__(self, curves: Curves, settings: Settings) -> None:
        self.on_grid, self._curves = fills_a_grid(curves), curves
        self.rule, is_stray, is_bad = StrayRule.learn(curves, settings.screen)
        search = _search_for(curves, self.on_grid)
        outcome = NoiseSearch(curves, search, is_stray, is_bad, settings.screen).run(self.on_grid)
        self.criteria, self.sizes = outcome.solution.criteria, outcome.solution.sizes
        self.spectrum, self.is_clear = outcome.solution.spectrum, outcome.is_clear
        self.is_outlier = ~outcome.kept
        solution = search.polished(outcome.solution, outcome.kept, outcome.factors)
        solution = localised(solution) if self.is_clear else solution
        self.model, self.uncertainty = solution.model, solution.uncertainty
        posterior = outcome.posterior if solution is outcome.solution else None
        self._training = posterior or Posterior(self.model, curves, is_stray)
        self.is_usable = np.logical_or.reduceat(outcome.kept, curves.starts)
        if self.model.noise.steadiness is not None:
            self._match_moments(is_stray)

        if self.on_grid and curves.lattice is not None:
            grid = curves.lattice[0]
        else:
            grid = np.linspace(curves.times.min(), curves.times.max(), GRID_POINTS)
        mean, loadings = self.model.at(grid)
        super().__init__(grid, mean)
        root = np.sqrt(self.weights)
        vectors, sizes, rotation = np.linalg.svd(loadings * root[:, None], full_matrices=False)
        signs = self.signs(vectors.T / root)
        self.eigenvalues, self.own_functions = sizes**2, vectors.T / root * signs[:, None]
        self.to_scores = rotation.T * sizes * signs  # from the model's z
        noise = self.model.noise
        self.mean_noise = noise.variance * float(self._training.factors[self.is_usable].mean())
        if noise.profile is not None:
            self.mean_noise *= float(np.mean(noise.scales(curves.times) ** 2))

    @property
    def noise_variance(self) -> float:
        return self.mean_noise

    @property
    def is_on_grid(self) -> bool:
        return self.on_grid

    @cached_property
    def eigenfunctions(self) -> Array:  # type: ignore[override]
        return np.vstack([self.own_functions, self.further[1]])

    @cached_property
    def further(self) -> tuple[Array, Array]:
        """The variances and functions that complete the basis, from the training residuals."""
        own, find = self.own_functions, further_on_grid if self.on_grid else further_by_moments
        residuals = self._residuals(self._curves, self._training)
        variances, functions = find(self, self._curves, residuals, self.is_usable, own)
        ceiling = self.eigenvalues[-1] if len(own) else np.inf
        return np.clip(variances, 0, ceiling), functions * self.signs(functions)[:, None]

    @property
    def supported(self) -> int:
        return len(self.eigenvalues) + int(np.count_nonzero(self.further[0]))

    def leading(self, count: int) -> Array:
        return (self.own_functions if count <= self.model.rank else self.eigenfunctions)[:count]

    def padded_eigenvalues(self, count: int) -> Array:
        further = self.further[0] if count > self.model.rank else np.zeros(0)
        return np.r_[self.eigenvalues, further, np.zeros(count)][:count]

    def at(self, times: Array, count: int) -> tuple[Array, Array]:
        """The model's own functions are exact between the grid's points, too."""
        mean, loadings = self.model.at(times)
        basis = loadings @ (self.to_scores / self.eigenvalues)[:, :count]
        if count > self.model.rank:
            basis = np.concatenate([basis, super().at(times, count)[1][..., basis.shape[-1] :]], -1)
        return mean, basis

    def posterior(self, curves: Curves) -> Posterior:
        if curves is getattr(self, "_curves", None):  # a saved fit has no training curves
            return self._training
        return Posterior(self.model, curves, self.rule.rejects(curves) if self.rule else None)

    def outliers(self, training: Curves) -> pd.DataFrame:
        return training.to_long(self.is_outlier)

    def scores(self, curves: Curves, count: int) -> Array:
        """Conditional expectations. Components past the model's rank describe its residuals."""
        return self._scores(curves, count, first_residual=self.model.rank)

    def features(self, curves: Curves) -> Array:
        """On a grid these are plain integrals, so that a prediction is linear in the curve."""
        if not self.on_grid:
            return super().features(curves)
        return self._scores(curves, self.available, first_residual=0)

    def _scores(self, curves: Curves, count: int, first_residual: int) -> Array:
        self.check_range(curves.times if curves.grid is None else curves.grid)
        posterior = self.posterior(curves)
        scores = np.zeros((len(curves), count))
        scores[:, : self.model.rank] = posterior.means @ self.to_scores[:, :count]
        if count > first_residual:
            for members, parts in self._residual_scores(curves, posterior, count):
                scores[members, first_residual:] += parts[:, first_residual:]
        return scores

    def _residual_scores(
        self, curves: Curves, posterior: Posterior, count: int
    ) -> Iterator[tuple[Array, Array]]:
        residuals = self._residuals(curves, posterior)
        for members, _, basis in self.blocks(curves, count):
            rows = curves.starts[members, None] + np.arange(basis.shape[-2])
            if basis.ndim == 2:
                yield members, residuals[rows] @ (basis * self.weights[:, None])
            elif self.on_grid:  # a gap adds nothing to the integral
                times = curves.times[rows]
                weights = np.interp(times, self.grid, self.weights)
                weights = np.minimum(weights, trapezoid_weights(times))
                yield members, np.einsum("nm,nmk->nk", residuals[rows] * weights, basis)
            else:  # each one's conditional expectation, as if it were the only one
                variances = self.padded_eigenvalues(count)
                pulls = variances * np.einsum("nm,nmk->nk", residuals[rows], basis)
                yield members, pulls / (self.mean_noise + variances * np.sum(basis**2, axis=1))

    def _residuals(self, curves: Curves, posterior: Posterior) -> Array:
        """What the model leaves of each value, and 0 for a stray one."""
        if curves.grid is not None:
            mean, loadings = self.model.at(curves.grid)
            fitted = (mean + posterior.means @ loadings.T).ravel()
        else:
            mean, loadings = self.model.at(curves.times)
            fitted = mean + np.einsum("nk,nk->n", posterior.means[curves.owners], loadings)
        return np.where(posterior.is_stray, 0, curves.values - fitted)

    def _parameter_variances(self, posterior: Posterior, times: Array) -> Array:
        """The mean's error, and each loading's times the curve's squared score."""
        weights = 1 + np.sum(posterior.means**2, axis=1)
        return np.outer(weights, np.interp(times, self.model.nodes, self.uncertainty))

    def _match_moments(self, is_stray: Array) -> None:
        """Give the scores the spread of the whole sample, not of its least noisy curves."""
        means = self._training.means[self.is_usable]
        spread = self._training.stacked_covariances()[self.is_usable].mean(axis=0)
        centre, model = means.mean(axis=0), self.model
        root = np.linalg.cholesky(spread + (means - centre).T @ (means - centre) / len(means))
        self.model = Model(
            model.nodes, model.mean + model.loadings @ centre, model.loadings @ root, model.noise
        )
        self._training = Posterior(self.model, self._curves, is_stray)


def _search_for(curves: Curves, on_grid: bool) -> Search:
    """Filling gaps needs complete curves or a fine grid. Splines span a coarse one exactly."""
    if on_grid and curves.lattice is not None:
        points = len(curves.lattice[0])
        if points > _COARSE or np.sum(curves.counts == points) >= min(
            len(curves), max(len(curves) / 3, 10)
        ):
            return GridSearch(curves)
    from fle.fpca.spline_search import SplineSearch  # most jobs never need SciPy's solvers

    return SplineSearch(curves)
