"""Smoothed derivatives: the Savitzky–Golay filter, and the same fit at uneven times."""

import math
from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.preparation.applied import Applied, require_points

_SMALLEST_WINDOW = 5
_EVEN = 1e-9  # steps that differ by this share differ by rounding alone
_CELLS = 500_000  # points times window in one block, which bounds the memory


def derivative(
    curves: Curves,
    learnt: int | None = None,
    order: int = 1,
    window: int | None = None,
    degree: int | None = None,
) -> Applied:
    """Differentiate, at each point, a polynomial fitted to the points around it.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : the window of the training curves.
    order : 1 or 2.
    window : an odd number of points. The default is about the square root of a typical curve's
        number, so that with denser curves both the noise and the bias fall.
    degree : of the polynomial. The default is `order` + 1.

    Returns
    -------
    The curves at the same times, in units of value per time to the power `order`.
    """
    degree = order + 1 if degree is None else degree
    usual = max(_SMALLEST_WINDOW, degree + 2, int(math.sqrt(np.median(curves.counts))))
    if not learnt and window and window > curves.counts.max():
        raise InputError(
            f"The window has {window} points, but no curve has more than {curves.counts.max()}."
        )
    window = learnt or window or usual // 2 * 2 + 1
    if not order <= degree < window:
        raise InputError(
            f"The degree must be at least the order, {order}, and below the window, {window}, but "
            f"it is {degree}."
        )
    require_points(
        curves, min(degree + 2, window), f"to smooth with a polynomial of degree {degree}"
    )
    name = ("first", "second")[order - 1]
    return Applied(
        replace(curves, values=_differentiated(curves, order, window, degree)),
        f"Each curve was replaced by its {name} derivative, from a polynomial of degree {degree} "
        f"fitted to the {window} points around each time (Savitzky and Golay 1964).",
        learnt=window,
        labels={"value": f"{name.capitalize()} derivative of {{}}"},
    )


def _differentiated(curves: Curves, order: int, window: int, degree: int) -> Array:
    grid = curves.grid
    if grid is not None and len(grid) >= window:
        steps = np.diff(grid)
        if np.ptp(steps) <= _EVEN * steps.mean():
            from scipy.signal import savgol_filter  # it is slow to import

            matrix = curves.values.reshape(len(curves), -1)
            return savgol_filter(matrix, window, degree, order, delta=steps.mean()).ravel()
    values = np.empty(len(curves.values))
    for _, rows in curves.blocks(_CELLS // window):
        times = curves.times[rows] if grid is None else grid[None]
        neighbours, weights = _filter(times, order, min(window, rows.shape[1]), degree)
        values[rows] = np.sum(curves.values[rows][:, neighbours] * weights, axis=-1)
    return values


def _filter(times: Array, order: int, window: int, degree: int) -> tuple[Array, Array]:
    """For curves × points of times: each point's window, and the weights of its values.

    At even times this is `scipy.signal.savgol_filter`, which cannot take uneven ones or gaps.
    """
    points = times.shape[1]
    firsts = np.clip(np.arange(points) - window // 2, 0, points - window)
    neighbours = firsts[:, None] + np.arange(window)
    offsets = times[:, neighbours] - times[..., None]
    widths = np.ptp(offsets, axis=-1, keepdims=True)
    design = np.polynomial.polynomial.polyvander(offsets / widths, degree)
    return neighbours, math.factorial(order) * np.linalg.pinv(design)[..., order, :] / widths**order
