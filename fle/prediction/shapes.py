"""Features of a curve's shape: how often random filters of it exceed some levels.

The filters have random weights, like ROCKET's (Dempster, Petitjean and Webb 2020), and are counted
like MiniRocket's (Dempster, Schmidt and Webb 2021). A filter is nine weights that add up to zero,
spread over a stretch of the curve by its dilation. The number of places at which its output exceeds
a level says how common that pattern is. Counted over the whole curve, it finds a pattern wherever
it occurs. Counted over a part, it also says roughly where.

Values and weights are rounded to whole numbers, whose sums single precision holds exactly up to
2²⁴. That covers all but the tallest peaks. So no rounding error decides on which side of a level an
output falls, and a flat stretch gives 0.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array
from fle.storage import stored

_TAPS = 9
_DILATIONS, _FILTERS, _LEVELS = 8, 32, 5  # filters for each dilation, and levels for each filter
_FEWEST_FILTERS = 8  # several signals share the filters out
_VALUE_STEPS, _WEIGHT_STEPS = 2**15, 4  # whole numbers to a standard deviation
_EXAMPLES = 16  # the curves from which a filter's levels are drawn
_CHUNK = 4096  # the values that are filtered at once, so that their outputs stay in the cache


@stored("filters")
@dataclass(frozen=True, eq=False)
class Filters:
    """The filters of one dilation, for one signal.

    Attributes
    ----------
    signal : its position among the signals.
    scale : the factor of its values before they are rounded.
    on_steps : whether they filter the curve's central differences instead of its values.
    dilation : the number of grid points between two taps.
    start, length : the grid points on which they are centred in turn.
    weights, levels : filters × taps, and levels × filters.
    """

    signal: int
    scale: float
    on_steps: bool
    dilation: int
    start: int
    length: int
    weights: Array
    levels: Array

    @classmethod
    def draw(cls, values: list[Array], reach: float, rng: np.random.Generator) -> list[Self]:
        """Random filters for each signal's curves × grid. Each covers the share `reach` of it."""
        count = max(_FILTERS // len(values), _FEWEST_FILTERS)
        drawn: list[Self] = []
        for signal, matrix in enumerate(values):
            points, scale = matrix.shape[1], _VALUE_STEPS / float(_centred(matrix).std() or 1)
            length, widest = int(np.ceil(reach * points)), max((points - 1) / (_TAPS - 1), 1)
            for dilation in np.geomspace(1, widest, _DILATIONS).round().astype(int).tolist():
                for on_steps in (False, True):
                    start = len(drawn) % 3 * (points - length) // 2  # left, middle or right
                    weights, unset = _weights(count, rng), np.empty(0)
                    filters = cls(signal, scale, on_steps, dilation, start, length, weights, unset)
                    examples = matrix[rng.permutation(len(matrix))[:_EXAMPLES]]
                    outputs = filters._outputs(filters._rounded(examples), filters.places)
                    drawn.append(replace(filters, levels=_levels(outputs, rng)))
        return drawn

    def counts(self, values: list[Array]) -> Array:
        """Curves × features: for each level of each filter, the number of places above it."""
        rounded = self._rounded(values[self.signal])
        n = rounded.shape[1]
        # Repeated for each curve, since NumPy compares long rows faster than short ones.
        levels = np.repeat(self.levels[:, None].astype(np.float32), n, axis=1)
        counts = np.zeros(levels.shape, np.min_scalar_type(self.length))
        step = max(_CHUNK // n, 1)
        for at in range(0, self.length, step):
            above = self._outputs(rounded, self.places[at : at + step])[:, None] > levels
            counts += above.view(np.uint8).sum(axis=0, dtype=counts.dtype)
        return counts.swapaxes(0, 1).reshape(n, -1)

    @property
    def places(self) -> Array:
        return self.start + np.arange(self.length)

    def _rounded(self, matrix: Array) -> Array:
        """Grid × curves, in whole numbers."""
        rounded = np.rint(self.scale * _centred(matrix)).T.astype(np.float32, order="C")
        return 2 * np.gradient(rounded, axis=0) if self.on_steps else rounded

    def _outputs(self, rounded: Array, places: Array) -> Array:
        """Places × curves × filters. Beyond its ends a curve is held level."""
        offsets = self.dilation * (np.arange(_TAPS) - _TAPS // 2)
        taps = rounded.take(places + offsets[:, None], axis=0, mode="clip")
        outputs = taps.reshape(_TAPS, -1).T @ self.weights.T.astype(np.float32)
        return outputs.reshape(len(places), rounded.shape[1], -1)


def _centred(matrix: Array) -> Array:
    return matrix - matrix.mean(axis=1, keepdims=True)


def _weights(count: int, rng: np.random.Generator) -> Array:
    """Filters × taps. Rounding the running sums keeps each filter's total at 0."""
    sums = _centred(rng.normal(0, _WEIGHT_STEPS, (count, _TAPS))).cumsum(axis=1)
    return np.diff(np.rint(sums), prepend=0)


def _levels(outputs: Array, rng: np.random.Generator) -> Array:
    """For each filter, a random quantile from each of `_LEVELS` equal ranges."""
    ranked = np.sort(outputs.reshape(-1, outputs.shape[2]).T.copy()).T
    shares = (np.arange(_LEVELS)[:, None] + rng.random((_LEVELS, ranked.shape[1]))) / _LEVELS
    return np.take_along_axis(ranked, (shares * len(ranked)).astype(int), axis=0).astype(float)
