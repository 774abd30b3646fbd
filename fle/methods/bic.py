"""The BIC of the R package fdapace."""

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import first_local_minimum
from fle.order.result import OrderResult
from fle.order.sample import Sample


def bic(sample: Sample) -> OrderResult:
    """The first local minimum of the marginal deviance plus log n for each component."""
    return first_local_minimum("bic", sample, penalty=np.log(len(sample.curves)))


METHOD = Selector(
    name="bic",
    rule=bic,
    title="BIC (fdapace)",
    phrase="BIC (fdapace)",
    description="It minimises the BIC of the R package fdapace.",
    procedure="the BIC of the marginal likelihood",
)
