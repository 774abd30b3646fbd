"""Features of a curve's shape: how often random filters of it exceed some levels.

They follow MiniRocket (Dempster, Schmidt and Webb 2021). A filter is nine weights that add up to
zero, spread over a stretch of the curve by its dilation. The share of places at which its output
exceeds a level says how common that pattern is, wherever it occurs. Each share is also taken over
half of the curve, which keeps some of the timing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fle.curves import Array
from fle.storage import stored

_TAPS = 9
_DILATIONS, _FILTERS, _LEVELS = 8, 32, 5  # filters for each dilation, and levels for each filter
_FEWEST_FILTERS = 8  # several signals share the filters out
_MOST_PLACES = 128  # a long curve is filtered at this many, so a count fits in one byte
_EXAMPLES = 16  # the curves from which a filter's levels are drawn
_CHUNK = 32  # the curves that are filtered at once, so that their outputs stay in the cache


@stored("filters")
@dataclass(frozen=True, eq=False)
class Filters:
    """The filters of one dilation, for one signal.

    Attributes
    ----------
    signal : its position among the signals.
    on_steps : whether they filter the curve's central differences instead of its values.
    dilation : the number of grid points between two taps.
    weights, levels : filters × taps, and levels × filters.
    """

    signal: int
    on_steps: bool
    dilation: int
    weights: Array
    levels: Array

    @classmethod
    def draw(cls, values: list[Array], rng: np.random.Generator) -> list[Self]:
        """Random filters for each signal's curves × grid, with levels that these curves reach."""
        count, drawn = max(_FILTERS // len(values), _FEWEST_FILTERS), []
        for signal, matrix in enumerate(values):
            widest = max((matrix.shape[1] - 1) / (_TAPS - 1), 1)
            for dilation in np.geomspace(1, widest, _DILATIONS).round():
                for on_steps in (False, True):
                    weights = rng.normal(size=(count, _TAPS))
                    weights -= weights.mean(axis=1, keepdims=True)
                    weights /= matrix.std() or 1
                    examples = matrix[rng.permutation(len(matrix))[:_EXAMPLES]]
                    levels = _levels(_outputs(examples, on_steps, int(dilation), weights), rng)
                    drawn.append(cls(signal, on_steps, int(dilation), weights, levels))
        return drawn

    def counts(self, values: list[Array]) -> Array:
        """Curves × features: the places above each level, in all of the curve and in one half."""
        matrix, levels = values[self.signal], self.levels.astype(np.float32)
        counts = np.empty((len(matrix), len(levels), 2, len(self.weights)), dtype=np.uint8)
        for at in range(0, len(matrix), _CHUNK):
            outputs = _outputs(matrix[at : at + _CHUNK], self.on_steps, self.dilation, self.weights)
            for k, level in enumerate(levels):
                above = (outputs > np.tile(level, (outputs.shape[1], 1))).view(np.uint8)
                first = (k + self.dilation) % 3 * len(above) // 4  # the left, middle or right half
                for j, places in enumerate((above, above[first:][: len(above) // 2])):
                    counts[at : at + _CHUNK, k, j] = places.sum(axis=0, dtype=np.uint8)
        return counts.reshape(len(matrix), -1)


def _outputs(matrix: Array, on_steps: bool, dilation: int, weights: Array) -> Array:
    """Places × curves × filters. Beyond its ends a curve is held level."""
    matrix, last = np.gradient(matrix, axis=1) if on_steps else matrix, matrix.shape[1] - 1
    places = np.linspace(0, last, min(last + 1, _MOST_PLACES)).round().astype(int)
    taps = np.clip(places + dilation * (np.arange(_TAPS)[:, None] - _TAPS // 2), 0, last)
    outputs = np.ascontiguousarray(matrix.T)[taps].reshape(_TAPS, -1).T @ weights.T
    return outputs.astype(np.float32).reshape(len(places), len(matrix), -1)


def _levels(outputs: Array, rng: np.random.Generator) -> Array:
    """For each filter, a random quantile from each of `_LEVELS` equal ranges."""
    ranked = np.sort(outputs.reshape(-1, outputs.shape[2]).T.copy()).T
    shares = (np.arange(_LEVELS)[:, None] + rng.random((_LEVELS, ranked.shape[1]))) / _LEVELS
    levels = np.take_along_axis(ranked, (shares * len(ranked)).astype(int), axis=0).astype(float)
    # A flat stretch gives 0 but for rounding, which must not decide on which side of a level it is.
    return levels + 1e-5 * np.abs(levels) + 1e-9
