"""The mixed model at irregular times: a walk through the basis sizes and ranks, by EM."""

from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import rounding_variance
from fle.fpca.mixed_model import MixedFit, MixedModel, Statistics
from fle.fpca.noise import Noise
from fle.fpca.posterior import Model, kept_blocks
from fle.fpca.solution import BASIS_SIZES, Solution, chance_level, parameters, price
from fle.fpca.splines import roughness, spline_basis, spline_knots

# Every basis up to this size is tried. Larger ones are tried while the criterion still falls.
_ALWAYS_TRIED = 22
_CONVERGED = 0.02
_MOST_COMPONENTS = 30
_MOST_COEFFICIENTS = 720  # a step costs the cube of rank × size
_LARGEST_POLISHED = 500
_FINE = np.linspace(0, 1, 241)


class SplineSearch:
    """It works on times in [0, 1] and values of variance 1, so that no unit changes a step."""

    def __init__(self, curves: Curves) -> None:
        self._curves, self._n = curves, len(curves)
        self._origin, self._span = curves.times.min(), np.ptp(curves.times)
        distinct = np.unique(self._unit(curves.times))
        # Knots follow a schedule of visits where the curves share one, and are even otherwise.
        anchors = distinct if 5 * len(distinct) <= len(curves.times) else np.array([0.0, 1.0])
        sizes = sorted({min(size, len(distinct)) for size in BASIS_SIZES})
        self._knots = {size: spline_knots(anchors, size) for size in sizes}
        self._fine = {size: self._basis(_FINE, size) for size in sizes}
        self._distinct = distinct
        # Beyond half the curves, the likelihood rises without bound on noise alone.
        self._most = min(len(curves) // 2, len(distinct) - 1, _MOST_COMPONENTS)

    def solve(
        self, kept: Array, noise: Noise, factors: Array, start: Solution | None, quick: bool = False
    ) -> Solution:
        self._prepare(kept, noise, factors)
        sizes, leader = list(self._knots), None
        if start is not None:
            at = sizes.index(start.size)
            sizes = [start.size] if quick else sizes[max(at - 3, 0) : at + 3]
        for size in sizes:
            if leader is not None:
                first = self._translated(leader[2], leader[1], size)
            elif start is not None:
                first = self._resumed(start.model, size)
            else:
                first = self._model(size).mean_only()
            criterion, fit = self._climb(self._model(size), first)
            if leader is None or criterion < leader[0]:
                leader = criterion, size, fit
            elif size >= _ALWAYS_TRIED or (start is not None and size > start.size):
                break
        assert leader is not None
        _, size, fit = leader
        model, lower = self._model(size), fit
        while lower.rank and not quick:  # fill in the lower ranks in the winning basis
            _, lower = self._fit(model, model.without_weakest(lower))
        spectrum = start.spectrum if quick and start else self._spectrum(fit, size)
        table = np.array([self._best.get(k, (np.inf, size)) for k in range(max(self._best) + 1)])
        described, uncertainty = self._describe(fit, size, spectrum, np.linalg.inv(model.gram))
        criteria, chosen = table[:, 0], table[:, 1].astype(int)
        return Solution(described, criteria, chosen, spectrum, uncertainty, size)

    def polished(self, solution: Solution, kept: Array, factors: Array) -> Solution:
        """BIC's basis is too small to be unbiased. Take the next one, under a roughness penalty."""
        size = next((k for k in self._knots if k > solution.size), solution.size)
        is_exact = solution.model.noise.variance < 1e-5 * self._spread**2
        if size < 4 or is_exact or size * (solution.model.rank + 1) > _LARGEST_POLISHED:
            return solution
        self._prepare(kept, solution.model.noise, factors)
        start = self._resumed(solution.model, size)
        fit, covariance = self._model(size).smoothed(start, roughness(self._knots[size], size))
        model, uncertainty = self._describe(fit, size, solution.spectrum, covariance)
        return replace(solution, model=model, uncertainty=uncertainty, size=size)

    def _prepare(self, kept: Array, noise: Noise, factors: Array) -> None:
        values = self._curves.values[kept]
        self._level = values.mean()
        self._spread = np.sqrt(max(values.var(), rounding_variance(values)))
        self._noise, self._factors = noise, factors
        self._blocks = list(kept_blocks(self._curves, np.arange(self._n), kept))
        self._offset = sum(
            noise.log_determinant(np.broadcast_to(times, rows.shape))
            for _, rows, times in self._blocks
        )
        self._models: dict[int, MixedModel] = {}
        self._best: dict[int, tuple[float, int]] = {}

    def _model(self, size: int) -> MixedModel:
        if size not in self._models:
            self._models[size] = MixedModel(self._statistics(size))
        return self._models[size]

    def _statistics(self, size: int) -> Statistics:
        width = size if self._noise.correlation else min(4, size)
        rows = np.concatenate([np.arange(size - d) for d in range(width)])
        columns = np.concatenate([np.arange(d, size) for d in range(width)])
        cells, projections, total = [], [], 0.0
        for members, places, times in self._blocks:
            values = (self._curves.values[places] - self._level) / self._spread
            white = self._noise.whiten(times, values[..., None])
            basis = self._noise.whiten(times, self._basis(self._unit(times), size))
            weights = 1 / self._factors[members, None]
            cells.append((basis.mT @ basis)[..., rows, columns] * weights)
            projections.append((white.mT @ basis)[:, 0] * weights)
            total += float(np.vdot(white[..., 0] * weights, white))
        filled = np.ascontiguousarray(np.vstack(cells).T)
        used = filled.any(axis=1) | (rows == columns)
        count = sum(places.size for _, places, _ in self._blocks)
        projected = np.ascontiguousarray(np.vstack(projections).T)
        return Statistics(rows[used], columns[used], filled[used], projected, total, count)

    def _climb(self, model: MixedModel, start: MixedFit) -> tuple[float, MixedFit]:
        """Add components while the criterion falls. If none pays, remove them while it falls."""
        while start.rank > model.size:
            start = model.without_weakest(start)
        criterion, fit = self._fit(model, start)
        most = max(min(self._most, model.size, _MOST_COEFFICIENTS // model.size), start.rank)
        for step, limit in ((model.with_one_more, most), (model.without_weakest, 0)):
            while fit.rank != limit:
                neighbour = self._fit(model, step(fit))
                if neighbour[0] >= criterion:
                    break
                criterion, fit = neighbour
            if fit.rank != start.rank:
                break
        return criterion, fit

    def _fit(self, model: MixedModel, start: MixedFit) -> tuple[float, MixedFit]:
        penalty = self._offset + price(self._n) * (parameters(start.rank, model.size) + model.size)
        lowest = min(self._best.values(), default=(np.inf, 0))[0]

        def is_done(deviance: float, fall: float) -> bool:
            """Converged, or so far behind the best that 30 such steps would not catch up."""
            return fall < _CONVERGED or 30 * fall < deviance + penalty - lowest

        fit = model.fit(start, is_done)
        found = float(fit.deviance + penalty), model.size
        self._best[fit.rank] = min(self._best.get(fit.rank, found), found)
        return found[0], fit

    def _describe(
        self, fit: MixedFit, size: int, spectrum: Array, covariance: Array
    ) -> tuple[Model, Array]:
        """The fit in the curves' own units, and its uncertainty.

        `covariance` is that of one column's coefficients, over the noise variance.
        """
        # Each stretch between knots is cut evenly, so a spline through the nodes is exact.
        knots = self._knots[size]
        cuts = np.linspace(0, len(knots) - 1, (len(knots) - 1) * max(4, 60 // len(knots)) + 1)
        nodes = np.interp(cuts, np.arange(len(knots)), knots)
        basis = self._basis(nodes, size)
        functions = self._spread * basis @ fit.coefficients
        # The scores use up part of each curve's points, and the parameters part of the rest.
        total = sum(places.size for _, places, _ in self._blocks)
        free = max(total - self._n * np.sum(1 - 1 / (1 + spectrum[: fit.rank])), total / 4)
        used = np.vdot(covariance, self._model(size).gram)
        spent = max(used - fit.rank, 0) * (fit.rank + 1) / free
        variance = float(self._spread**2 * fit.noise_variance / (1 - min(spent, 0.5)))
        reach = np.einsum("tk,tk->t", basis @ covariance, basis)
        model = Model(
            self._origin + self._span * nodes,
            self._level + functions[:, 0],
            functions[:, 1:],
            replace(self._noise, variance=variance),
        )
        return model, variance * reach * total / free

    def _spectrum(self, fit: MixedFit, size: int) -> Array:
        """From a fit with one component more, which may need a larger basis to show."""
        wide = next((k for k in self._knots if k >= max(size, fit.rank + 4)), max(self._knots))
        model, rank = self._model(wide), fit.rank
        if rank < min(self._most, wide):
            start = model.with_one_more(self._translated(fit, size, wide))
            fit = model.fit(start, lambda _, fall: fall < 10 * _CONVERGED)
        else:
            model = self._model(size)
        loadings = fit.coefficients[:, 1:]
        spectrum = np.linalg.eigvalsh(loadings.T @ model.gram @ loadings)[::-1]
        return np.maximum(
            spectrum / self._n / fit.noise_variance, chance_level(wide, rank, self._n)
        )

    def _translated(self, fit: MixedFit, source: int, size: int) -> MixedFit:
        """A start that is closest to a fit in another basis."""
        return MixedFit(
            self._closest(self._fine[source] @ fit.coefficients, size), fit.noise_variance
        )

    def _resumed(self, model: Model, size: int) -> MixedFit:
        mean, loadings = model.at(self._origin + self._span * _FINE)
        functions = np.column_stack([mean - self._level, loadings]) / self._spread
        return MixedFit(self._closest(functions, size), model.noise.variance / self._spread**2)

    def _closest(self, functions: Array, size: int) -> Array:
        # Weighted by where the curves are seen, since a fit may be wild where they are not.
        seen = np.bincount(np.rint(self._distinct * (len(_FINE) - 1)).astype(int)) + 1e-3
        weighted = self._fine[size].T * seen
        return np.linalg.solve(
            weighted @ self._fine[size] + 1e-9 * np.eye(size), weighted @ functions
        )

    def _basis(self, unit_times: Array, size: int) -> Array:
        return spline_basis(unit_times, self._knots[size], size)

    def _unit(self, times: Array) -> Array:
        return (times - self._origin) / self._span
