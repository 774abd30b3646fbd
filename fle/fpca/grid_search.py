"""The mixed model on a common grid, where it is probabilistic PCA (Tipping and Bishop 1999)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import rounding_variance
from fle.fpca.noise import Noise
from fle.fpca.posterior import Model, Posterior
from fle.fpca.solution import BASIS_SIZES, Solution, chance_level, parameters, price
from fle.fpca.splines import spline_basis, spline_knots

_FILLING_ROUNDS = 8


class GridSearch:
    """One eigendecomposition for each basis, and one without a basis, hold every rank."""

    def __init__(self, curves: Curves) -> None:
        assert curves.lattice is not None
        self._curves = curves
        self._grid, self._matrix = curves.lattice
        self._rounding = rounding_variance(curves.values)
        self._bases = _orthonormal_splines((self._grid - self._grid[0]).tobytes())

    def solve(
        self, kept: Array, noise: Noise, factors: Array, start: Solution | None, quick: bool = False
    ) -> Solution:
        """Missing cells take their conditional expectations, in turn with the fit."""
        if kept.all() and self._curves.grid is not None:
            return self._complete(self._matrix, noise, factors)
        seen = ~np.isnan(self._matrix)
        seen[seen] = kept
        members = np.flatnonzero(seen.any(axis=1))
        matrix, seen, factors = self._matrix[members], seen[members], factors[members]
        is_whole = seen.all(axis=1)
        if is_whole.all():
            return self._complete(matrix, noise, factors)
        rounds = 1 if quick else 2 if seen.mean() > 0.97 else _FILLING_ROUNDS
        if start is None and is_whole.sum() >= max(len(matrix) / 3, 10):
            start = self._complete(matrix[is_whole], noise, factors[is_whole])
        elif start is None:
            start = self._complete(interpolated(self._grid, matrix, seen), noise, factors)
            rounds = _FILLING_ROUNDS
        partial = Curves.from_matrix(np.where(seen, matrix, np.nan)[~is_whole], self._grid)
        for _ in range(rounds):
            model = replace(start.model, noise=replace(start.model.noise, cutoff=None))
            expected = model.mean + Posterior(model, partial).means @ model.loadings.T
            matrix[~is_whole] = np.where(seen[~is_whole], matrix[~is_whole], expected)
            start = self._complete(matrix, noise, factors, model.noise.variance * (~seen).mean(0))
        return start

    def polished(self, solution: Solution, kept: Array, factors: Array) -> Solution:
        return solution

    def _complete(
        self, matrix: Array, noise: Noise, factors: Array, unseen: Array | None = None
    ) -> Solution:
        """`unseen` is the noise variance that filled cells lack, by time."""
        (n, points), grid = matrix.shape, self._grid
        # Dividing a curve by its factor changes the size of its scores, but not their span.
        weights = 1 / factors
        mean = weights @ matrix / weights.sum()
        white = noise.whiten(grid, (matrix - mean).T)
        white *= np.sqrt(weights / (n - 1))
        total = float(np.einsum("tn,tn->", white, white))
        floor = max(1e-10 * total / points, self._rounding)
        covariance = white @ white.T if n > points else None
        lacking = 0.0 if unseen is None else float(unseen.sum())
        if covariance is not None and lacking:
            covariance[np.diag_indices(points)] += unseen
            total, lacking = total + lacking, 0.0

        bases = self._bases if noise.is_white else self._whitened_bases(noise)
        inner = {size: _inside(basis, white, covariance) for size, basis in bases.items()}
        inner[points] = white.T @ white if covariance is None else covariance
        spectra = [np.linalg.eigvalsh(square)[::-1] for square in inner.values()]
        live = self._live_dimensions(spectra[-1], floor)
        # Beyond half the curves, the likelihood rises without bound on noise alone.
        most = min(n // 2, live - 1)
        sizes, ranks = np.array(list(inner)), np.arange(most + 1)
        variances = np.zeros((len(sizes), most + 1))
        for row, values in zip(variances, spectra, strict=True):
            row[: len(values)] = values[: most + 1]
        noises, deviances = _deviances(variances[:, :most], total, live, floor)
        deviances = (n - 1) * deviances + n * noise.log_determinant(grid)
        counts = np.where(ranks <= sizes[:, None], parameters(ranks, sizes[:, None]), np.inf)
        criteria = deviances + price(n) * counts
        rank = int(criteria.min(axis=0).argmin())
        # BIC finds the rank, but its basis is too small to be unbiased. AIC's estimates better.
        winner = int(np.argmin(deviances[:, rank] + 2 * counts[:, rank]))

        size, variance = int(sizes[winner]), noises[winner, rank]
        vectors = np.linalg.eigh(inner[size])[1][:, : -rank - 1 : -1]
        if size < points:
            vectors = bases[size] @ vectors
        elif covariance is None:
            vectors = white @ vectors / np.sqrt(variances[winner, :rank])
        loadings = vectors * np.sqrt(np.maximum(variances[winner, :rank] - variance, floor))
        # Maximum likelihood forgets what the loadings have spent, and filled cells have no noise.
        spent = max(size - rank, 0) * rank / ((n - 1) * (live - rank))
        variance = float((variance + lacking / points) / (1 - min(spent, 0.5)))
        error = variance / weights.sum()
        reach = np.ones(points) if size == points else np.sum(bases[size] ** 2, axis=1)
        if size < points:
            mean = self._smoothed(mean, noise, bases, size, error)

        # A further component may need a larger basis to show.
        wide = int(np.searchsorted(sizes, min(max(size, 2 * rank + 4), points)))
        spectrum = variances[wide] / noises[wide, min(rank + 1, most)] - 1
        spectrum = np.maximum(spectrum, chance_level(sizes[wide], rank, n))[: sizes[wide]]
        is_exact = variance <= 10 * floor and rank <= 10
        if live - rank < max(2, live / 3) and not is_exact:
            spectrum = spectrum[:rank]  # so small a remainder cannot be told from components
        model = Model(grid, mean, noise.colour(grid, loadings), replace(noise, variance=variance))
        uncertainty = error * reach * noise.scales(grid) ** 2
        chosen = sizes[criteria.argmin(axis=0)]
        return Solution(model, criteria.min(axis=0), chosen, spectrum, uncertainty, size)

    def _live_dimensions(self, spectrum: Array, floor: float) -> int:
        """A time at which all curves agree, or a fixed total, is no sign of a lack of noise."""
        points = len(self._grid)
        if spectrum[-1] > floor:
            return points
        constant = int(np.count_nonzero(np.nanmax(self._matrix, 0) == np.nanmin(self._matrix, 0)))
        dead = int(np.count_nonzero(spectrum <= floor)) if len(spectrum) == points else 0
        is_constraint = dead <= constant + 1 and points - dead >= 5
        return max(points - max(constant, dead * is_constraint), 2)

    def _whitened_bases(self, noise: Noise) -> dict[int, Array]:
        return {k: np.linalg.qr(noise.whiten(self._grid, b))[0] for k, b in self._bases.items()}

    def _smoothed(
        self, mean: Array, noise: Noise, bases: dict[int, Array], size: int, error: float
    ) -> Array:
        """The mean in the components' basis, and as much of the rest as stands above its error."""
        white = noise.whiten(self._grid, (mean - mean.mean())[:, None])[:, 0]
        rest = white - bases[size] @ (white @ bases[size])
        kept = {k: basis @ (rest @ basis) for k, basis in bases.items() if k >= size}
        kept[len(mean)] = rest
        best = min(kept, key=lambda k: 3 * error * k - kept[k] @ kept[k])
        return mean - noise.colour(self._grid, (rest - kept[best])[:, None])[:, 0]


