"""The paper's AIC after Li, Wang and Carroll, as its authors' scripts compute it."""

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import published_orders, squared_residuals
from fle.order.result import OrderResult
from fle.order.sample import Sample


def aic_li(sample: Sample) -> OrderResult:
    """The conditional AIC of Li, Wang and Carroll (2013)."""
    total = len(sample.curves.values)
    # An exact fit has no logarithm; the floor lies far below any real residual.
    variance = np.maximum(
        sample.shared(squared_residuals) / total, 1e-6 * sample.fits.paper.noise_variance
    )
    penalty = 2 * len(sample.curves) * published_orders(sample)
    return OrderResult.at_minimum("aic_li", total * (np.log(variance) + 1) + penalty, first=1)


METHOD = Selector(
    name="aic_li",
    rule=aic_li,
    is_published=True,
    title="AIC (Li)",
    phrase="AIC (Li)",
    description=(
        "It minimises the paper's AIC after Li, Wang and Carroll, and suits few components."
    ),
    procedure="a conditional AIC (after Li et al. 2013, as computed by Zhang et al. 2025)",
)
