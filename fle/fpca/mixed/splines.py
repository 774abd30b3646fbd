"""The mean and the loadings at any times: penalised splines, fitted by EM.

Each function is a cubic spline through its values at the nodes. Its prior is Gaussian, with a
penalty on second differences whose weight is the function's own, and a loading is also no larger
than the curves are. Given the scores' posterior, all functions follow from one linear system. The
weights follow by MacKay's (1992) update of the marginal likelihood.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh

from fle.curves import Array, Curves
from fle.fpca.components import NEGLIGIBLE, trapezoid_weights
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import CORE, Conditional
from fle.fpca.mixed.model import CurveModel, spline_nodes
from fle.fpca.mixed.noise_fit import NoisePrior
from fle.fpca.mixed.solver import Iterate, Solver, first_weights

_FEWEST_NODES, _MOST_NODES = 12, 30  # between these, twice the cube root of the number of values
# The weight of a roughness penalty has a gamma prior, which is worth one bend of this share of the
# function's variance. It keeps the weight finite for a function that is straight.
_PRIOR_BEND = 0.01
_FIRST_WAVES = 7  # a new loading starts with about this many degrees of freedom
_TAIL_NODES, _TAIL_COMPONENTS = 51, 20  # the rest of w is too rough to tell from white noise


class SplineSolver(Solver):
    """For curves at any times.

    Attributes
    ----------
    basis, roughness : the eigenvectors of the penalty at the nodes, and its eigenvalues.
    designs : for each block, the basis at its times.
    """

    # EM counts degrees of freedom as if the scores were known, which overstates a weak loading's.
    counted_share = 0.5
    tolerance_by_value = 2e-4  # a 2% error in the variance of the noise costs as much

    def __init__(self, curves: Curves, screen: bool, is_plain: bool) -> None:
        size = np.clip(int(2 * len(curves.values) ** (1 / 3)), _FEWEST_NODES, _MOST_NODES)
        nodes = spline_nodes(np.unique(curves.times), size)
        self.basis, self.roughness = _penalty_basis(nodes)
        spline = CubicSpline(nodes, self.basis, axis=1)
        self.blocks = list(blocks(curves))
        self.designs = [spline(block.times) for block in self.blocks]

        design, weights = spline(curves.times), np.ones(len(curves.values))
        ridge = np.diag(1e-3 * np.sign(self.roughness))  # for nodes that no value is near
        for _ in range(3):
            weighted = design * weights
            trend = np.linalg.solve(weighted @ design.T + ridge, weighted @ curves.values)
            squares = (curves.values - trend @ design) ** 2
            weights = first_weights(squares, CORE if screen else np.inf)[0]
        super().__init__(curves, nodes, trend @ self.basis, squares, screen, is_plain)
        self.most = 0 if is_plain else min(len(curves) // 2, len(nodes) - 1, curves.counts.max())

    def search(self) -> Iterate:
        """Climb to the rank of least BIC with a short range of w, and then free the range."""
        # On few points, w with a long range would stand in for true components.
        short = replace(self.prior, range=self.start.noise.range, is_capped=True)
        # And a(t) would stand in for those that are local, unless they are found first.
        level = replace(short, may_change=False)
        best = self.round(self.round(self.start, level)[0], level)[0]
        best = self.fit(self._climb(self._alone(best), level, +1), short)
        best = self._climb(self._climb(self._alone(best), short, -1), short, +1)
        return self.fit(best, self.prior, best.bic)

    def without_process(self, state: Iterate) -> Iterate:
        """A weak component that w stood in for may now be worth having."""
        white = super().without_process(state)
        return self._climb(white, replace(self.prior, range=0), +1, state.bic)

    def _climb(
        self, best: Iterate, prior: NoisePrior, direction: int, bar: float = np.inf
    ) -> Iterate:
        """Add or drop components while BIC falls, and is below the `bar`."""
        criteria = best.criteria.copy()
        while 0 <= best.rank + direction <= self.most:
            start = self._grown(best) if direction > 0 else self._shrunk(best)
            bar = min(bar, best.bic)
            rival = self.fit(start, prior, bar)
            criteria[rival.rank] = criteria[best.rank] + rival.bic - bar
            if rival.bic >= bar:
                break
            best = rival
        return replace(best, criteria=criteria)

    def _alone(self, state: Iterate) -> Iterate:
        """The state, with no other rank tried."""
        is_own = np.arange(self.most + 1) == state.rank
        return replace(state, criteria=np.where(is_own, state.bic, np.inf))

    def condition(self, state: Iterate, values: Array, weights: Array) -> list[Conditional]:
        coefficients = self._coefficients(state)
        return [
            Conditional(block, values, weights, np.tensordot(coefficients, design, 1), state.noise)
            for block, design in zip(self.blocks, self.designs, strict=True)
        ]

    def improved(self, state: Iterate, parts: list[Conditional], prior: NoisePrior) -> Iterate:
        information, gradient, moments = self._expectations(state, parts)
        coefficients = self._coefficients(state)
        rows, size = coefficients.shape
        bending = state.smoothing[:, None] * self.roughness
        precision = bending + np.sign(np.arange(rows))[:, None] / prior.variance
        pull = gradient - precision * coefficients
        precision += NEGLIGIBLE * information.diagonal().max()  # for curves without noise
        covariance = np.linalg.inv(information + np.diag(precision.ravel()))
        coefficients += (covariance @ pull.ravel()).reshape(rows, size)

        # How far the data, and not the prior, determine each coefficient.
        determined = 1 - precision * covariance.diagonal().reshape(rows, size)
        bends = np.sum(determined * bending / precision, axis=1)
        sizes = np.append(prior.variance, np.sum(coefficients[1:] ** 2, axis=1) + prior.floor)
        smoothing = (bends + 0.5) / (coefficients**2 @ self.roughness + _PRIOR_BEND / 2 * sizes)
        own = np.einsum("akal->kl", covariance.reshape(rows, size, rows, size)) / rows
        precisions = sum(part.precisions.sum(axis=0) for part in parts) / len(self.curves)
        return replace(
            state,
            strengths=np.linalg.eigvalsh(precisions)[::-1] - 1,
            functions=self._standardised(coefficients @ self.basis, moments),
            smoothing=smoothing,
            freedom=determined.sum(axis=1),
            uncertainty=np.vecdot(self.basis.T @ own, self.basis.T),
        )

    def absorbed(self, state: Iterate) -> tuple[CurveModel, Array]:
        """The same distribution, with the leading components of w as further loadings."""
        noise, nodes = state.noise, spline_nodes(np.unique(self.curves.times), _TAIL_NODES)
        root = np.sqrt(trapezoid_weights(nodes))
        sizes = noise.deviations(nodes) * np.sqrt(noise.ratio)
        covariance = np.exp(-np.abs(nodes[:, None] - nodes) / noise.range) * np.outer(sizes, sizes)
        values, vectors = np.linalg.eigh(covariance * np.outer(root, root))
        tail = (vectors * np.sqrt(np.maximum(values, 0))).T[::-1][:_TAIL_COMPONENTS] / root
        functions = self.model(state).at(nodes)
        loadings = np.vstack([functions[1:], tail]) * root
        _, lengths, directions = np.linalg.svd(loadings, full_matrices=False)  # no more than nodes
        rest = np.mean(1 - np.sum(tail**2, axis=0) / sizes**2)
        levels = noise.log_variances + np.log1p(noise.ratio * max(rest, 0))
        functions = np.vstack([functions[0], directions * lengths[:, None] / root])
        white = replace(noise, log_variances=levels, ratio=0.0)
        return CurveModel(nodes, functions, white), state.criteria

    def _expectations(self, state: Iterate, parts: list[Conditional]) -> tuple[Array, Array, Array]:
        """The E step: the coefficients' information and gradient, and Σ E((1, z)(1, z)′ / s)."""
        rows, size = state.functions.shape
        information, gradient = np.zeros((rows * rows, size * size)), np.zeros((rows, size))
        moments = np.zeros((rows, rows))
        for part, design in zip(parts, self.designs, strict=True):
            factors = part.factors(state.noise.degrees_of_freedom)
            _, grams, pulls = _in_basis(part, design)
            scores = np.column_stack([np.ones(len(factors)), part.scores])
            products = scores[:, :, None] * (scores / factors[:, None])[:, None]
            products[:, 1:, 1:] += part.variances
            information += products.reshape(len(scores), -1).T @ grams.reshape(len(scores), -1)
            gradient += (scores.T / factors) @ pulls
            unknown = part.rough_spread * part.weights / part.deviations
            gradient[1:] -= np.tensordot(unknown, design, ((1, 2), (1, 2)))
            moments += products.sum(axis=0)
        information = information.reshape(rows, rows, size, size).swapaxes(1, 2)
        return information.reshape(rows * size, -1), gradient, moments

    def _standardised(self, functions: Array, moments: Array) -> Array:
        """Move the scores' mean and covariance into the functions, and make those orthogonal.

        This is parameter expansion (Liu, Rubin and Wu, 1998). It saves most of EM's rounds.
        """
        centre = moments[0, 1:] / moments[0, 0]
        covariance = moments[1:, 1:] / moments[0, 0] - np.outer(centre, centre)
        loadings = np.linalg.cholesky(covariance).T @ functions[1:]
        weighted = loadings * np.sqrt(trapezoid_weights(self.nodes))
        rotation = np.linalg.svd(weighted, full_matrices=False)[0]
        return np.vstack([functions[0] + centre @ functions[1:], rotation.T @ loadings])

    def _grown(self, state: Iterate) -> Iterate:
        """Add a loading in the smooth direction in which the residuals vary most beyond chance."""
        size = len(self.nodes)
        seen, expected = np.zeros((size, size)), np.zeros((size, size))
        parts = self.condition(state, self.curves.values, state.weights)
        for part, design in zip(parts, self.designs, strict=True):
            solved, grams, pulls = _in_basis(part, design)
            seen += pulls.T / part.factors(state.noise.degrees_of_freedom) @ pulls
            cross = solved @ part.loadings.transpose(1, 2, 0)
            expected += grams.sum(axis=0) - np.tensordot(
                cross @ part.variances, cross, ((0, 2),) * 2
            )
        penalty = self.roughness / max(self.roughness[: _FIRST_WAVES + 1].max(), 1) + 1e-6
        ridge = np.diag(penalty * expected.trace() / size)
        vector = eigh(seen - expected, expected + ridge)[1][:, -1]
        chance = max(vector @ expected @ vector, 1e-6)  # at most 1, as eigh scales the vector
        excess = max(vector @ seen @ vector / chance - 1, 0.1)  # EM cannot leave a loading of 0
        new = vector * np.sqrt(excess * len(self.curves) / chance)
        smoothing = _FIRST_WAVES / 2 / (new**2 @ self.roughness + _PRIOR_BEND * new @ new)
        functions = np.vstack([state.functions, new @ self.basis])
        return replace(state, functions=functions, smoothing=np.append(state.smoothing, smoothing))

    def _shrunk(self, state: Iterate) -> Iterate:
        return replace(state, functions=state.functions[:-1], smoothing=state.smoothing[:-1])

    def _coefficients(self, state: Iterate) -> Array:
        return state.functions @ self.basis.T / len(self.nodes)


def _penalty_basis(nodes: Array) -> tuple[Array, Array]:
    """Functions of mean square 1 in which the penalty is diagonal. The gentlest bend costs 1."""
    steps = np.diff(nodes)
    bends = np.diff(np.diff(np.eye(len(nodes)), axis=0) / steps[:, None], axis=0)
    bends *= np.sqrt(steps[1:] * steps[:-1])[:, None]
    roughness, vectors = np.linalg.eigh(bends.T @ bends)
    roughness[:2] = 0  # straight lines
    roughness[2:] /= roughness[2:3]
    return vectors.T * np.sqrt(len(nodes)), roughness


def _in_basis(part: Conditional, design: Array) -> tuple[Array, Array, Array]:
    """With B a curve's basis and r its residuals: B′C⁻¹, B′C⁻¹B and B′C⁻¹r."""
    design = design / part.deviations
    solved = part.covariance.solve(design).swapaxes(0, 1)
    return solved, solved @ design.transpose(1, 2, 0), np.vecdot(solved, part.residuals[:, None])
