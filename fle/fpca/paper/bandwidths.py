"""Bandwidths by generalised cross-validation, as the paper's authors search them.

Times lie in [0, 1]. Each search has ten candidates, evenly spaced on a log scale.
"""

import numpy as np
from scipy.spatial import KDTree

from fle.curves import Array, Curves
from fle.fpca.kernels import Kernel
from fle.fpca.paper.line import SEARCH_NODES, line_gcv
from fle.fpca.paper.surface import BinnedPairs

# A fit whose variance may exceed that of one observation so many times over is extrapolation.
MAX_LEVERAGE = 100.0
SMALLEST = 1 / (SEARCH_NODES - 1)

# Beyond this many pairs, their spacing is read from a histogram, so that cost stays linear.
_MAX_LISTED_PAIRS = 15_000
_HISTOGRAM_BINS = 256


def line_bandwidth(times: Array, values: Array, kernel: Kernel) -> float:
    """The best bandwidth between the widest 3rd-neighbour distance and a quarter of the range."""
    ordered = np.sort(times)
    padded = np.r_[[-1.0] * 3, ordered, [2.0] * 3]
    runs = [(padded[k : k + len(times)], padded[k + 3 : k + 3 + len(times)]) for k in range(4)]
    third = np.min([np.maximum(ordered - low, high - ordered) for low, high in runs], axis=0)
    candidates = _candidates(max(third.max(), _resolution(times)), 0.25, kernel)
    return float(candidates[np.argmin(line_gcv(times, values, candidates, kernel))])


def surface_bandwidth(residuals: Curves, pairs: BinnedPairs, kernel: Kernel) -> float:
    """Go down from a quarter of the diagonal, until a score is 5% above the best."""
    smallest = max(_sixth_neighbour_distance(residuals), _resolution(residuals.times))
    candidates = _candidates(smallest, np.sqrt(2) / 4, kernel)
    best, best_score = candidates[-1], np.inf
    for bandwidth in candidates[::-1]:
        score, leverage = pairs.gcv(bandwidth)
        if score > 1.05 * best_score or leverage > MAX_LEVERAGE:
            break
        if score < best_score:
            best, best_score = bandwidth, score
    return float(best)


def _candidates(smallest: float, largest: float, kernel: Kernel) -> Array:
    return kernel.width * np.geomspace(smallest, max(smallest, largest), 10)


def _resolution(times: Array) -> float:
    """Half the usual step between times. Where curves share times, neighbours are 0 apart."""
    return max(float(np.median(np.diff(np.unique(times)))) / 2, SMALLEST)


def _sixth_neighbour_distance(curves: Curves) -> float:
    """The largest distance from a pair of times of one curve to its sixth-nearest such pair."""
    if curves.counts @ (curves.counts - 1) > _MAX_LISTED_PAIRS:
        return _binned_neighbour_distance(curves)
    upper = np.vstack(
        [
            curves.times[rows[:, np.transpose(np.triu_indices(rows.shape[1], 1))]].reshape(-1, 2)
            for _, rows in curves.blocks()
        ]
    )
    tree = KDTree(np.vstack([upper, upper[:, ::-1]]), balanced_tree=False, compact_nodes=False)
    return min(float(tree.query(upper, k=[7])[0].max()), 1.0)


def _binned_neighbour_distance(curves: Curves) -> float:
    """The radius of a disc as large as the smallest box that holds 7 pairs around every pair."""
    bins = _HISTOGRAM_BINS
    # The offset keeps round times off the bins' edges, where rounding would pick their side.
    cell = np.minimum((curves.times * bins + 1e-6).astype(np.intp), bins - 1)
    pairs = -np.diag(np.bincount(cell, minlength=bins).astype(float))
    for members, rows in curves.blocks():
        at = np.arange(len(members))[:, None] * bins + cell[rows]
        counts = np.bincount(at.ravel(), minlength=len(members) * bins).astype(float)
        pairs += counts.reshape(-1, bins).T @ counts.reshape(-1, bins)
    running = np.pad(pairs.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    lonely = np.array(np.nonzero(np.triu((pairs > 0) & (pairs < 7))))
    side = 1
    while lonely.size:
        side += 1
        top, left = np.clip(lonely - side // 2, 0, bins)
        bottom, right = np.clip(lonely - side // 2 + side, 0, bins)
        inside = running[bottom, right] - running[top, right] - running[bottom, left]
        lonely = lonely[:, inside + running[top, left] < 7]
    return (side - 0.5) / bins / float(np.sqrt(np.pi))