def interpolated(grid: Array, matrix: Array, seen: Array) -> Array:
    """The matrix, with the unseen cells on straight lines about the mean."""
    mean = np.where(seen, matrix, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    filled = matrix.copy()
    for row in np.flatnonzero(~seen.all(axis=1)):
        filled[row] = mean + np.interp(grid, grid[seen[row]], (matrix[row] - mean)[seen[row]])
    return filled


def _inside(basis: Array, white: Array, covariance: Array | None) -> Array:
    if covariance is not None:
        return basis.T @ covariance @ basis
    coordinates = basis.T @ white
    return coordinates @ coordinates.T


def _deviances(variances: Array, total: float, points: int, floor: float) -> tuple[Array, Array]:
    """The noise variance and one curve's deviance, for each basis and each rank from 0."""
    ranks, start = np.arange(variances.shape[1] + 1), np.zeros((len(variances), 1))
    explained = np.hstack([start, variances]).cumsum(axis=1)
    noises = np.maximum((total - explained) / (points - ranks), floor)
    volumes = np.hstack([start, np.log(np.maximum(variances, floor))]).cumsum(axis=1)
    deviances = volumes + (points - ranks) * np.log(noises) + points
    # A component that is no larger than the noise has a loading of zero.
    deviances[:, 1:][variances <= noises[:, 1:]] = np.inf
    return noises, np.minimum.accumulate(deviances, axis=1)


@lru_cache(maxsize=16)  # every split of a study has the same grids
def _orthonormal_splines(grid: bytes) -> dict[int, Array]:
    times = np.frombuffer(grid).copy()
    return {
        size: np.linalg.qr(spline_basis(times, spline_knots(times, size), size))[0]
        for size in BASIS_SIZES
        if size < len(times)
    }
