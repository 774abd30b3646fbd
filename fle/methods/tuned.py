"""Tuning a linear model by cross-validation, so that its own module needs only plain numerics."""

from collections.abc import Callable

import numpy as np

from fle.curves import Array
from fle.methods.base import LinearFit
from fle.order.sample import Sample
from fle.prediction.ridge import Ridge, Targets

_FOLDS = 5


class Tuned:
    """The step of a path that predicts best in five folds, which keep groups together.

    Parameters
    ----------
    sample : the curves and their response.
    path : from x and y to the coefficients of y on x, as steps × columns of x × columns of y. x has
        the scores, and y a quantity or the indicators of classes. Both are weighted, and free of
        the intercept and the covariates. A fold whose path is shorter repeats its last step.

    Attributes
    ----------
    losses : the held-out squared error of each step.
    model, held_out : as a `Fitted` has them.
    """

    def __init__(self, sample: Sample, path: Callable[[Array, Array], Array]) -> None:
        scores, targets, weights = sample.features.scores, sample.targets, sample.weights
        slopes = path(targets.remove(scores), targets.remove(targets.values))
        # What the intercept and the covariates leave is judged as in the other linear models.
        errors = np.array([Ridge(scores[:, :0], targets).errors] * len(slopes))
        folds = sample.fits.folds(_FOLDS, sample.tuning_groups)
        for is_new in (folds == fold for fold in np.unique(folds)):
            x, y = scores[~is_new], targets.values[~is_new]
            known = Targets(y, sample.covariates[~is_new], None, weights[~is_new])
            own = path(known.remove(x), known.remove(y))
            new = scores[is_new] - targets.design[is_new] @ known.effects(x)
            errors[:, is_new] -= new @ own[np.minimum(range(len(slopes)), len(own) - 1)]
        self.losses = np.sum(errors**2, axis=2) @ weights / len(weights)
        best = self.losses.argmin()
        self.model, self.held_out = LinearFit.of(sample, slopes[best], errors[best])
