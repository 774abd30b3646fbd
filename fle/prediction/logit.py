"""The multinomial logit on the leading scores."""

import numpy as np

from fle.curves import Array
from fle.prediction.linear import LinearModel
from fle.prediction.nested import NestedModels
from fle.prediction.newton import Logit, LogitFit

# On standardised scores. It keeps separated classes finite, and moves other fits by about 1e-6.
RIDGE = 1e-6


class MultinomialLogit(NestedModels):
    """The unpenalised logit, with the last class as the reference."""

    classes: Array

    def __init__(
        self,
        scores: Array,
        response: Array,
        covariates: Array | None = None,
        groups: Array | None = None,
        weights: Array | None = None,
    ) -> None:
        super().__init__(scores, covariates, groups, weights)
        self.classes, codes = np.unique(response, return_inverse=True)
        self._logit = Logit(self._design, codes, self._batches, self._weights)
        self._fits = {-1: self._logit.start(np.zeros((len(self.classes) - 1, 0)))}

    def coefficients(self, order: int) -> Array:
        return (self._fit(order).coefficients / self._scale[: order + self._lead]).T

    def model(self, order: int) -> LinearModel:
        return LinearModel(*self._parts(order), self.classes)

    def separates(self, order: int) -> bool:
        """Whether, in some direction, the ridge rather than the data bounds the coefficients."""
        return bool(RIDGE * np.trace(self._fit(order).covariance) > 0.01)

    def held_out_loss(self, order: int) -> float:
        return float(np.mean(self._weights * self._logit.losses(self.held_out(order))))

    def held_out(self, order: int) -> Array:
        return self._logit.held_out(self._fit(order))

    def _fit(self, order: int) -> LogitFit:
        # Always built up from the start, so that a fit does not depend on which came first.
        last, free = order + self._lead - 1, len(self.classes) - 1
        for k in range(len(self._fits) - 1, last + 1):
            self._fits[k] = self._logit.fit(self._fits[k - 1], RIDGE * np.eye(free * (k + 1)))
        return self._fits[last]
