"""The mixed model at the rank and basis that BIC prefers, and whether its components end there."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fle.curves import Array
from fle.fpca.noise import Noise
from fle.fpca.posterior import Model

BASIS_SIZES = (4, 6, 8, 12, 16, 22, 30, 42, 60)


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of one search.

    Attributes
    ----------
    criteria, sizes : for each rank from 0, the lowest BIC and the number of B-splines that gave it.
    spectrum : each component's variance in a curve's values, over the noise's. It goes on past
        the rank, with what a further component would get.
    uncertainty : at the nodes, the variance of the estimate of the mean, and of each loading.
    size : the number of B-splines in the model, or of points if it has no basis.
    """

    model: Model
    criteria: Array
    sizes: Array
    spectrum: Array
    uncertainty: Array
    size: int

    @property
    def criterion(self) -> float:
        return float(self.criteria[self.model.rank])

    @property
    def drops(self) -> Array:
        """By order from 1: the fall to the next component, over the fall that marks an end."""
        falls = self.spectrum[:-1] / self.spectrum[1:]
        return falls / ending_fall(np.arange(1, len(self.spectrum)))

    def ends_at(self, rank: int) -> bool:
        return rank == 0 or bool(rank <= len(self.drops) and self.drops[rank - 1] >= 1)


class Search(Protocol):
    """Minimises −2 log-likelihood + price·(Kp − p(p − 1)/2 + K) over rank p and basis size K."""

    def solve(
        self, kept: Array, noise: Noise, factors: Array, start: Solution | None, quick: bool = False
    ) -> Solution:
        """Fit the `kept` observations, with the noise's shape and the curves' factors as given.

        A `quick` search may stay in the basis of `start`, and leave the spectrum as it was.
        """

    def polished(self, solution: Solution, kept: Array, factors: Array) -> Solution:
        """The best estimate at the solution's rank, now that no ranks have to be compared."""


def ending_fall(orders: Array) -> Array:
    """The eigenvalues of a random walk, which never end, fall as (k − ½)⁻².

    An end is twice as steep as that, and at least a fall to a quarter.
    """
    return np.maximum(2 * ((orders + 0.5) / (orders - 0.5)) ** 2, 4)


def price(n: int) -> float:
    """BIC's log n. A component of pure noise gains about 2 a parameter, so it is at least 3."""
    return max(float(np.log(n)), 3.0)


def parameters(rank: Any, size: Any) -> Any:
    """How many numbers `rank` loadings in `size` splines have, up to a rotation."""
    return size * rank - rank * (rank - 1) / 2


def chance_level(size: int, rank: int, n: int) -> float:
    """About the least that a further component gets from noise alone (Marchenko and Pastur)."""
    return float(np.sqrt(max(size - rank, 1) / n))
