"""The paper's AIC after Yao, Müller and Wang, as its authors' scripts compute it."""

from fle.methods.base import Selector
from fle.order.evidence import conditional_deviance, published_orders
from fle.order.result import OrderResult
from fle.order.sample import Sample


def aic_yao(sample: Sample) -> OrderResult:
    """The pseudo-AIC of Yao, Müller and Wang (2005), with half the textbook penalty."""
    return OrderResult.at_minimum(
        "aic_yao", conditional_deviance(sample) + published_orders(sample), first=1
    )


METHOD = Selector(
    name="aic_yao",
    rule=aic_yao,
    is_published=True,
    title="AIC (Yao)",
    phrase="AIC (Yao)",
    description=(
        "It minimises the paper's AIC after Yao, Müller and Wang, and tends to keep too many."
    ),
    remark="tends to keep too many",
    procedure="an AIC (after Yao et al. 2005, as computed by Zhang et al. 2025)",
)
