"""The default model: every component, with its coefficient shrunk instead of cut."""

from collections.abc import Collection

import numpy as np

from fle.citing import Reference
from fle.curves import Array
from fle.methods.base import Model
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.prediction.shrinkage import Shrunk


def shrunk(sample: Sample, signals: Collection[str] | None = None) -> Shrunk:
    """The fit, on all signals or on some."""
    values, classes = sample.kind.coded(sample.known_response())
    more = sample.weights, signals, sample.tuning_groups, sample.floor
    return Shrunk(sample.features, values, classes, *more)


def shrink(sample: Sample) -> OrderResult:
    """The effective number of components of the shrunken model, rounded.

    The table has the held-out squared error of plain ridge regression, by that number.
    """
    fit = sample.shared(shrunk)
    plain = fit.stack.members[-1]
    every = np.arange(round(max(plain.freedoms.max(), fit.freedom)) + 1)
    criterion = np.interp(every, plain.freedoms, plain.losses)
    note = "No component is cut: each is shrunk, and this is their effective number."
    return OrderResult(round(fit.freedom), "shrink", every, {"criterion": criterion}, note=note)


class Shrinking(Model):
    """A model whose coefficients have standard errors."""

    def covariances(self, sample: Sample) -> Array:
        return sample.shared(shrunk).covariances(sample.contrasts)


METHOD = Shrinking(
    name="shrink",
    fit=shrunk,
    rule=shrink,
    title="Shrunken linear model",
    phrase="the shrunken linear model",
    description=(
        "It combines two ridge regressions on all components. For classes, a discriminant analysis "
        "turns their fits into probabilities, and a ridge logit is blended in. It cuts no "
        "component, so its order is the effective number of coefficients."
    ),
    remark="cuts none; this is their effective number",
    procedure=(
        "two ridge regressions on all components, of which one penalises the slope's roughness and "
        "one its size. Each was averaged over its penalties by leave-one-out error, and the two "
        "were stacked (Breiman 1996)"
    ),
    with_classes=(
        "Its probabilities were blended, by held-out log loss, with those of a ridge logit on the "
        "standardised curves."
    ),
    references=(
        Reference("Breiman, L.", 1996, "Stacked regressions", "Machine Learning", 24, 1, "49–64"),
    ),
)
