"""The functional ladle: eigenvalues fall before the rank, and eigenfunctions wobble after it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fle.methods.base import Selector
from fle.order.evidence import disagreement
from fle.order.result import OrderResult
from fle.order.sample import Sample


def fle(sample: Sample, offset: float = 1.0) -> OrderResult:
    """The functional ladle estimator of Zhang, Sang and Qin (2025).

    `offset` is the 1 in f = u / (1 + Σu). The authors' simulation leaves it out.
    """
    fit, end = sample.fits.paper, sample.published_range
    first, second = (half.eigenfunctions_like(fit, end) for half in sample.fits.halves)
    u = disagreement((first * fit.weights) @ second.T)
    eigenvalues = fit.padded_eigenvalues(end)
    is_cut = isinstance(sample.options.max_order, Mapping | int | np.integer)
    g = eigenvalues / ((eigenvalues if is_cut else fit.eigenvalues).sum() or 1)
    f = u / (offset + u.sum() or 1)
    return OrderResult.at_minimum("fle", f + g, first=1, f=f, g=g, u=u, eigenvalue=eigenvalues)


METHOD = Selector(
    name="fle",
    rule=fle,
    is_published=True,
    title="Ladle (FLE)",
    phrase="the ladle estimator",
    description=(
        "It stops where the eigenvalues are small and two random halves of the curves begin to "
        "disagree on the eigenfunctions. It is the paper's functional ladle estimator."
    ),
    remark="varies with its random halving",
    procedure="the functional ladle estimator (Zhang et al. 2025)",
)

# The simulation's name for it, where it runs without the authors' hint of the rank.
AS_IN_THE_TEXT = replace(
    METHOD,
    name="fle_text",
    title="Ladle without a hint",
    description="It is the ladle as the paper's text defines it, with no hint of the true rank.",
)
