"""The order that predicts the response best."""

import numpy as np

from fle.order.result import OrderResult
from fle.order.sample import Sample


def cv(sample: Sample) -> OrderResult:
    """The lowest leave-one-out squared error or log loss, with the scores held fixed."""
    end = sample.range_end(sample.fit)
    losses = np.array([sample.models.held_out_loss(order) for order in range(end + 1)])
    can_go_on = end < len(sample.fit.eigenvalues)
    return OrderResult.at_minimum("cv", losses, first=0, can_go_on=can_go_on)
