"""The E step: one pass over the curves, which keeps only sums by node and by curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.mixed.basis import Basis, Design
from fle.fpca.mixed.blocks import Block, blocks
from fle.fpca.mixed.conditional import CORE, Conditional, rows_times
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.mixed.noise_fit import (
    DEGREES_OF_FREEDOM,
    NoiseTerms,
    neighbour_test,
    process_derivatives,
    tail_deviances,
)
from fle.fpca.mixed.state import State

# No curve counts for more than this many average ones. The functions would follow a quiet curve of
# great weight, which would then grow quieter still, and take over.
_MOST_PRECISE = 1.5
_ENOUGH = 20_000  # values, for the quantiles of the noise


class Layout:
    """A sample in blocks, each with the map from the nodes to its times."""

    def __init__(self, curves: Curves, basis: Basis) -> None:
        self.curves, self.basis = curves, basis
        self._designs: dict[int, Design] = {}
        self._weights = np.ones(len(curves.values))
        self._last: tuple[Array, list[Block]] = np.zeros(1), []

    def blocks(self, state: State) -> list[tuple[Block, Design]]:
        """With the state's weights."""
        if len(state.places) or len(self._last[0]):
            self._weights[state.places] = state.weights
            self._last = state.places, []
            self._last[1].extend(blocks(self.curves, self._weights))
            self._weights[state.places] = 1
        return [(block, self._design(block)) for block in self._last[1]]

    def _design(self, block: Block) -> Design:
        key = block.members[0] if self.curves.lattice is None else 0
        if key not in self._designs:
            self._designs[key] = Design(self.basis.nodes, block.times)
        return self._designs[key]


@dataclass(frozen=True, eq=False)
class _Curvature:
    """What a block adds to the second derivative in the functions."""

    design: Design
    covariance: NoiseCovariance
    deviations: Array
    terms: Array  # (1, z) / √s
    variance: Array  # V, on average

    def times(self, steps: Array) -> Array:
        own, shared = self.design.at(steps) / self.deviations, len(self.covariance.weights) == 1
        if shared:
            moments = self.terms.T @ self.terms
            moments[1:, 1:] += len(self.terms) * self.variance
            return self.design.back(
                np.tensordot(moments, self.covariance.solve(own), 1) / self.deviations
            )
        changes = self.covariance.solve(rows_times(self.terms, own.swapaxes(0, 1)))
        product = self.terms.T @ self.design.by_curve(changes / self.deviations)
        if own.shape[1] > 1 or self.covariance.ratio:
            solved = self.covariance.solve(own[1:])
            solved = solved if own.shape[1] > 1 else solved.sum(axis=1, keepdims=True)
        else:
            solved = own[1:] * self.covariance.weights.sum(axis=0)
        product[1:] += self.variance @ self.design.back(solved / self.deviations)
        return product


