"""Which model the curves support: its rank, and whether the components end there.

1. BIC chooses the rank while the range of w is held short.
2. At that rank, the model is fitted again with the range free, and again without w. BIC chooses.
3. The components *fade* if w is there and its range is long. They *end* if they do not fade, and
   the last one is well above the weakest that BIC could have found.
4. Unless they end, w is part of the curves and not of the noise, and is turned into components.
"""

from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.design import fills_a_grid
from fle.fpca.mixed.grid import GridSolver
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.solver import Iterate, Solver

# The closed form has no prior on the loadings, so it needs this many points, or this many values.
_LONG_GRID, _MANY_VALUES = 20, 2_000
# Where this share of the values are one and the same, as the zeros of hourly rain are, heavy tails
# would fit those exactly and give up on the rest. The model is then a plain Gaussian process.
_TIED = 0.4
# Where components fade, the last one found lies just above the limit of detection.
_WELL_ABOVE = 2.5
_MODEST_LOADING = 6  # degrees of freedom, for a component that was not found


@dataclass(frozen=True, eq=False)
class OrderEvidence:
    """What a fit has learnt about the number of components.

    Attributes
    ----------
    criteria : BIC by rank, from 0. It is infinite for ranks that were not tried.
    basis_size : the effective number of parameters in a function, on average.
    ends : whether the components end at the best rank.
    missable : the largest share of the variance that one more component could have, unnoticed.
    """

    criteria: Array
    basis_size: int
    ends: bool
    missable: float

    @property
    def rank(self) -> int:
        return int(self.criteria.argmin())


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The chosen model, and how it was reached.

    Attributes
    ----------
    uncertainty : at the model's nodes, the variance of the estimate of the mean, and of a loading.
    converged, n_iter : whether the chosen fit settled, and the rounds that all fits took together.
    """

    model: CurveModel
    evidence: OrderEvidence
    uncertainty: Array
    converged: bool
    n_iter: int


def fit_model(curves: Curves, screen: bool) -> ModelFit:
    """Fit the mixed model. Without `screen`, it has no heavy tails."""
    solver = _solver_for(curves, screen)
    best = solver.search()
    if best.noise.ratio and not solver.is_past_refining(best):
        prior = replace(solver.prior, range=0)
        white = solver.fit(_without_process(best), prior, rival=best.bic)
        best = white if white.bic <= best.bic else best

    limit, has_process = _limit(solver, best.freedom[-1]), best.noise.ratio > 0
    needed = max(_WELL_ABOVE * limit, _walk_strength(best.rank) if has_process else 0)
    is_strong = bool(np.all(best.strengths > needed))
    has_room = best.rank < len(solver.criteria) - 1
    ends = is_strong and has_room and not (has_process and solver.is_long(best))
    model = solver.absorbed(best) if has_process and not ends else solver.model(best)
    # A component that BIC would miss may still exceed the noise, and the bands allow for that.
    noise = model.noise.deviations(model.nodes) ** 2 / curves.counts.mean()
    uncertainty = np.interp(model.nodes, solver.nodes, best.uncertainty)
    uncertainty += max(_limit(solver, _MODEST_LOADING) - 1, 0) * noise / (1 + best.rank)
    missable = (
        _limit(solver, _MODEST_LOADING) / curves.counts.mean() * _noise_share(solver.model(best))
    )
    size = round(best.freedom.mean())
    evidence = OrderEvidence(solver.criteria, size, ends, float(missable))
    return ModelFit(model, evidence, uncertainty, best.converged, solver.n_iter)


def _solver_for(curves: Curves, screen: bool) -> Solver:
    is_plain = np.unique(curves.values, return_counts=True)[1].max() > _TIED * len(curves.values)
    screen = screen and not is_plain
    if fills_a_grid(curves) and (
        curves.counts.max() >= _LONG_GRID or len(curves.values) >= _MANY_VALUES
    ):
        return GridSolver(curves, screen, is_plain)
    from fle.fpca.mixed.splines import SplineSolver  # SciPy's splines are slow to import

    return SplineSolver(curves, screen, is_plain)


def _without_process(state: Iterate) -> Iterate:
    levels = state.noise.log_variances + np.log1p(state.noise.ratio)
    return replace(state, noise=replace(state.noise, log_variances=levels, ratio=0.0))


def _limit(solver: Solver, freedom: float) -> float:
    """The strength ℓ at which a component just pays for its parameters.

    It gains ℓ − log(1 + ℓ) a curve, and that equals x at about ℓ = x + √(2x).
    """
    cost = solver.bic_penalty * (max(freedom, 2) + 2) / len(solver.curves)
    return float(cost + np.sqrt(2 * cost))


def _walk_strength(rank: int) -> float:
    """How far component `rank` of a random walk stands out, when a short w takes all the rest.

    The eigenvalues of a walk, which never end, fall as (k − ½)⁻². This is twice that fall.
    """
    return 2 * ((rank + 0.5) / (rank - 0.5)) ** 2


def _noise_share(model: CurveModel) -> float:
    noise = np.sum(model.noise.deviations(model.nodes) ** 2) * (1 + model.noise.ratio)
    return float(noise / (noise + np.sum(model.functions[1:] ** 2)))
