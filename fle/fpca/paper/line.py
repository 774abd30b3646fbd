"""The local-linear smoother in one dimension. Times lie in [0, 1]."""

import numpy as np

from fle.curves import Array
from fle.fpca.kernels import Kernel

SEARCH_NODES = 2001

# Keeps a window with one point, or none, from dividing by zero. Its leverage gives it away.
TINY = 1e-8


def smooth_line(
    times: Array, values: Array, at: Array, bandwidth: float, kernel: Kernel
) -> tuple[Array, Array]:
    """The fit at the times `at`, and its leverage.

    The leverage bounds the fit's variance, in units of one observation's variance.
    """
    level = values.mean()
    fit, leverage = _intercept(*kernel.sums(times / bandwidth, values - level, at / bandwidth))
    return fit + level, leverage


def line_gcv(times: Array, values: Array, bandwidths: Array, kernel: Kernel) -> Array:
    """The GCV score of each bandwidth, from linearly binned data."""
    values = values - values.mean()
    cell, right = linear_bins(times, SEARCH_NODES)
    left = 1 - right

    def binned(to_left: Array, to_right: Array) -> Array:
        to_next = np.bincount(cell + 1, to_right, SEARCH_NODES)
        return np.bincount(cell, to_left, SEARCH_NODES) + to_next

    totals = binned(left * values, right * values)
    size = 4096  # above twice the nodes, so that the convolution does not wrap around
    ones, sums = np.fft.rfft([binned(left, right), totals], size)
    d = -np.fft.fftfreq(size, (SEARCH_NODES - 1) / size) / bandwidths[:, None]
    weight = kernel.weight(d)
    k0, k1, k2 = np.fft.rfft([weight, weight * d, weight * d * d])
    spectra = [ones * k0, ones * k1, ones * k2, sums * k0, sums * k1]
    fit, _ = _intercept(*np.fft.irfft(spectra)[..., :SEARCH_NODES])

    # Σ(y − f)² for an f that is linear between the nodes.
    cross = np.bincount(cell, left * right, SEARCH_NODES - 1)
    squares = fit**2 @ binned(left**2, right**2) + 2 * (fit[:, :-1] * fit[:, 1:]) @ cross
    residual = values @ values - 2 * fit @ totals + squares
    return gcv_score(residual, kernel.peak / (len(times) * bandwidths))


def gcv_score(residual: Array | float, used: Array | float) -> Array:
    """RSS / (1 − used)², where `used` is the share of the degrees of freedom that a fit spends."""
    return np.where(used < 1, np.maximum(residual, 0) / np.maximum(1 - used, TINY) ** 2, np.inf)


def linear_bins(times: Array, nodes: int) -> tuple[Array, Array]:
    """The node to the left of each time, and the share that goes to the next one."""
    position = times * (nodes - 1)
    cell = np.minimum(position.astype(np.intp), nodes - 2)
    return cell, position - cell


def _intercept(s0: Array, s1: Array, s2: Array, t0: Array, t1: Array) -> tuple[Array, Array]:
    mass = np.maximum(s0, TINY)
    centre, level = s1 / mass, t0 / mass
    spread = np.maximum(s2 / mass - centre**2, TINY)
    slope = (t1 / mass - centre * level) / spread
    return level - slope * centre, (1 + centre**2 / spread) / mass
