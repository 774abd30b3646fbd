"""The model between two rounds of its fit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array
from fle.fpca.noise_model import Noise


@dataclass(frozen=True, eq=False)
class State:
    """The parameters, and the weights of the values.

    Attributes
    ----------
    functions, noise : as in `CurveModel`.
    smoothing, freedom : each function's weight of the roughness penalty, and its effective number
        of parameters.
    places, weights : the values that have less than their full weight, and what they have.
    has_tails : whether the tails of the noise are fitted. Before, only gross errors lose weight.
    """

    functions: Array
    smoothing: Array
    freedom: Array
    noise: Noise
    places: Array
    weights: Array
    has_tails: bool = False

    @property
    def rank(self) -> int:
        return len(self.functions) - 1

    @property
    def noise_changes(self) -> bool:
        return len(self.noise.knots) > 1

    def levelled(self) -> Self:
        """With a constant a(t)."""
        knots, level = self.noise.knots[:1], self.noise.log_variances.mean(keepdims=True)
        return replace(self, noise=replace(self.noise, knots=knots, log_variances=level))

    def keeping(self, loadings: Array) -> Self:
        """With the loadings of a mask."""
        kept = np.append(True, loadings)
        functions, smoothing, freedom = self.functions, self.smoothing, self.freedom
        return replace(
            self, functions=functions[kept], smoothing=smoothing[kept], freedom=freedom[kept]
        )
