"""One round of the fit, and the loop over rounds. Two solvers share them.

A round conditions the curves on the present model, and then improves each part of it in turn: the
degrees of freedom, the weights of the values, the noise, and last the mean and the loadings. The
solvers differ in that last part, and in how they search for the rank.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import NEGLIGIBLE, rounding_variance
from fle.fpca.mixed.conditional import CORE, Conditional
from fle.fpca.mixed.model import CurveModel, spline_nodes
from fle.fpca.mixed.noise_fit import GAUSSIAN, NoisePrior, likeliest_tails, moved, newton_step
from fle.fpca.mixed.verdict import bic_penalty, components_end, n_parameters
from fle.fpca.noise_model import Noise

_SHORT_RANGE = 1 / 10  # of w at the start, as a share of the times
MAX_ITER = 100
# A fit ends when a round moves BIC by less than a tolerance, or when some rounds have not lowered
# it by that much, since ranks and bases can alternate. A comparison with a rival needs less.
TOLERANCE, _PATIENCE = 0.2, 4
_TOLERANCE_BY_LEAD = 0.05
_NODES_BY_KNOT, _MOST_KNOTS = 3, 9  # a(t) changes more slowly than the curves


@dataclass(frozen=True, eq=False)
class Iterate:
    """The model after some rounds.

    Attributes
    ----------
    functions, noise : as in `CurveModel`.
    weights : of each value.
    freedom : the effective number of parameters in each function.
    uncertainty : at each node, the variance of the estimate of a function, on average.
    smoothing : the weight of each function's roughness penalty, where the solver has one.
    strengths : the variance of each component in a curve's values, over that of the noise.
    criteria : BIC by rank, as far as the search has tried it.
    bic : that of the model from which the last round began.
    """

    functions: Array
    noise: Noise
    weights: Array
    freedom: Array
    uncertainty: Array
    smoothing: Array
    strengths: Array
    criteria: Array
    bic: float = np.inf
    converged: bool = True

    @property
    def rank(self) -> int:
        return len(self.functions) - 1


class Solver(ABC):
    """Maximises the penalised likelihood of one sample.

    Attributes
    ----------
    prior, start : the noise's prior, and a first model without components.
    n_iter : the rounds so far, over all the models that were tried.
    counted_share : how much of a loading's degrees of freedom BIC counts.
    tolerance_by_value : a fit may end when BIC moves by less than this for each value.
    """

    tolerance_by_value: float
    counted_share = 1.0

    def __init__(
        self,
        curves: Curves,
        nodes: Array,
        mean: Array,
        squares: Array,
        screen: bool,
        is_plain: bool,
    ) -> None:
        """`mean` is a first guess. `squares` are the squared distances from it, NaN in gaps.

        Without `screen` there are no heavy tails. A plain model has noise of one size, and no
        components but those of w.
        """
        self.curves, self.nodes, self.n_iter = curves, nodes, 0
        self.bic_penalty = bic_penalty(len(curves))
        core = CORE if screen else np.inf
        weights, variance = first_weights(squares, core)
        floor = max(1e-12 * variance, rounding_variance(curves.values))
        variance = max(variance, floor)
        knots = spline_nodes(nodes, np.clip(len(nodes) // _NODES_BY_KNOT, 3, _MOST_KNOTS))
        knots = knots[:1] if is_plain else knots
        self.prior = NoisePrior(knots, variance, floor, range=np.ptp(nodes))
        levels = np.full(len(knots), np.log(variance / 2))
        noise = Noise(knots, levels, 1.0, _SHORT_RANGE * np.ptp(nodes), GAUSSIAN, core)
        empty, smoothing = np.zeros(0), np.array([0.1 / variance])
        self.start = Iterate(
            mean[None], noise, weights, np.zeros(1), empty, smoothing, empty, empty
        )

    @abstractmethod
    def search(self) -> Iterate:
        """The model of the best rank, with w."""

    @abstractmethod
    def absorbed(self, state: Iterate) -> tuple[CurveModel, Array]:
        """A model in which w has become components and the noise is white, and BIC by rank."""

    @abstractmethod
    def condition(self, state: Iterate, values: Array, weights: Array) -> list[Conditional]:
        """Condition all curves on a model."""

    @abstractmethod
    def improved(self, state: Iterate, parts: list[Conditional], prior: NoisePrior) -> Iterate:
        """A better mean and better loadings."""

    def fit(self, state: Iterate, prior: NoisePrior, rival: float | None = None) -> Iterate:
        """Take rounds until BIC settles, or until it is plain how it compares with a `rival`."""
        history, step, pace = [np.inf], np.zeros(1), 1.0
        for _ in range(MAX_ITER):
            state, step, pace = self.round(state, prior, step, pace)
            history.append(state.bic)
            if self._has_settled(history, rival) or self.is_past_refining(state):
                return state
        return replace(state, converged=False)

    def _has_settled(self, history: list[float], rival: float | None) -> bool:
        lead = 0 if rival is None else abs(history[-1] - rival)
        by_size = self.tolerance_by_value * len(self.curves.values)
        tolerance = max(TOLERANCE, by_size, _TOLERANCE_BY_LEAD * lead)
        recent_gain = min(history[:-_PATIENCE], default=np.inf) - min(history)
        return min(abs(history[-1] - history[-2]), recent_gain) < tolerance

    def round(
        self, state: Iterate, prior: NoisePrior, last_step: Array | float = 0.0, pace: float = 1.0
    ) -> tuple[Iterate, Array, float]:
        """Improve every part once. Also return the noise's step, and the share of it taken."""
        self.n_iter += 1
        parts = self.condition(state, self.curves.values, state.weights)
        nu, deviance = likeliest_tails(parts)
        deviance += sum(part.log_determinant() for part in parts) + prior.penalty(state.noise)
        weights = state.weights.copy()
        for part in parts:
            part.block.store(weights, part.reweighted(nu))
        if any(part.has_tails for part in parts):
            # An outlier enters the rest of the round as the ordinary value that it is worth.
            parts = self.condition(state, self.cleaned(parts), np.sign(weights))

        noise = replace(state.noise, degrees_of_freedom=nu)
        # The scores of each component take over one degree of freedom of every function.
        spent = np.maximum(state.freedom - np.sum(state.strengths / (1 + state.strengths)), 0).sum()
        step = newton_step(noise, parts, prior, spent)
        pace = pace / 2 if np.sum(step * last_step) < 0 else min(1.25 * pace, 1)  # damps a zigzag
        noise = moved(noise, pace * step, prior.floor)

        state = self.improved(replace(state, noise=noise, weights=weights), parts, prior)
        count = n_parameters(state.freedom[1:], self.counted_share).sum() + 2 * (noise.ratio > 0)
        return replace(state, bic=deviance + self.bic_penalty * count), step, pace

    def without_process(self, state: Iterate) -> Iterate:
        """The best model with white noise that is near this one."""
        levels = state.noise.log_variances + np.log1p(state.noise.ratio)
        noise = replace(state.noise, log_variances=levels, ratio=0.0)
        return self.fit(replace(state, noise=noise), replace(self.prior, range=0), state.bic)

    def ends(self, state: Iterate) -> bool:
        """Whether the components end at this model's rank."""
        reach = state.noise.range / np.ptp(self.nodes) if state.noise.ratio else None
        has_room = state.rank < len(state.criteria) - 1
        n, freedom = len(self.curves), state.freedom[-1]
        return has_room and components_end(n, state.strengths, freedom, reach)

    def is_past_refining(self, state: Iterate) -> bool:
        """Whether further rounds could only refine a model that will be replaced."""
        return False

    def cleaned(self, parts: list[Conditional]) -> Array:
        values = self.curves.values.copy()
        for part in parts:
            part.block.store(values, part.cleaned)
        return values

    def model(self, state: Iterate) -> CurveModel:
        """The state's model, without any loading that has shrunk to nothing."""
        is_kept = np.abs(state.functions).max(axis=1) > NEGLIGIBLE * np.sqrt(self.prior.variance)
        is_kept[0] = True
        return CurveModel(self.nodes, state.functions[is_kept], state.noise)


def first_weights(squares: Array, core: float) -> tuple[Array, float]:
    """Weights that keep gross errors out of a first variance, and that variance."""
    is_seen = ~np.isnan(squares)
    squares, weights = np.where(is_seen, squares, 0), is_seen.astype(float)
    for _ in range(6):
        variance = float(weights @ squares / is_seen.sum()) + np.finfo(float).tiny
        weights = is_seen / np.maximum(squares / (variance * core**2), 1)
    return weights, variance
