"""The rule of thumb of PCA: enough components for a fixed share of the variance."""

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import positive_range
from fle.order.result import OrderResult
from fle.order.sample import Sample


def fve(sample: Sample) -> OrderResult:
    """The smallest order that explains a given fraction of the variance.

    The criterion is how far an order's fraction lies from the one asked for.
    """
    fit, end = sample.fits.paper, positive_range(sample)
    wanted = fit.order_explaining(sample.options.fve)
    explained = np.cumsum(fit.explained)[:end]
    columns = {"criterion": np.abs(explained - sample.options.fve), "explained": explained}
    return OrderResult(min(wanted, end), "fve", np.arange(1, end + 1), columns, wanted > end)


METHOD = Selector(
    name="fve",
    rule=fve,
    title="Share of variance",
    phrase="a fixed share of the variance",
    description=(
        "It keeps enough components for a fixed share, by default 99%, of the variance in the "
        "paper's covariance estimate, which spreads some noise over many small components."
    ),
    remark="99% of the variance in another, noisier estimate",
    caution=(
        "“Share of variance” counts under the paper's covariance estimate, which leaves more of "
        "the noise in its components. So its order does not follow from the shares above."
    ),
    procedure="requiring {fve} of the variance in the covariance estimate of Zhang et al. 2025",
)
