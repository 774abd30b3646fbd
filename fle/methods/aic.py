"""The AIC of the R package fdapace."""

from fle.methods.base import Selector
from fle.order.evidence import first_local_minimum
from fle.order.result import OrderResult
from fle.order.sample import Sample


def aic(sample: Sample) -> OrderResult:
    """The first local minimum of the marginal deviance plus 2 for each component."""
    return first_local_minimum("aic", sample, penalty=2)


METHOD = Selector(
    name="aic",
    rule=aic,
    title="AIC (fdapace)",
    phrase="AIC (fdapace)",
    description="It minimises the AIC of the R package fdapace.",
    procedure="the AIC of the marginal likelihood",
)
