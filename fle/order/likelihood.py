"""The rank of the mixed model, which BIC chose together with its basis and its noise."""

from dataclasses import replace

import numpy as np

from fle.order.result import OrderResult
from fle.order.sample import Sample


def likelihood(sample: Sample) -> OrderResult:
    """Minimise −2 log-likelihood + log n · (Kp − p(p − 1)/2 + K) over rank p and basis size K."""
    fit = sample.fits.mixed
    rank = len(fit.eigenvalues)
    end = rank + 3 if sample.is_unlimited else min(sample.range_end(fit), rank + 3)
    criteria, sizes = fit.criteria[: end + 1], fit.sizes[: end + 1]
    result = OrderResult.at_minimum("likelihood", criteria, first=0, basis_size=sizes)
    order = min(rank, int(np.argmin(criteria[: rank + 1])))
    return replace(result, order=order, at_limit=order == end < rank)
