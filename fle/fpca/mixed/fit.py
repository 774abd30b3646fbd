"""Which model the curves support: its rank, and whether the components end there.

1. BIC chooses the rank, in a model with w.
2. The model is fitted again without w, and BIC chooses between the two.
3. `verdict` says whether the components end there.
4. If they do not, w is part of the curves and not of the noise, and is turned into components.
"""

from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.design import fills_a_grid
from fle.fpca.mixed.grid import GridSolver
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.solver import Solver
from fle.fpca.mixed.verdict import OrderEvidence, detection_limit

# The closed form has no prior on the loadings, so it needs this many points, or this many values.
_LONG_GRID, _MANY_VALUES = 20, 2_000
# Where this share of the values are one and the same, as the zeros of hourly rain are, heavy tails
# would fit those exactly and give up on the rest. The model is then a plain Gaussian process.
_TIED = 0.4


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
    if fills_a_grid(curves) and curves.lattice is not None:
        is_constant = np.nanmin(curves.lattice[1], axis=0) == np.nanmax(curves.lattice[1], axis=0)
        if is_constant.any() and np.sum(~is_constant) > 1:
            return _fit_around_constants(curves, is_constant, screen)
    solver = _solver_for(curves, screen)
    best, is_white = solver.search(), False
    if best.noise.ratio and not solver.is_past_refining(best):
        white = solver.without_process(best)
        # Where the curves do not vary at all, any w would seem to gain.
        is_white = white.bic <= best.bic or solver.prior.variance <= solver.prior.floor
        best = white if is_white else best

    ends, model, criteria = solver.ends(best), solver.model(best), best.criteria
    limit, points = detection_limit(len(curves)), curves.counts.mean()
    missable = float(limit / points * _noise_share(model))
    if best.noise.ratio and not ends:
        model, criteria = solver.absorbed(best)
    fades = not ends and not (is_white and best.rank < len(criteria) - 1)
    evidence = OrderEvidence(criteria, round(best.freedom.mean()), ends, fades, missable)

    # A component that BIC would miss may still exceed the noise, and the bands allow for that.
    missed = max(limit - 1, 0) / points * model.noise.deviations(model.nodes) ** 2
    uncertainty = np.interp(model.nodes, solver.nodes, best.uncertainty) + missed / (1 + best.rank)
    return ModelFit(model, evidence, uncertainty, best.converged, solver.n_iter)


def _fit_around_constants(curves: Curves, is_constant: Array, screen: bool) -> ModelFit:
    """Fit the other times of a grid. Where all curves agree, there is no noise to learn from."""
    assert curves.lattice is not None
    grid, matrix = curves.lattice
    rest = matrix[:, ~is_constant]
    fit = fit_model(
        Curves.from_matrix(rest[~np.isnan(rest).all(axis=1)], grid[~is_constant]), screen
    )
    functions = fit.model.at(grid) * ~is_constant
    functions[0, is_constant] = np.nanmax(matrix[:, is_constant], axis=0)
    uncertainty = np.interp(grid, fit.model.nodes, fit.uncertainty)
    return replace(fit, model=CurveModel(grid, functions, fit.model.noise), uncertainty=uncertainty)


def _solver_for(curves: Curves, screen: bool) -> Solver:
    is_plain = np.unique(curves.values, return_counts=True)[1].max() > _TIED * len(curves.values)
    screen = screen and not is_plain
    if fills_a_grid(curves) and (
        curves.counts.max() >= _LONG_GRID or len(curves.values) >= _MANY_VALUES
    ):
        return GridSolver(curves, screen, is_plain)
    from fle.fpca.mixed.splines import SplineSolver  # SciPy's splines are slow to import

    return SplineSolver(curves, screen, is_plain)


def _noise_share(model: CurveModel) -> float:
    noise = np.sum(model.noise.deviations(model.nodes) ** 2) * (1 + model.noise.ratio)
    return float(noise / (noise + np.sum(model.functions[1:] ** 2)))
