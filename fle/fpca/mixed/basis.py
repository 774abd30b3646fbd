"""The one basis: a function's values at some nodes, with cubics between them.

The nodes are as fine as the data, and on a grid they are the grid. It is the roughness penalty,
and not the basis, that decides how much detail each function has.
"""

from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.design import common_grid

_FEWEST_NODES = 12
_USUAL_NODES = 64  # for curves at times of their own. A cubic then follows three waves to 0.02%.
_CLOSEST = 0.01  # of the mean step: nodes that are closer would only spoil the arithmetic
_COARSE = 20  # nodes, by which the basis and its penalty follow the density of the times
_GENTLEST_BEND = 4.73**4  # the least ∫f″² of a function on [0, 1] with ∫f² = 1 and no trend


class Basis:
    """The nodes of a sample, and the roughness of a function on them.

    Attributes
    ----------
    nodes : the distinct times, or else twice as many as a long curve has.
    bends : 3 × (nodes − 2): the weights of three neighbours in each scaled second difference.
    """

    def __init__(self, curves: Curves) -> None:
        grid = common_grid(curves)
        times = np.unique(curves.times) if grid is None else grid
        longest = np.sort(curves.counts)[9 * len(curves) // 10]
        size = min(max(2 * longest, _USUAL_NODES), max(len(curves.values) // 4, _FEWEST_NODES))
        size = size if grid is None else len(grid)
        self.nodes = nodes = spread_nodes(times, size)
        # The penalty is ∫f″²h³. With h the spacing of a few nodes, it yields where data are dense.
        coarse, steps = spread_nodes(times, _COARSE), np.diff(nodes) / np.ptp(nodes)
        spacing = np.interp(nodes[1:-1], coarse, np.gradient(coarse)) * (len(coarse) - 1)
        scale = (spacing / np.ptp(nodes)) ** 3 * 2 / (steps[1:] + steps[:-1]) / _GENTLEST_BEND
        left, right = 1 / steps[:-1], 1 / steps[1:]
        self.bends = np.array([left, -left - right, right]) * np.sqrt(scale)

    def __len__(self) -> int:
        return len(self.nodes)

    def roughness(self, functions: Array) -> Array:
        """f′Pf for each function. For a mean square of 1, the gentlest bend costs about 1."""
        return np.sum(self._bent(functions) ** 2, axis=-1)

    def penalised(self, functions: Array) -> Array:
        """P times each function."""
        bent, product = self._bent(functions), np.zeros(functions.shape)
        for shift, weights in enumerate(self.bends):
            product[:, shift : shift + len(weights)] += weights * bent
        return product

    @cached_property
    def penalty(self) -> Array:
        """P, as its diagonal and the two below that."""
        bands, count = np.zeros((3, len(self))), len(self) - 2
        for first, second in zip(*np.triu_indices(3), strict=True):
            bands[second - first, first : first + count] += self.bends[first] * self.bends[second]
        return bands

    def waves(self, count: int) -> Array:
        """Ever finer functions: a parabola, which frees the slopes at the ends, then cosines."""
        count = min(count, len(self))
        time = (self.nodes - self.nodes[0]) / np.ptp(self.nodes) * 2 - 1
        cosines = np.cos(np.outer(np.arange(1, count - 2), np.linspace(0, np.pi, len(self))))
        return np.vstack([time**0, time, time**2 - 1 / 3, cosines])[:count]

    def _bent(self, functions: Array) -> Array:
        left, middle, right = self.bends
        return left * functions[:, :-2] + middle * functions[:, 1:-1] + right * functions[:, 2:]


class Design:
    """The linear map from a function's values at the nodes to those at a block's times."""

    def __init__(self, nodes: Array, times: Array) -> None:
        self._shape, self._size = times.shape, len(nodes)
        self._is_identity = times.shape == (1, len(nodes)) and bool((times == nodes).all())
        if self._is_identity:
            return
        from scipy.sparse import csr_array  # most jobs on a grid do without

        flat, width = times.ravel(), min(4, len(nodes))
        first = np.clip(np.searchsorted(nodes, flat) - width // 2, 0, len(nodes) - width)
        self._near = first[:, None] + np.arange(width)
        self._shares, near = np.ones(self._near.shape), nodes[self._near]
        for own, other in np.argwhere(~np.eye(width, dtype=bool)):  # Lagrange's polynomials
            self._shares[:, own] *= (flat - near[:, other]) / (near[:, own] - near[:, other])
        cells = self._near.ravel(), np.arange(len(flat) + 1) * width
        self._forth = csr_array((self._shares.ravel(), *cells), (len(flat), len(nodes)))
        self._back = self._forth.T
        sizes = np.abs(self._shares) / np.abs(self._shares).sum(axis=1, keepdims=True)
        self._lumps = csr_array((sizes.ravel(), *cells), self._forth.shape).T

    def at(self, functions: Array) -> Array:
        """Functions × nodes, as functions × the shape of the times."""
        values = functions if self._is_identity else (self._forth @ functions.T).T
        return values.reshape(len(functions), *self._shape)

    def back(self, cells: Array) -> Array:
        """The transpose of `at`."""
        flat = cells.reshape(len(cells), self._shape[0] * self._shape[1])
        return flat if self._is_identity else (self._back @ flat.T).T

    def lumped(self, cells: Array) -> Array:
        """Like `back`, for amounts: they keep their sign and their sum."""
        flat = cells.reshape(len(cells), -1)
        return flat if self._is_identity else (self._lumps @ flat.T).T

    def by_curve(self, cells: Array) -> Array:
        """`back` for each row of curves × points alone."""
        if self._shape[0] < len(cells) or self._is_identity:
            return self.back(cells[:, None])
        places = self._near.reshape(len(cells), -1) + self._size * np.arange(len(cells))[:, None]
        parts = (self._shares * cells.reshape(-1, 1)).ravel()
        return np.bincount(places.ravel(), parts, len(cells) * self._size).reshape(len(cells), -1)


def spread_nodes(times: Array, size: int) -> Array:
    """The distinct `times` if they are few, or else nodes halfway from even ones to quantiles.

    Quantiles follow the data, and even nodes keep some flexibility where data are scarce. Only a
    few quantiles are used, since a cubic overshoots where neighbouring steps differ much.
    """
    if len(times) <= size:
        apart = np.diff(times) > _CLOSEST * np.ptp(times) / len(times)
        return np.append(times[:-1][apart], times[-1])
    shares = np.linspace(0, 1, min(size, _COARSE))
    quantiles = np.interp(np.linspace(0, 1, size), shares, np.quantile(times, shares))
    return (quantiles + np.linspace(times[0], times[-1], size)) / 2
