"""The smoothing kernels, each with a way to sum it over N points at N places in O(N) time."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb, pi, sqrt

import numpy as np

from fle.curves import Array


@dataclass(frozen=True)
class Kernel:
    """A kernel K, scaled to K(0) = 1.

    Attributes
    ----------
    weight : K itself.
    peak : the kernel's density at 0, which GCV uses to count degrees of freedom.
    width : the bandwidth that smooths about as much as a Gaussian bandwidth of 1.
    sums : takes points x, their values y and places a, all in bandwidths, and returns the rows
        ΣK, ΣKd, ΣKd², ΣKy and ΣKdy for d = x − a.
    """

    weight: Callable[[Array], Array]
    peak: float
    width: float
    sums: Callable[[Array, Array, Array], Array]


def _gaussian(distance: Array) -> Array:
    # The cap keeps far tails out of the subnormal range, where arithmetic is very slow.
    return np.exp(-0.5 * np.minimum(distance * distance, 400))


def _epanechnikov(distance: Array) -> Array:
    return np.maximum(1 - distance * distance, 0)


# Lagrange interpolation through 8 nodes, 12 to a bandwidth, gives a Gaussian to about 1e-10.
_STENCIL = np.arange(8)
_NODES_PER_BANDWIDTH = 12
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL - 3.5, increasing=True)).T
_REACH = 8 * _NODES_PER_BANDWIDTH


def _stencils(x: Array) -> tuple[Array, Array]:
    """The nodes around each x ≥ 0, and their interpolation weights, both 8 × len(x)."""
    position = x * _NODES_PER_BANDWIDTH
    cell = position.astype(np.intp)
    powers = np.ones((len(_STENCIL), len(x)))
    powers[1] = position - cell - 0.5
    for k in _STENCIL[2:]:
        np.multiply(powers[k - 1], powers[1], out=powers[k])
    return cell + _STENCIL[:, None], _LAGRANGE @ powers


def _gaussian_sums(x: Array, y: Array, at: Array) -> Array:
    """Spread the points onto even nodes, convolve there, and interpolate back."""
    nodes, shares = _stencils(x)
    targets, weights = _stencils(at)
    size = max(nodes.max(), targets.max()) + 1
    ones = np.bincount(nodes.ravel(), shares.ravel(), size)
    values = np.bincount(nodes.ravel(), (shares * y).ravel(), size)
    d = np.arange(_REACH, -_REACH - 1, -1) / _NODES_PER_BANDWIDTH
    terms = [(ones, 0), (ones, 1), (ones, 2), (values, 0), (values, 1)]
    sums = [np.convolve(mass, _gaussian(d) * d**k)[_REACH:-_REACH] for mass, k in terms]
    return np.array([np.einsum("sn,sn->n", row[targets], weights) for row in sums])


def _epanechnikov_sums(x: Array, y: Array, at: Array) -> Array:
    """Difference running sums of powers, since the kernel is a polynomial inside its window.

    Powers are taken from the start of each unit cell, which keeps them free of cancellation.
    """
    rank = np.argsort(x)
    x, y = x[rank], y[rank]
    powers = (x % 1) ** np.arange(5)[:, None]
    running = np.pad(np.cumsum([powers, powers * y], axis=2), ((0, 0), (0, 0), (1, 0)))
    moments = np.zeros((2, 5, len(at)))  # Σdᵏ and Σdᵏy over each window
    for cell in np.floor(at) + np.array([[-1], [0], [1]]):
        first = np.searchsorted(x, np.maximum(at - 1, cell))
        last = np.searchsorted(x, np.minimum(at + 1, cell + 1))
        inside = running[..., last] - running[..., first]
        for k in range(5):
            for j in range(k + 1):
                moments[:, k] += comb(k, j) * (cell - at) ** (k - j) * inside[:, j]
    weighted = moments[:, :3] - moments[:, 2:]
    return np.vstack([weighted[0], weighted[1, :2]])


KERNELS = {
    "gaussian": Kernel(_gaussian, 1 / sqrt(2 * pi), 1.0, _gaussian_sums),
    "epanechnikov": Kernel(_epanechnikov, 0.75, 2.0, _epanechnikov_sums),
}
