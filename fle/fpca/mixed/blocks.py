"""Curves in rectangular blocks, so that one call to LAPACK serves many of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fle.curves import Array, Curves

_MOST_CELLS = 40_000  # a block then fits in the processor's cache
_FEWEST_CELLS = 1_000  # below this, a further block costs more than padding does


@dataclass(frozen=True, eq=False)
class Block:
    """Some curves, padded to one length.

    Attributes
    ----------
    members : the curves' positions in their sample.
    rows : curves × points: where each value stands in the sample.
    times : curves × points, or a single row if the curves share their times and their weights.
    present : like `times`, and False in the padding.
    """

    members: Array
    rows: Array
    times: Array
    present: Array

    @property
    def is_end(self) -> Array:
        """Each curve's first and last value."""
        places = np.arange(self.present.shape[1])
        return (places == 0) | (places == self.present.sum(axis=1, keepdims=True) - 1)

    def weights(self, weights: Array) -> Array:
        """The block's part of the sample's weights, in the shape of `times`."""
        return weights[self.rows[: len(self.times)]] * self.present

    def store(self, target: Array, values: Array) -> None:
        """Write curves × points into an array that has an entry for each value of the sample."""
        if self.present.all():
            target[self.rows] = values
        else:
            target[self.rows[self.present]] = values[self.present]


def blocks(
    curves: Curves, weights: Array | None = None, chosen: Array | None = None
) -> Iterator[Block]:
    """Cut the `chosen` curves into blocks.

    If `weights` are given, complete curves on a grid whose weights are all 1 share a row of times.
    """
    chosen = np.arange(len(curves)) if chosen is None else chosen
    if weights is not None and curves.lattice is not None:
        grid = curves.lattice[0]
        is_whole = np.add.reduceat(weights, curves.starts)[chosen] == len(grid)
        whole, chosen = chosen[is_whole], chosen[~is_whole]
        size = max(_MOST_CELLS // len(grid), len(grid))
        for members in (whole[at : at + size] for at in range(0, len(whole), size)):
            rows = curves.starts[members, None] + np.arange(len(grid))
            yield Block(members, rows, grid[None], np.ones((1, len(grid)), dtype=bool))
    chosen = chosen[np.argsort(-curves.counts[chosen], kind="stable")]
    while len(chosen):
        points = int(curves.counts[chosen[0]])
        at_least_half = int(np.sum(2 * curves.counts[chosen[:_MOST_CELLS]] > points))
        size = max(min(at_least_half, _MOST_CELLS // points), _FEWEST_CELLS // points, 1)
        members, chosen = chosen[:size], chosen[size:]
        counts, places = curves.counts[members, None], np.arange(points)
        rows = curves.starts[members, None] + np.minimum(places, counts - 1)
        yield Block(members, rows, curves.times[rows], places < counts)
