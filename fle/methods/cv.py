"""The order that predicts the response best."""

import numpy as np

from fle.methods.base import Selector
from fle.order.result import OrderResult
from fle.order.sample import Sample


def cv(sample: Sample) -> OrderResult:
    """The lowest leave-one-out squared error or log loss, with the scores held fixed."""
    fit = sample.fits.best
    end, models = sample.range_end(fit), sample.models(fit)
    losses = np.array([models.held_out_loss(order) for order in range(end + 1)])
    can_go_on = end < fit.supported
    return OrderResult.at_minimum("cv", losses, first=0, can_go_on=can_go_on)


METHOD = Selector(
    name="cv",
    rule=cv,
    needs_response=True,
    choices=4,  # the best of many orders flatters held-out errors about as much as tuning these
    title="Cross-validation",
    phrase="cross-validation",
    description=(
        "It chooses the order that predicts the response best. It does not describe the curves."
    ),
    remark="predicts the response best",
    procedure="the leave-one-out error of predicting the response",
)
