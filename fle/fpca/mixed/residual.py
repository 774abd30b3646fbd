"""Residual components: those past the mixed model's rank.

They are too weak for BIC, but a response may depend on them, and a fixed order may ask for them.
Each function takes a fit, its training curves, their residuals, the mask of the curves that count
and the fit's own functions. It returns variances and functions, orthonormal to those.
"""

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import Components

_SMOOTH_DIRECTIONS = 20  # sparse curves cannot show finer ones
_MOST_WAVES = 100  # finer ones would only slow the regressions


def by_pca(
    fit: Components, curves: Curves, residuals: Array, usable: Array, own: Array
) -> tuple[Array, Array]:
    """The principal components of the residuals, and then cosines."""
    assert curves.lattice is not None
    root, seen = np.sqrt(fit.weights), ~np.isnan(curves.lattice[1])
    matrix = np.zeros(seen.shape)
    matrix[seen] = residuals
    matrix, known = matrix[np.ix_(usable, np.isin(curves.lattice[0], fit.grid))], own * root
    matrix *= root
    matrix -= matrix @ known.T @ known
    count = min(len(root) - len(own), len(matrix))
    if len(matrix) < len(root):
        directions = np.linalg.eigh(matrix @ matrix.T)[1].T[::-1] @ matrix
    else:
        square = matrix.T @ matrix
        directions = np.linalg.eigh(square - (np.trace(square) or 1) * known.T @ known)[1].T[::-1]
    # Few curves span few directions, and a new curve has smooth ones of its own.
    waves = np.arange(min(len(root) - len(own) - count, _MOST_WAVES))
    cosines = np.cos(np.pi * np.outer(waves, (fit.grid - fit.grid[0]) / np.ptp(fit.grid))) * root
    vectors = _beyond(known, np.vstack([directions[:count], cosines]))
    totals = np.linalg.norm(matrix @ vectors.T, axis=0) ** 2 / max(len(matrix) - 1, 1)
    excess = totals - fit.noise_variance * vectors**2 @ fit.weights
    return np.minimum.accumulate(excess), vectors / root


def by_moments(
    fit: Components, curves: Curves, residuals: Array, usable: Array, own: Array
) -> tuple[Array, Array]:
    """The smooth directions in which two residuals of one curve agree most, and then cosines."""
    root, points = np.sqrt(fit.weights), len(fit.grid)
    position = np.linspace(0, np.pi, points)
    cosines = np.cos(np.arange(points)[:, None] * position) * root
    known = own * root
    smooth = cosines[: min(len(own) + _SMOOTH_DIRECTIONS, points)]
    smooth = np.linalg.svd(smooth - smooth @ known.T @ known)[2][: len(smooth) - len(own)]
    basis = np.array([np.interp(curves.times, fit.grid, f) for f in smooth / root]).T
    basis *= usable[curves.owners, None]
    terms = basis * residuals[:, None]
    sums = np.add.reduceat(terms, curves.starts)
    agreement, rotation = np.linalg.eigh(sums.T @ sums - terms.T @ terms)
    squares = (basis @ rotation) ** 2
    by_curve = np.add.reduceat(squares, curves.starts)
    pairs = np.sum(by_curve**2, axis=0) - np.sum(squares**2, axis=0)
    means = np.divide(agreement, pairs, out=np.zeros(len(pairs)), where=pairs > 0)
    directions = np.vstack([rotation.T[::-1] @ smooth, cosines[len(own) + len(smooth) :]])
    variances = np.pad(np.minimum.accumulate(means[::-1]), (0, len(directions) - len(means)))
    return variances, _beyond(known, directions) / root


def _beyond(known: Array, directions: Array) -> Array:
    """The directions, made orthonormal to the `known` ones and to each other, in their order."""
    return np.linalg.qr(np.vstack([known, directions]).T)[0].T[len(known) :]
