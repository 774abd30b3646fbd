"""The order that predicts the response best."""

import numpy as np

from fle.order.result import OrderResult
from fle.order.sample import Sample


def cv(sample: Sample) -> OrderResult:
    """The lowest leave-one-out squared error or log loss, with the scores held fixed."""
    fit = sample.fits.best
    end, models = sample.range_end(fit), sample.models(fit)
    losses = np.array([models.held_out_loss(order) for order in range(end + 1)])
    can_go_on = end < fit.supported
    return OrderResult.at_minimum("cv", losses, first=0, can_go_on=can_go_on)
