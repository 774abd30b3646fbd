"""The methods that look at the response, and the models that each method stands for."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fle.fpca.components import Components
from fle.order.result import OrderResult
from fle.order.sample import PUBLISHED, Sample
from fle.prediction.flexible import Flexible
from fle.prediction.least_squares import LeastSquares
from fle.prediction.linear import LinearModel
from fle.prediction.scored import Scored
from fle.prediction.shrinkage import Shrunk

# The methods that cut no component.
UNCUT = ("shrink", "flexible")
# The best of many orders flatters held-out errors about as much as tuning this many numbers does.
_CHOICES_OF_CV = 4


def cv(sample: Sample) -> OrderResult:
    """The lowest leave-one-out squared error or log loss, with the scores held fixed."""
    fit = sample.fits.best
    end, models = sample.range_end(fit), sample.models(fit)
    losses = np.array([models.held_out_loss(order) for order in range(end + 1)])
    can_go_on = end < fit.supported
    return OrderResult.at_minimum("cv", losses, first=0, can_go_on=can_go_on)


def shrink(sample: Sample) -> OrderResult:
    """The effective number of components of the shrunken model, rounded.

    The table has the held-out squared error of plain ridge regression, by that number.
    """
    fit = sample.shared(shrunk)
    plain = fit.stack.members[-1]
    every = np.arange(round(max(plain.freedoms.max(), fit.freedom)) + 1)
    criterion = np.interp(every, plain.freedoms, plain.losses)
    note = "No component is cut: each is shrunk, and this is their effective number."
    return OrderResult(round(fit.freedom), "shrink", every, {"criterion": criterion}, note=note)


def flexible(sample: Sample) -> OrderResult:
    """The effective number of components of the flexible model's linear part."""
    sample.known_response("flexible")
    note = "No component is cut. This is their effective number in the model's linear part."
    return replace(shrink(sample), method="flexible", note=note)


def shrunk(sample: Sample, signals: Collection[str] | None = None) -> Shrunk:
    """The fit of `shrink`, on all signals or on some."""
    response, fit = sample.known_response("shrink"), sample.fits.best
    training = Scored(fit, sample.curves, sample.codings, known=sample.fits.features(fit))
    return Shrunk(training, response, sample.task, sample.weights, signals)


def _flexible(sample: Sample) -> Flexible:
    return Flexible(sample.shared(shrunk), sample.options.seed)


def uncut(sample: Sample, method: str) -> Shrunk | Flexible:
    """The fit of one of the methods in `UNCUT`, which all who ask for it share."""
    return sample.shared(shrunk) if method == "shrink" else sample.shared(_flexible)


def cut_model(sample: Sample, fit: Components, order: int, method: object) -> LinearModel:
    """The unpenalised model on a fit's leading scores.

    On the paper's estimators, whose numbers are fixed, all curves' intervals have one width.
    """
    models = sample.models(fit)
    is_papers = sample.options.asks_for_paper or method in PUBLISHED
    if is_papers or not isinstance(models, LeastSquares):
        return models.model(order)
    training = Scored(fit, sample.curves, sample.codings, order, sample.fits.scores(fit)[:, :order])
    # A high order leaves the errors few degrees of freedom, so a choice among them weighs more.
    n = len(sample.curves)
    choices = _CHOICES_OF_CV * n / max(n - order - 1, 1) if method == "cv" else 0
    return models.model_by_curve(training, choices)
