"""The paper's BIC after Li, Wang and Carroll, as its authors' scripts compute it."""

from collections.abc import Mapping

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import published_orders
from fle.order.result import OrderResult
from fle.order.sample import Sample


def bic_li(sample: Sample) -> OrderResult:
    """The penalty term alone of Li, Wang and Carroll's (2013) BIC."""
    fit, end = sample.fits.paper, sample.published_range
    count = end if isinstance(sample.options.max_order, Mapping) else max(end, len(fit.eigenvalues))
    ratios = fit.padded_eigenvalues(count) / fit.noise_variance
    tails = np.r_[np.sqrt(np.cumsum(ratios[::-1] ** 2)[::-1])[1:], np.inf][:end]
    criterion = published_orders(sample) * np.log(len(sample.curves.values)) * tails
    return OrderResult.at_minimum("bic_li", criterion, first=1)


METHOD = Selector(
    name="bic_li",
    rule=bic_li,
    is_published=True,
    title="BIC (Li)",
    phrase="BIC (Li)",
    description=(
        "It minimises the paper's BIC after Li, Wang and Carroll, and tends to run to its limit."
    ),
    procedure="a marginal BIC (after Li et al. 2013, as computed by Zhang et al. 2025)",
)
