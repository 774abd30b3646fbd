"""A first mean and a first variance, which gross errors do not spoil."""

from typing import NamedTuple

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import rounding_variance
from fle.fpca.mixed.basis import Basis
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.mixed.functions import Smoother

_ENOUGH_VALUES, _ENOUGH_CURVES = 20_000, 50  # for a first guess
_VALUES_BY_PARAMETER = 10  # the first mean errs on the rough side


class Guess(NamedTuple):
    """The mean and its effective parameters, the variance about it, and the gross errors.

    `floor` is the least variance that arithmetic can tell from none.
    """

    mean: Array
    freedom: Array
    variance: float
    floor: float
    places: Array
    weights: Array


def first_guess(curves: Curves, basis: Basis, core: float) -> Guess:
    """Smooth all values as if they were independent. Those beyond the `core` lose weight."""
    some, nodes, ones = _sampled(curves), basis.nodes, np.ones(len(basis))
    place = np.interp(some.times, nodes, np.arange(len(nodes)))
    below = np.minimum(place.astype(int), len(nodes) - 2)
    above = place - below

    def lumped(amounts: Array) -> Array:
        parts = np.bincount(below, amounts * above, len(nodes))
        return np.bincount(below, amounts, len(nodes)) - parts + np.roll(parts, 1)

    # A smoothing spline has about 1.5·(N/λ)^¼ parameters.
    parameters = max(len(some.values) / _VALUES_BY_PARAMETER, 1.5)
    smoothing = np.array([len(some.values) * (1.5 / parameters) ** 4])
    mean = np.full((1, len(nodes)), np.median(some.values))
    residuals = some.values - mean[0, 0]
    weights, variance = _robust(residuals**2, core)
    for _ in range(2):
        typical = NoiseCovariance(nodes[None], lumped(weights)[None] + 1e-9, 0, 1)
        smoother = Smoother(basis, typical, ones, ones[:1], smoothing, np.zeros(1))
        mean += smoother.solve(lumped(weights * residuals) - smoothing * basis.penalised(mean))
        residuals = some.values - mean[0, below] - above * np.diff(mean[0])[below]
        weights, variance = _robust(residuals**2, core)

    floor = max(1e-12 * variance, rounding_variance(some.values))
    variance = max(variance, floor)
    rows = 1 if curves.grid is None else len(curves)
    times = curves.times if curves.grid is None else curves.grid
    distances = np.abs(curves.values.reshape(rows, -1) - np.interp(times, nodes, mean[0])).ravel()
    places = np.flatnonzero(distances > core * np.sqrt(variance))
    weights = np.maximum(core * np.sqrt(variance) / distances[places], 1e-25) ** 4
    return Guess(mean, smoother.traces[0], variance, floor, places, weights)


def tied_shares(curves: Curves) -> tuple[float, float]:
    """The share of the commonest value among all, and the most at any one time of a grid."""
    some = _sampled(curves)
    in_all = np.unique(some.values, return_counts=True)[1].max() / len(some.values)
    if some.lattice is None:
        return in_all, 0
    matrix = np.sort(some.lattice[1], axis=0)
    counts = np.count_nonzero(~np.isnan(matrix), axis=0)
    medians = matrix[counts // 2, range(len(counts))]
    return in_all, np.max(np.sum(matrix == medians, axis=0) / np.maximum(counts, 8))


def _sampled(curves: Curves) -> Curves:
    step = min(len(curves.values) // _ENOUGH_VALUES, len(curves) // _ENOUGH_CURVES)
    return curves[::step] if step > 1 else curves


def _robust(squares: Array, core: float) -> tuple[Array, float]:
    """Weights that keep gross errors out of a variance, and that variance."""
    weights, variance = np.ones(len(squares)), float(squares.mean())
    for _ in range(8):
        if not variance or squares.max() <= variance * core**2:
            break
        weights = np.maximum(squares / (variance * core**2), 1) ** -2.0
        variance = float(weights @ squares / len(squares))
    return weights, variance
