"""The mean and the loadings on a grid, where they have a closed form.

Once the noise is whitened, the model is probabilistic PCA (Tipping and Bishop, 1999). With ℓₖ the
eigenvalues of the curves' covariance in a basis, and σ² the mean of all that the first p leave,

    −2 log-likelihood = n·(Σₖ log ℓₖ + (m − p)·log σ²),

and loading k is its eigenvector times √(ℓₖ − σ²). So every rank costs one decomposition for each
size of basis. BIC chooses the rank, and AIC the size, which is what smooths the functions.
"""

from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import FAINT_VALUE, Conditional
from fle.fpca.mixed.covariance import Whitening
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.noise_fit import NoisePrior
from fle.fpca.mixed.solver import Iterate, Solver
from fle.fpca.mixed.verdict import n_parameters
from fle.fpca.noise_model import Noise

_BASIS_SIZES = np.array([3, 4, 6, 8, 11, 16, 22, 32, 45, 64])  # and then the grid itself
_FIRST_SIZE, _GROWTH = 8, 3.0
# Beside more components than this, the shape of the noise is poorly determined, and matters little.
_MOST = 12
# A w that wanders this many times the white noise's variance over the grid needs no test.
_PLAIN_GROWTH = 20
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
        self.most = min(
            0 if is_plain else _MOST, max(len(curves) // 3, 1), _most_by_points(len(grid))
        )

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
        growth = state.noise.ratio / state.noise.range * np.ptp(self.nodes)
        has_tail = has_seen_all and growth > _PLAIN_GROWTH and not self.ends(state)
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
        for part in self.condition(state, self.curves.values, state.weights):
            is_gross = part.influences(part.weights) < FAINT_VALUE / _LENIENCY**4
            part.block.store(values, np.where(is_gross, part.cleaned, part.values))
            is_kept[part.block.members] = ~part.is_noisy
        is_kept |= not is_kept.any()
        nu, core = state.noise.degrees_of_freedom, _LENIENCY * state.noise.core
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
        white = (white - mean) * np.sqrt(weights * n / (n - 1))[:, None]
        basis = np.linalg.qr(whitening.apply(self.basis).T)[0]
        floor = self.prior.floor / np.exp(state.noise.log_variances.min()) / (1 + state.noise.ratio)

        # Rows are sizes of basis, and columns are ranks from 0.
        squares = _squares(white, basis, sizes)
        ranks, spectra = np.arange(most + 1), np.zeros((len(sizes), most + 1))
        for spectrum, square in zip(spectra, squares, strict=True):
            spectrum[1 : len(square) + 1] = np.linalg.eigvalsh(square)[::-1][:most]
        total = np.vdot(white, white)
        noises = np.maximum(
            (total - spectra.cumsum(axis=1)) / (m - ranks), max(floor, 1e-13 * total)
        )
        logs = np.log(np.where(ranks > 0, np.maximum(spectra, floor), 1))
        deviances = (n - 1) * (logs.cumsum(axis=1) + (m - ranks) * np.log(noises))
        deviances[(ranks > 0) & (spectra <= noises)] = np.inf
        counts = np.pad(n_parameters(np.outer(sizes, np.ones(most))), ((0, 0), (1, 0))).cumsum(
            axis=1
        )
        criteria = (deviances + self.bic_penalty * counts).min(axis=0)
        rank = int(criteria.argmin())
        row = np.argmin(deviances[:, rank] + 2 * counts[:, rank])

        size, found = sizes[row], spectra[row, 1 : rank + 1]
        vectors = np.linalg.eigh(squares[row])[1].T[::-1][:rank]
        if size < m:
            vectors = vectors @ basis[:, :size].T
        elif n < m:
            vectors = vectors @ white / np.sqrt(found)[:, None]
        loadings = vectors * np.sqrt(found - noises[row, rank])[:, None]
        noise = noises[row, rank] * n / (n - rank * (size - rank) / (m - rank))  # as in REML
        mean, mean_size = self._smoothed(mean, vectors, basis, noise / n)
        levels = state.noise.log_variances + np.log(noise)
        new = replace(state.noise, log_variances=levels)
        return replace(
            state,
            functions=whitening.undo(np.vstack([mean, loadings])),
            noise=new,
            criteria=criteria,
            strengths=found / noise - 1,
            freedom=np.append(mean_size, np.full(rank, size)),
            uncertainty=new.deviations(self.nodes) ** 2
            * (1 + new.ratio)
            * max(size, mean_size)
            / (m * n),
        )

    def _smoothed(
        self, mean: Array, vectors: Array, basis: Array, error: float
    ) -> tuple[Array, int]:
        """The mean in the basis of least AIC, and its size. Its part along the loadings stays."""
        rest = mean - vectors @ mean @ vectors
        effects = rest @ basis
        misfits = np.append(rest @ rest - np.cumsum(effects**2)[self.sizes[:-1] - 1], 0)
        size = self.sizes[np.argmin(misfits / error + 2 * self.sizes)]
        return mean if size == len(mean) else mean - rest + basis[:, :size] @ effects[:size], size


def _most_by_points(m: int) -> int:
    """A quarter of the dimensions are left to show what the noise is."""
    return 3 * m // 4


def _squares(white: Array, basis: Array, sizes: Array) -> list[Array]:
    """For each size, the smallest matrix that has the eigenvalues of the covariance."""
    n, m = white.shape
    coefficients = white @ basis
    products = coefficients.T @ coefficients
    return [
        products[:size, :size] if size < m else white @ white.T if n < m else white.T @ white
        for size in sizes
    ]