class Expectation:
    """What the curves say, given one state. The notation is that of `conditional`.

    Attributes
    ----------
    scores, precisions, terms : each curve's E(z | y), its 1/s, and (1, z).
    pulls : curves × nodes: each one's Σ⁻¹r.
    variance, strengths : the mean of V, and of the diagonal of V⁻¹ − I.
    gradient : of the log-likelihood, in the functions.
    gains : for each loading, how much −2 log-likelihood would rise if it alone were removed.
    deviations, noise_terms : a(t) at the nodes, and the derivatives in the noise.
    level, dimensions : the residuals' mean square over a², and how many a curve has.
    deviance, degrees_of_freedom : −2 log-likelihood, at the likeliest ν if tails are fitted.
    tails_gain, correlation_gain : about how much it would fall with heavy tails, and with w.
    places, weights : the new weights of values beyond the core.
    squares : u² for some of the values.
    """

    def __init__(self, layout: Layout, state: State) -> None:
        n, size, rank = len(layout.curves), len(layout.basis), state.rank
        self._state, self._nodes = state, layout.basis.nodes
        self.deviations = state.noise.deviations(self._nodes)
        self.scores, self.precisions = np.zeros((n, rank)), np.ones(n)
        self.pulls = np.empty((n, size))
        self.variance, self.strengths = np.zeros((rank, rank)), np.zeros(rank)
        self.gradient, self.gains = np.zeros((rank + 1, size)), np.zeros(rank)
        self._process, self._correlation = np.zeros((5, 3)), np.zeros(3)
        # The weights, the diagonals of Σ⁻¹, and `seen` and `expected` for log a².
        self._by_node = np.zeros((4, size))
        self._curvatures: list[_Curvature] = []
        self.deviance, self.tails_gain = 0.0, 0.0
        distances, counts, tails, squares = np.zeros(n), np.zeros(n), [], []
        step = -(-len(layout.curves.values) // _ENOUGH)
        for block, design in layout.blocks(state):
            part = Conditional(block, design.at(state.functions), state.noise)
            precisions = 1 / part.factors(state.noise.degrees_of_freedom)
            self._add(part, design, np.minimum(precisions, _MOST_PRECISE))
            distances[block.members], counts[block.members] = part.distances, part.counts
            tails.append(part.tails)
            squares.append(part.squares[::step].flatten())
            if not state.has_tails:
                beyond = part.squares[part.squares > CORE**2]
                self.tails_gain += np.sum((beyond - CORE**2) ** 2 / beyond)
        self.places = np.concatenate([own.places for own in tails])
        self.weights = np.concatenate([own.new_weights for own in tails])
        self.squares = np.concatenate(squares)
        self.terms = np.column_stack([np.ones(n), self.scores])
        self.gradient += (self.terms.T * self.precisions) @ self.pulls
        deviances = tail_deviances(distances, counts)
        self.degrees_of_freedom = float(DEGREES_OF_FREEDOM[deviances.argmin()])
        self.deviance += deviances.min() if state.has_tails else deviances[-1]
        self.tails_gain += deviances[-1] - deviances.min()
        self._sum_up_noise()

    def _sum_up_noise(self) -> None:
        """The factors s average to 1, by parameter expansion.

        And as in REML, what the functions have fitted is no evidence that the noise is small. The
        scores of each component take over one degree of freedom of every function.
        """
        (seen, expected), process, n = self._by_node[2:], self._process, len(self.scores)
        spent = np.maximum(self._state.freedom - self._state.rank, 0).sum()
        scale, share = self.precisions.mean(), max(1 - spent / (expected.sum() or 1), 0.1)
        gradient = share * process[1, 1:] - process[0, 1:] / scale
        self.noise_terms = NoiseTerms(
            self._nodes, seen / scale, share * expected, gradient, process[2:], n
        )
        self.level, self.dimensions = self.noise_terms.level * scale * share, expected.sum() / n
        products, by_chance, variance = self._correlation
        self.correlation_gain = max(products / self.level - by_chance, 0) ** 2 / (variance or 1)

    def _add(self, part: Conditional, design: Design, precisions: Array) -> None:
        members, deviations, weights = part.block.members, part.deviations, part.weights
        share = len(members) / len(self.scores)
        self.scores[members], self.precisions[members] = part.scores, precisions
        self.pulls[members] = design.by_curve(part.pulls / deviations)
        self.gradient[1:] -= design.back(part.solved_spread() / deviations)
        variance = part.variances.mean(axis=0)
        self.variance += share * variance
        self.strengths += share * (np.einsum("npp->p", part.precisions) / len(weights) - 1)
        own = np.einsum("npp->np", part.variances)
        self.gains += np.sum(part.scores**2 * precisions[:, None] / own + np.log(own), axis=0)
        self.deviance += part.log_determinant()

        left = part.remainders
        if part.noise.ratio:
            left = 1 - weights * part.between(part.loadings)
            self._process += process_derivatives(part, precisions, left)
        else:
            self._correlation += neighbour_test(part, precisions)
        seen = part.pulls * part.residuals
        is_shared = len(deviations) < len(members)
        cells = [
            part.summed(weights),
            part.summed(weights * part.remainders),
            precisions[None] @ seen if is_shared else precisions[:, None] * seen,
            part.summed((weights > 0) * left),
        ]
        self._by_node += design.lumped(np.array(cells))
        terms = np.column_stack([np.ones(len(members)), part.scores]) * np.sqrt(precisions)[:, None]
        self._curvatures.append(_Curvature(design, part.covariance, deviations, terms, variance))

    @cached_property
    def moments(self) -> Array:
        """Σ E((1, z)(1, z)′ / s)."""
        moments = (self.terms.T * self.precisions) @ self.terms
        moments[1:, 1:] += len(self.terms) * self.variance
        return moments

    def curvature(self, steps: Array) -> Array:
        """The information of EM in the functions, times steps in them."""
        return np.sum([own.times(steps) for own in self._curvatures], axis=0)

    @cached_property
    def typical(self) -> NoiseCovariance:
        """The noise of one curve that is seen at all nodes, and tells as much as the average one.

        Its weights are the mean ones. A curve with gaps cannot tell new detail from its scores and
        its w as well as that, and the loss counts as further white noise. On a complete grid there
        is none.
        """
        n, noise, (mass, information) = len(self.scores), self._state.noise, self._by_node[:2]
        faint = 1e-9 * mass.max()
        weights = (mass + faint)[None] / n
        covariance = NoiseCovariance(self._nodes[None], weights, noise.ratio, noise.range)
        if all(len(own.covariance.weights) == 1 for own in self._curvatures):
            return covariance
        loadings = self._state.functions[1:] / self.deviations
        solved = covariance.solve(loadings[:, None])[:, 0]
        spread = np.linalg.solve(solved @ loadings.T + np.eye(len(loadings)), solved)
        complete = covariance.diagonal_of_inverse - np.sum(solved * spread, axis=0)
        loss = n / (information + faint) - 1 / np.maximum(complete, faint / n)
        weights = 1 / (1 / weights + np.maximum(loss, 0))
        return NoiseCovariance(self._nodes[None], weights, noise.ratio, noise.range)
