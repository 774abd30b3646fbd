"""A fitted linear model as plain data: what predicting needs, and nothing of its training."""

import warnings
from dataclasses import dataclass

import numpy as np

from fle.curves import Array
from fle.errors import DataWarning

_MOST_ERRORS = 2000


@dataclass(frozen=True, eq=False)
class LinearModel:
    """For classes, each array has a last axis for the log odds of each class against the last.

    Attributes
    ----------
    intercept, effects, slopes : the constant, and a row for each coded covariate and each score.
    classes : the sorted labels, or None for a quantity.
    errors : the sizes of held-out residuals, in rising order.
    limit : how far the curve may move a prediction from that of the mean curve.
    """

    intercept: Array
    effects: Array
    slopes: Array
    classes: Array | None = None
    errors: Array | None = None
    limit: float | None = None

    def predictor(self, scores: Array, covariates: Array) -> Array:
        shift = scores @ self.slopes
        if self.limit is not None:
            shift = np.clip(shift, -self.limit, self.limit)
        return self.intercept + covariates @ self.effects + shift


def sorted_errors(residuals: Array) -> Array:
    """The sizes of the residuals in rising order, thinned evenly if there are very many."""
    sizes = np.sort(np.abs(residuals))
    return sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), _MOST_ERRORS)).round().astype(int)]


def margin(errors: Array, level: float) -> float:
    """The half-width of the jackknife interval (Barber, Candès, Ramdas and Tibshirani 2021)."""
    rank = int(np.ceil(level * (len(errors) + 1) - 1e-9))
    if rank > len(errors):
        warnings.warn(
            f"{len(errors)} curves support a level of at most {1 - 1 / (len(errors) + 1):.1%}, so "
            "the intervals are those. Lower `level`, or train on more curves.",
            DataWarning,
            stacklevel=3,
        )
    return float(errors[min(rank, len(errors)) - 1])
