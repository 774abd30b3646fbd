"""Scores of training and new curves, and how well the first K components describe them."""

import warnings
from collections.abc import Iterator

import numpy as np

from fle.curves import Array, Curves
from fle.errors import DataWarning
from fle.fpca.components import Components


def component_scores(fit: Components, curves: Curves, count: int) -> Array:
    """The first `count` scores of each curve. No curve's scores depend on another curve.

    A curve that covers the grid of a grid fit is integrated. Any other gets its conditional
    expectation given all non-negative components, so that `count` changes no score.
    """
    low, high = fit.grid[[0, -1]] + 0.05 * np.ptp(fit.grid) * np.array([-1, 1])
    if outside := np.count_nonzero((curves.times < low) | (curves.times > high)):
        warnings.warn(
            f"{outside} time(s) lie well outside the fitted range, {fit.grid[0]:g} to "
            f"{fit.grid[-1]:g}, and were treated as its ends. Check the units of time.",
            DataWarning,
            stacklevel=3,
        )
    rank = len(fit.eigenvalues)
    scores = np.zeros((len(curves), count))
    for members, residuals, basis in _blocks(fit, curves, max(count, rank)):
        if basis.ndim == 2:
            scores[members] = residuals @ (basis[:, :count] * fit.trapezoid[:, None])
        else:
            precision, projection = _posterior(fit, residuals, basis[..., :rank])
            standardised = np.linalg.solve(precision, projection[..., None])[..., 0]
            scores[members, :rank] = (standardised * np.sqrt(fit.eigenvalues))[:, :count]
    return scores


def residual_sums(fit: Components, curves: Curves, scores: Array) -> Array:
    """The sum of squared residuals at the observed points, after 0, 1, 2, … components."""
    sums = np.zeros(scores.shape[1] + 1)
    for members, residuals, basis in _blocks(fit, curves, scores.shape[1]):
        sums[0] += np.vdot(residuals, residuals)
        for k in range(scores.shape[1]):
            residuals -= scores[members, k, None] * basis[..., k]
            sums[k + 1] += np.vdot(residuals, residuals)
    return sums


def marginal_deviances(fit: Components, curves: Curves, count: int) -> Array:
    """Σᵢ log det Σᵢ + rᵢ′Σᵢ⁻¹rᵢ, where Σᵢ has 0, 1, …, `count` components and the noise.

    The models are nested, so one Cholesky factor a curve holds all of them.
    """
    steps = np.zeros(count + 1)
    for members, residuals, basis in _blocks(fit, curves, count):
        steps[0] += residuals.size * np.log(fit.noise_variance)
        steps[0] += np.vdot(residuals, residuals) / fit.noise_variance
        precision, projection = _posterior(fit, residuals, basis)
        factor = np.linalg.cholesky(precision)
        explained = (np.linalg.inv(factor) @ projection[..., None])[..., 0] ** 2
        pivots = np.diagonal(factor, axis1=-2, axis2=-1) * np.ones((len(members), 1))
        steps[1:] += np.sum(2 * np.log(pivots) - explained, axis=0)
    return np.cumsum(steps)


def _posterior(fit: Components, residuals: Array, basis: Array) -> tuple[Array, Array]:
    """The precision of the standardised scores given the data, and that times their mean."""
    count = basis.shape[-1]
    loadings = basis * np.sqrt(fit.padded_eigenvalues(count))
    precision = loadings.mT @ loadings / fit.noise_variance + np.eye(count)
    return precision, (residuals[:, None] @ loadings)[:, 0] / fit.noise_variance


def _blocks(fit: Components, curves: Curves, count: int) -> Iterator[tuple[Array, Array, Array]]:
    """Yield positions of curves, their residuals from the mean, and the eigenfunctions there.

    The last is points × components for curves on a grid fit's own grid, and otherwise
    curves × points × components.
    """

    def is_own_grid(times: Array) -> Array:
        if fit.estimator != "grid" or times.shape[1] != len(fit.grid):
            return np.zeros(len(times), dtype=bool)
        return np.abs(times - fit.grid).max(axis=1) <= 1e-6 * np.diff(fit.grid).min()

    functions = fit.eigenfunctions[:count].T
    if curves.grid is not None and is_own_grid(curves.grid[None]):
        yield np.arange(len(curves)), curves.values.reshape(len(curves), -1) - fit.mean, functions
        return
    for members, rows in curves.blocks():
        if (own := is_own_grid(curves.times[rows])).any():
            yield members[own], curves.values[rows[own]] - fit.mean, functions
        if not own.all():
            mean, basis = fit.at(curves.times[rows[~own]], count)
            yield members[~own], curves.values[rows[~own]] - mean, basis
