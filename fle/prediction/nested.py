"""What the unpenalised models share: one object holds the fits on 0, 1, 2, … scores.

A study fits every order in each of hundreds of splits. Sharing one decomposition between the
orders, or starting each from the last, is several times faster than a library call for each.
"""

from abc import ABC, abstractmethod

import numpy as np

from fle.curves import Array


class NestedModels(ABC):
    """The models of one response on the leading scores."""

    def __init__(self, scores: Array) -> None:
        spread = scores.std(axis=0)
        live = spread > 1e-9 * spread.max(initial=0)
        self._scale = np.r_[1, np.where(live, spread, np.inf)]
        self._design = np.column_stack([np.ones(len(scores)), scores]) / self._scale

    @abstractmethod
    def coefficients(self, order: int) -> Array:
        """The intercept and then one row a score."""

    @abstractmethod
    def held_out_loss(self, order: int) -> float:
        """The mean leave-one-out loss."""

    def predictors(self, scores: Array) -> Array:
        """The linear predictors for new scores, of every order up to their number, by order."""
        count = scores.shape[1]
        stacked = np.zeros((count + 1, *self.coefficients(count).shape))
        for order in range(count + 1):
            stacked[order, : order + 1] = self.coefficients(order)
        design = np.column_stack([np.ones(len(scores)), scores])
        return design @ stacked if stacked.ndim == 3 else stacked @ design.T
