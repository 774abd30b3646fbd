"""The shrunken linear model, stacked with non-linear ones."""

from dataclasses import replace

from fle.citing import Reference
from fle.methods import shrink
from fle.methods.base import Model
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.prediction.flexible import Flexible


def flexible(sample: Sample) -> OrderResult:
    """The effective number of components of the model's linear part."""
    note = "No component is cut. This is their effective number in the model's linear part."
    return replace(shrink.METHOD.choose(sample), method="flexible", note=note)


def _stacked(sample: Sample) -> Flexible:
    return Flexible(sample.shared(shrink.shrunk), sample.options.seed)


METHOD = Model(
    name="flexible",
    fit=_stacked,
    rule=flexible,
    has_order=False,
    is_linear=False,
    holds_curves=True,
    title="Flexible model",
    phrase="the flexible model",
    description="It combines the shrunken linear model with non-linear ones. It chooses no order.",
    procedure=(
        "a stack (Breiman 1996) of linear ridge regressions and of kernel ridge regressions on the "
        "curve's values, on its first two derivatives, and on features of its shape from dilated "
        "filters with random weights (Dempster et al. 2020), whose outputs were counted above some "
        "levels (Dempster et al. 2021)"
    ),
    with_covariates="One more kernel let the covariates interact with the curve.",
    with_classes=shrink.METHOD.with_classes,
    references=(
        *shrink.METHOD.references,
        Reference(
            "Dempster, A.; Petitjean, F.; Webb, G. I.",
            2020,
            "ROCKET: exceptionally fast and accurate time series classification using random "
            "convolutional kernels",
            "Data Mining and Knowledge Discovery",
            34,
            5,
            "1454–1495",
        ),
        Reference(
            "Dempster, A.; Schmidt, D. F.; Webb, G. I.",
            2021,
            "MiniRocket: a very fast (almost) deterministic transform for time series "
            "classification",
            "Proceedings of the 27th ACM SIGKDD Conference on Knowledge Discovery and Data Mining",
            pages="248–257",
            kind="inproceedings",
        ),
    ),
)
