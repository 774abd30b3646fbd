"""Curves in rectangular blocks, so that one call to BLAS or LAPACK serves many of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fle.curves import Array, Curves

_MOST_CELLS = 100_000  # a block then fits in the processor's cache
_FEWEST_CELLS = 1_000  # below this, a further block costs more than padding does


@dataclass(frozen=True, eq=False)
class Block:
    """Some curves, padded to one length. An array that all of them share has a single row.

    Attributes
    ----------
    members : the curves' positions in their sample.
    starts : where each one's values begin in the sample.
    values, times, weights : curves × points. A gap, or the padding, has the weight 0.
    """

    members: Array
    starts: Array
    values: Array
    times: Array
    weights: Array

    def places(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Where some cells stand in the sample, and whether each is its curve's first or last."""
        counts = np.cumsum(self.weights > 0, axis=1)
        own = rows % len(counts)
        before = counts[own, columns] - 1
        return self.starts[rows] + before, (before == 0) | (before == counts[own, -1] - 1)

    def store(self, target: Array, cells: Array) -> None:
        """Write curves × points into an array that has an entry for each value of the sample."""
        present = self.weights > 0
        rows = self.starts[:, None] + (np.cumsum(present, axis=1) - 1)
        if present.all():
            target[rows] = cells
        else:
            present = np.broadcast_to(present, rows.shape)
            target[rows[present]] = cells[present]


def blocks(curves: Curves, weights: Array, chosen: Array | None = None) -> Iterator[Block]:
    """Cut the `chosen` curves into blocks, with one of the `weights` for each of their values."""
    chosen = np.arange(len(curves)) if chosen is None else chosen
    cut = _padded if curves.lattice is None else _on_lattice
    return cut(curves, weights, chosen)


def _on_lattice(curves: Curves, weights: Array, chosen: Array) -> Iterator[Block]:
    """All curves share their times. Those with the usual gaps and no outlier share weights too."""
    assert curves.lattice is not None
    grid, matrix = curves.lattice
    is_whole = np.add.reduceat(weights, curves.starts) == curves.counts
    usual = np.ones(len(grid), dtype=bool)
    if curves.grid is None:
        seen = ~np.isnan(matrix)
        usual = 2 * np.count_nonzero(seen, axis=0) > len(seen)
        is_whole &= (seen == usual).all(axis=1)
    size = max(_MOST_CELLS // len(grid), 1)
    for is_shared in (True, False):
        own = chosen[is_whole[chosen] == is_shared]
        for members in (own[at : at + size] for at in range(0, len(own), size)):
            values, starts = matrix[members], curves.starts[members]
            present = usual[None] if is_shared else ~np.isnan(values)
            cells = present.astype(float)
            if not is_shared:
                cells *= weights[starts[:, None] + (np.cumsum(present, axis=1) - 1)]
            values = values if present.all() else np.where(present, values, 0)
            yield Block(members, starts, values, grid[None], cells)


def _padded(curves: Curves, weights: Array, chosen: Array) -> Iterator[Block]:
    """Curves of like length go together. The padding repeats a curve's last time."""
    chosen = chosen[np.argsort(-curves.counts[chosen], kind="stable")]
    while len(chosen):
        points = int(curves.counts[chosen[0]])
        at_least_half = int(np.sum(2 * curves.counts[chosen[:_MOST_CELLS]] > points))
        size = max(min(at_least_half, _MOST_CELLS // 4 // points), _FEWEST_CELLS // points, 1)
        members, chosen = chosen[:size], chosen[size:]
        counts, places = curves.counts[members, None], np.arange(points)
        rows = curves.starts[members, None] + np.minimum(places, counts - 1)
        own = weights[rows] * (places < counts)
        yield Block(members, rows[:, 0], curves.values[rows], curves.times[rows], own)
