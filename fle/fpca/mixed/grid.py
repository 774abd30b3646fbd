"""The mean and the loadings on a grid. Once the noise is whitened, they have a closed form."""

from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import FAINT_VALUE, Conditional
from fle.fpca.mixed.covariance import Whitening
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.noise_fit import NoisePrior
from fle.fpca.mixed.ppca import probabilistic_pca, smoothed_mean
from fle.fpca.mixed.solver import Iterate, Solver
from fle.fpca.noise_model import Noise

_BASIS_SIZES = np.array([3, 4, 6, 8, 11, 16, 22, 32, 45, 64])  # and then the grid itself
_FIRST_SIZE, _GROWTH = 8, 3.0  # of the largest basis that a round may use
# Beside more components than this, the shape of the noise is poorly determined, and matters little.
_MOST = 12
# A w that wanders this many times the white noise's variance over the grid needs no test.
_WIDE_WANDER = 20
# Ordinary PCA allows values this many times as far out. Real curves have narrow features that one
# level of noise does not describe, and only a gross error could make a component of its own.
_LENIENCY = 3


class GridSolver(Solver):
    """For curves that fill a grid. A gap is a value of weight 0."""

    tolerance_by_value = 3e-3  # the closed form is exact, so only the noise is left a little short

    def __init__(self, curves: Curves, screen: bool, is_plain: bool) -> None:
        assert curves.lattice is not None
        grid, matrix = curves.lattice
        if curves.grid is None:
            mean = np.nanmedian(matrix, axis=0)
            curves = Curves.from_matrix(np.where(np.isnan(matrix), mean, matrix), grid)
        else:
            mean = np.median(matrix, axis=0)
        super().__init__(curves, grid, mean, (matrix - mean).ravel() ** 2, screen, is_plain)
        # The bases are nested: a parabola, which frees the slopes at the ends, and then cosines.
        time = (grid - grid[0]) / np.ptp(grid)
        position = (time + np.linspace(0, 1, len(grid))) / 2
        self.sizes = np.append(_BASIS_SIZES[0.8 * len(grid) > _BASIS_SIZES], len(grid))
        waves = np.arange(1, self.sizes[:-1].max(initial=0) - 2)[:, None]
        self.basis = np.vstack([time**0, time, time**2, np.cos(np.pi * waves * position)])
        # The components must not be able to fit the quieter half of the curves exactly.
        most = min(_MOST, max(len(curves) // 3, 1), _most_by_points(len(grid)))
        self.most = 0 if is_plain else most

    @property
    def finest(self) -> float:
        """The bases grow with the rounds, or a narrow loading would take up the noisiest times."""
        return _FIRST_SIZE * _GROWTH ** (self.n_iter - 1)

    def search(self) -> Iterate:
        state = self.start
        while self.finest < len(self.nodes) and state.rank < self.most:
            state = self.round(state, self.prior)[0]
        if state.rank < self.most:
            state = self.fit(state, self.prior)
        return state if state.rank < self.most else self._plain(state)

    def is_past_refining(self, state: Iterate) -> bool:
        has_seen_all = self.finest >= _GROWTH * len(self.nodes)
        wander = state.noise.ratio / state.noise.range * np.ptp(self.nodes)
        has_tail = has_seen_all and wander > _WIDE_WANDER and not self.ends(state)
        return has_tail or state.rank >= self.most

    def condition(self, state: Iterate, values: Array, weights: Array) -> list[Conditional]:
        parts = []
        for block in blocks(self.curves, weights):
            shape = (len(state.functions), *block.times.shape)
            functions = np.broadcast_to(state.functions[:, None], shape)
            parts.append(Conditional(block, values, weights, functions, state.noise))
        return parts

    def improved(self, state: Iterate, parts: list[Conditional], prior: NoisePrior) -> Iterate:
        factors = np.zeros(len(self.curves))
        for part in parts:
            factors[part.block.members] = part.factors(state.noise.degrees_of_freedom)
        # Quiet curves get no more weight than the median one. With many points, they would
        # otherwise draw the loadings to themselves, grow quieter still, and take over.
        weights = 1 / np.maximum(factors, np.median(factors))
        weights /= (weights @ factors) * np.mean(1 / factors)  # the scale that 1 / factors gives
        sizes = self.sizes[self.sizes <= self.finest]
        return self._closed_form(state, self.cleaned(parts), weights, self.most, sizes)

    def absorbed(self, state: Iterate) -> tuple[CurveModel, Array]:
        plain = self._plain(state)
        return self.model(plain), plain.criteria

    def _plain(self, state: Iterate) -> Iterate:
        """The fit with white noise of one size and equal weights, which is ordinary PCA.

        Only gaps and outliers are taken from `state`. All other structure goes into components.
        """
        values, is_kept = self.curves.values.copy(), np.ones(len(self.curves), dtype=bool)
        nu, core = state.noise.degrees_of_freedom, _LENIENCY * state.noise.core
        lenient = replace(state, noise=replace(state.noise, core=core))
        for part in self.condition(lenient, self.curves.values, state.weights):
            is_gross = part.influences(part.weights) < FAINT_VALUE / _LENIENCY**4
            part.block.store(values, np.where(is_gross, part.cleaned, part.values))
            is_kept[part.block.members] = ~part.is_noisy
        is_kept |= not is_kept.any()
        noise = Noise(self.nodes[:1], np.log([self.prior.variance]), 0.0, 1.0, nu, core)
        most = min(max(is_kept.sum() // 2, 1), _most_by_points(len(self.nodes)))
        weights = is_kept / is_kept.sum()
        return self._closed_form(replace(state, noise=noise), values, weights, most, self.sizes)

    def _closed_form(
        self, state: Iterate, values: Array, weights: Array, most: int, sizes: Array
    ) -> Iterate:
        n, m = len(self.curves), len(self.nodes)
        whitening = Whitening(state.noise, self.nodes)
        white = whitening.apply(values.reshape(n, m))
        mean = weights @ white / weights.sum()
        centred = (white - mean) * np.sqrt(weights * n / (n - 1))[:, None]
        basis = np.linalg.qr(whitening.apply(self.basis).T)[0]
        floor = self.prior.floor / np.exp(state.noise.log_variances.min()) / (1 + state.noise.ratio)
        pca = probabilistic_pca(centred, basis, sizes, most, floor)

        rank = len(pca.vectors)
        loadings = pca.vectors * np.sqrt(pca.eigenvalues - pca.noise)[:, None]
        level = pca.noise * n / (n - rank * (pca.size - rank) / (m - rank))  # as in REML
        mean, mean_size = smoothed_mean(mean, pca.vectors, basis, self.sizes, level / n)
        noise = replace(state.noise, log_variances=state.noise.log_variances + np.log(level))
        variances = noise.deviations(self.nodes) ** 2 * (1 + noise.ratio)
        return replace(
            state,
            functions=whitening.undo(np.vstack([mean, loadings])),
            noise=noise,
            criteria=pca.criteria,
            strengths=pca.eigenvalues / level - 1,
            freedom=np.append(mean_size, np.full(rank, pca.size)),
            uncertainty=variances * max(pca.size, mean_size) / (m * n),
        )


def _most_by_points(m: int) -> int:
    """A quarter of the dimensions are left to show what the noise is."""
    return 3 * m // 4
