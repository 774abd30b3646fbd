"""Which model the curves support: its rank, and whether the components end there.

`solver` finds the model of least BIC, and `verdict` says whether its components end. If they do
not, any w is part of the curves and not of the noise, and is turned into components.
"""

from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import NEGLIGIBLE, interpolate, trapezoid_weights
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.noise_fit import core_of
from fle.fpca.mixed.problem import Problem
from fle.fpca.mixed.solver import search
from fle.fpca.mixed.verdict import OrderEvidence, components_end, detection_limit

_TAIL_NODES, _TAIL_COMPONENTS = 64, 20  # the rest of w is too rough to tell from white noise


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The chosen model, and how it was reached.

    Attributes
    ----------
    uncertainty : at the model's nodes, the variance of the estimate of the mean, and of a loading.
    freedom : the most effective parameters of any function.
    converged, n_iter : whether the chosen fit settled, and the rounds that all fits took together.
    """

    model: CurveModel
    evidence: OrderEvidence
    uncertainty: Array
    freedom: float
    converged: bool
    n_iter: int


def fit_model(curves: Curves, screen: bool) -> ModelFit:
    """Fit the mixed model. Without `screen`, it has no heavy tails."""
    if curves.lattice is not None:
        some = curves.lattice[1]
        is_constant = np.fmin.reduce(some) == np.fmax.reduce(some)
        if is_constant.any():
            is_constant &= 4 * np.sum(~np.isnan(some), axis=0) >= max(len(some), 8)
        if is_constant.any() and np.sum(~is_constant) > 1:
            return _fit_around_constants(curves, is_constant, screen)
    problem = Problem(curves, screen)
    best, criteria = search(problem)
    state, nodes, n = best.state, problem.basis.nodes, len(curves)
    is_kept = np.abs(state.functions[1:]).max(axis=1) > NEGLIGIBLE * np.sqrt(problem.prior.variance)
    model = CurveModel(nodes, state.keeping(is_kept).functions, state.noise)

    if state.noise.ratio:  # among ties, a short w is all that is left of the components
        reach = np.inf if problem.is_tied else state.noise.range / np.ptp(nodes)
        fades = not components_end(n, best.sums.strengths, state.freedom[-1], reach)
    else:
        fades = best.fades or bool(best.run and best.goes_on)
    fades = fades or state.rank == problem.most
    ends = not fades and components_end(n, best.sums.strengths, state.freedom[-1], None)
    limit, points = detection_limit(n), curves.counts.mean()
    missable = float(limit / points * _noise_share(model))
    evidence = OrderEvidence(criteria, round(state.freedom.mean()), ends, fades, missable)
    if state.noise.ratio and not ends:
        model = _absorbed(model)
    if fades and np.isfinite(model.noise.core):
        model = replace(model, noise=replace(model.noise, core=core_of(best.sums.squares)))

    # A component that BIC would miss may still exceed the noise, and the bands allow for that.
    missed = max(limit - 1, 0) / points * model.noise.deviations(nodes) ** 2
    uncertainty = best.smoother.variances() + missed / (1 + state.rank)
    return ModelFit(
        model, evidence, uncertainty, state.freedom.max(), best.converged, problem.n_iter
    )


def _absorbed(model: CurveModel) -> CurveModel:
    """The same distribution, with the leading components of w as further loadings."""
    noise, nodes = model.noise, model.nodes
    coarse = nodes[np.unique(np.linspace(0, len(nodes) - 1, _TAIL_NODES).round().astype(int))]
    root = np.sqrt(trapezoid_weights(coarse))
    correlations = np.exp(-np.abs(coarse[:, None] - coarse) / noise.range)
    values, vectors = np.linalg.eigh(correlations * np.outer(root, root))
    tail = (vectors * np.sqrt(np.maximum(values, 0))).T[::-1][:_TAIL_COMPONENTS] / root
    rest = max(np.mean(1 - np.sum(tail**2, axis=0)), 0)
    tail = interpolate(coarse, tail, nodes) * noise.deviations(nodes) * np.sqrt(noise.ratio)
    root = np.sqrt(trapezoid_weights(nodes))
    loadings = np.vstack([model.functions[1:], tail]) * root
    _, lengths, directions = np.linalg.svd(loadings, full_matrices=False)  # no more than nodes
    functions = np.vstack([model.functions[0], directions * lengths[:, None] / root])
    levels = noise.log_variances + np.log1p(noise.ratio * rest)
    return CurveModel(nodes, functions, replace(noise, log_variances=levels, ratio=0.0))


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


def _noise_share(model: CurveModel) -> float:
    noise = np.sum(model.noise.deviations(model.nodes) ** 2) * (1 + model.noise.ratio)
    return float(noise / (noise + np.sum(model.functions[1:] ** 2)))
