"""A fitted linear model as plain data: what predicting needs, and nothing of its training."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array
from fle.errors import InputError
from fle.prediction.intervals import Uncertainty, independent_count, margin, sorted_errors, thinned
from fle.prediction.ridge import Targets
from fle.prediction.scored import Scored
from fle.prediction.spread import EVEN, Spread
from fle.storage import stored


@stored("linear model")
@dataclass(frozen=True, eq=False)
class LinearModel:
    """For classes, each array has a last axis for the log odds of each class against the last.

    Attributes
    ----------
    intercept, effects, slopes : the constant, and a row for each coded covariate and each score.
    classes : the sorted labels, or None for a quantity.
    errors : the sizes of held-out residuals in rising order, each over its expected reach.
    uncertainty, spread : the two factors of that reach: by the curve, and by its prediction.
    floor : the least that a prediction or a bound may be.
    """

    intercept: Array
    effects: Array
    slopes: Array
    classes: Array | None = None
    errors: Array | None = None
    uncertainty: Uncertainty | None = None
    spread: Spread = EVEN
    floor: float = -np.inf

    def predictor(self, new: Scored) -> Array:
        """The predicted responses before any `floor`, or the log odds."""
        return self.intercept + new.covariates @ self.effects + new.scores @ self.slopes

    def with_intervals(self, targets: Targets, held_out: Array, deviations: Array) -> Self:
        """Learn the intervals from the held-out predictions, but for those without a deviation."""
        predicted, known = np.maximum(held_out, targets.floor), ~np.isnan(deviations)
        errors = targets.values[:, 0] - predicted
        count = independent_count(errors, targets.groups)
        predicted, errors, deviations, weights = (
            own[known] for own in (predicted, errors, deviations, targets.weights)
        )
        some = thinned(errors, weights)
        spread = Spread.learn(predicted[some], errors[some], deviations[some], count)
        reaches = deviations * np.where(errors <= 0, *spread.reaches(predicted).T)
        sizes = sorted_errors(errors / reaches, weights)
        return replace(self, errors=sizes, spread=spread, floor=targets.floor)

    def bounds(self, new: Scored, predicted: Array, level: float) -> Array:
        """Curves × (lower, upper)."""
        reaches = self.half_widths(new, level)[:, None] * self.spread.reaches(predicted)
        return np.maximum(predicted[:, None] + reaches * [-1, 1], self.floor)

    def half_widths(self, new: Scored, level: float) -> Array:
        """How far each curve's interval reaches, before the `spread` and the `floor`."""
        if self.errors is None or not len(self.errors):
            raise InputError(
                "This model has no held-out errors: it is from fle 0.1.0, or has as many "
                "components as curves. Fit it again, with the default `n_components`."
            )
        if self.uncertainty is None:
            return np.full(len(new.curves), margin(self.errors, level))
        return margin(self.errors, level) * np.sqrt(self.uncertainty.variances(new))
