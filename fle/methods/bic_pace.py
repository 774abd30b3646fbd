"""The paper's BIC after the PACE software, as its authors' scripts compute it."""

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import conditional_deviance, published_orders
from fle.order.result import OrderResult
from fle.order.sample import Sample


def bic_pace(sample: Sample) -> OrderResult:
    """The pseudo-BIC. Despite its name, the BIC of the fdapace package is `bic`."""
    penalty = published_orders(sample) * np.log(len(sample.curves))
    return OrderResult.at_minimum("bic_pace", conditional_deviance(sample) + penalty, first=1)


METHOD = Selector(
    name="bic_pace",
    rule=bic_pace,
    is_published=True,
    title="BIC (PACE)",
    phrase="BIC (PACE)",
    description=(
        "It minimises the paper's BIC after the PACE software, and tends to keep too many."
    ),
    remark="tends to keep too many",
    procedure="a BIC (after Yao et al. 2005, as computed by Zhang et al. 2025)",
)
