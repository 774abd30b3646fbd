"""A fitted linear model as plain data: what predicting needs, and nothing of its training."""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array
from fle.errors import InputError
from fle.prediction.intervals import Uncertainty, margin
from fle.prediction.scored import Scored
from fle.storage import stored


@stored("linear model")
@dataclass(frozen=True, eq=False)
class LinearModel:
    """For classes, each array has a last axis for the log odds of each class against the last.

    Attributes
    ----------
    intercept, effects, slopes : the constant, and a row for each coded covariate and each score.
    classes : the sorted labels, or None for a quantity.
    errors : the sizes of held-out residuals in rising order, each over its predictive deviation.
    uncertainty : those deviations. Without it they are all 1.
    """

    intercept: Array
    effects: Array
    slopes: Array
    classes: Array | None = None
    errors: Array | None = None
    uncertainty: Uncertainty | None = None

    def predictor(self, new: Scored) -> Array:
        """The predicted responses, or the log odds."""
        return self.intercept + new.covariates @ self.effects + new.scores @ self.slopes

    def half_widths(self, new: Scored, level: float) -> Array:
        """How far each curve's interval reaches to either side of its prediction."""
        if self.errors is None or not len(self.errors):
            raise InputError(
                "This model has no held-out errors: it is from fle 0.1.0, or has as many "
                "components as curves. Fit it again, with the default `n_components`."
            )
        if self.uncertainty is None:
            return np.full(len(new.curves), margin(self.errors, level))
        return margin(self.errors, level) * np.sqrt(self.uncertainty.variances(new))
