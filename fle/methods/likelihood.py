"""The rank of the mixed model, which BIC chose together with its smoothness and its noise."""

from dataclasses import replace

import numpy as np

from fle.methods.base import Selector
from fle.order.result import OrderResult
from fle.order.sample import Sample

_SHOWN_BEYOND = 3  # ranks past the best, in the table


def likelihood(sample: Sample) -> OrderResult:
    """Minimise −2 log-likelihood + log n · (the loadings' effective parameters) over the rank."""
    fit = sample.fits.mixed
    rank = min(fit.evidence.rank, len(fit.eigenvalues))
    end = rank + _SHOWN_BEYOND
    if not sample.is_unlimited:
        end = min(sample.range_end(fit), end)
    criteria = fit.evidence.criteria[: end + 1]
    sizes = np.full(len(criteria), fit.evidence.basis_size)
    result = OrderResult.at_minimum("likelihood", criteria, first=0, basis_size=sizes)
    return replace(result, order=min(rank, end), at_limit=end < rank)


METHOD = Selector(
    name="likelihood",
    rule=likelihood,
    reconstructs_whole=True,
    title="Mixed-model BIC",
    phrase="the mixed model's BIC",
    description="It counts every component that stands above the noise, stable or not.",
    remark="all that stand above the noise",
    procedure="the BIC of the mixed model",
)
