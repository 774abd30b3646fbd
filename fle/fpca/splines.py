"""B-splines. Importing SciPy's takes longer than the whole fit of a small file."""

import numpy as np

from fle.curves import Array


def spline_knots(anchors: Array, size: int) -> Array:
    """The distinct knots of `size` cubic B-splines, at quantiles of the `anchors`."""
    return np.quantile(anchors, np.linspace(0, 1, size - min(3, size - 1) + 1))


def spline_basis(times: Array, knots: Array, size: int) -> Array:
    """The splines along a last axis, by de Boor's recursion. Times must lie within the knots."""
    degree, t = size - len(knots) + 1, times.ravel()
    cell = np.minimum(np.searchsorted(knots, t, side="right"), len(knots) - 1) - 1
    near = np.pad(knots, degree, mode="edge")[cell + np.arange(1, 2 * degree + 1)[:, None]]
    values = np.ones((1, len(t)))
    for k in range(1, degree + 1):
        low, high = near[degree - k : degree], near[degree : degree + k]
        rising = values * (t - low) / (high - low)
        values = np.vstack([values - rising, np.zeros(len(t))])
        values[1:] += rising
    basis = np.zeros((len(t), size))
    basis[np.arange(len(t)), cell + np.arange(degree + 1)[:, None]] = values
    return basis.reshape(*times.shape, size)


def roughness(knots: Array, size: int) -> Array:
    """The quadratic form of the coefficients' second differences. Straight lines are free."""
    padded = np.pad(knots, 2, mode="edge")
    centres = (padded[:-2] + padded[1:-1] + padded[2:]) / 3  # Greville's abscissae
    bends = np.diff(np.diff(np.eye(size), axis=0) / np.diff(centres)[:, None], axis=0)
    return bends.T / (centres[2:] - centres[:-2]) @ bends / size**3
