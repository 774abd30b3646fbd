"""What the unpenalised models share: one object holds the fits on 0, 1, 2, … scores.

A study fits every order in each of hundreds of splits. Sharing one decomposition between the
orders, or starting each from the last, is several times faster than a library call for each.
"""

from abc import ABC, abstractmethod

import numpy as np

from fle.curves import Array
from fle.prediction.linear import LinearModel
from fle.prediction.ridge import equal_groups


class NestedModels(ABC):
    """The models of one response on any covariates and the leading scores."""

    classes: Array | None = None

    def __init__(
        self, scores: Array, covariates: Array | None, groups: Array | None, weights: Array | None
    ) -> None:
        self._weights = np.ones(len(scores)) if weights is None else weights
        covariates = np.zeros((len(scores), 0)) if covariates is None else covariates
        self._lead = 1 + covariates.shape[1]
        self._groups, self._batches = groups, None if groups is None else equal_groups(groups)
        spread = scores.std(axis=0)
        live = np.r_[covariates.any(axis=0), spread > 1e-9 * spread.max(initial=0)]
        self._scale = np.r_[1, np.where(live, np.r_[covariates.std(axis=0), spread], np.inf)]
        self._design = np.column_stack([np.ones(len(scores)), covariates, scores]) / self._scale

    @abstractmethod
    def coefficients(self, order: int) -> Array:
        """The intercept, and then one row for each covariate and each score."""

    @abstractmethod
    def held_out_loss(self, order: int) -> float:
        """The mean loss, with each curve or group left out in turn."""

    @abstractmethod
    def held_out(self, order: int) -> Array:
        """The predictions, or log odds, with each curve or group left out in turn."""

    @abstractmethod
    def model(self, order: int) -> LinearModel:
        """The fit of one order."""

    def separates(self, order: int) -> bool:
        """Whether some classes separate perfectly, so that no finite fit is the best."""
        return False

    def predictors(self, scores: Array, covariates: Array) -> Array:
        """The linear predictors for new scores, of every order up to their number, by order."""
        count = scores.shape[1]
        stacked = np.zeros((count + 1, *self.coefficients(count).shape))
        for order in range(count + 1):
            stacked[order, : order + self._lead] = self.coefficients(order)
        design = np.column_stack([np.ones(len(scores)), covariates, scores])
        return design @ stacked if stacked.ndim == 3 else stacked @ design.T

    def _parts(self, order: int) -> tuple[Array, Array, Array]:
        coefficients = self.coefficients(order)
        return coefficients[0], coefficients[1 : self._lead], coefficients[self._lead :]
