"""The ladle, averaged over many halvings of the curves."""

from dataclasses import replace

import numpy as np

from fle.citing import Reference
from fle.methods.base import Selector
from fle.order.evidence import disagreement
from fle.order.result import OrderResult
from fle.order.sample import Sample

HALVINGS = 25

# Two halves whose spans overlap by less than half have not found the same components.
UNSTABLE = 0.5


def fle_stable(sample: Sample) -> OrderResult:
    """The ladle of Luo and Li (2016), averaged over many halvings.

    Its g looks one eigenvalue ahead, so both terms vanish at the rank however long the search
    range is. Only orders that the halves agree on compete, and order 0 always does.
    """
    fit, asked = sample.fits.paper, sample.range_end(sample.fits.paper)
    # Past the rank of a half, its eigenfunctions are arbitrary, and may agree by construction.
    end = min(asked, len(fit.eigenvalues), len(sample.curves) // 2 - 1)
    firsts = sample.fits.halvings(HALVINGS)
    overlaps = (fit.refit(firsts, end) * fit.weights) @ fit.refit(~firsts, end).mT
    u = np.r_[0, disagreement(overlaps).mean(axis=0)]
    f = u / (1 + u.sum())
    g = fit.padded_eigenvalues(end + 1) / (fit.eigenvalues.sum() or 1)
    criterion = np.where(u < UNSTABLE, f + g, np.inf)
    result = OrderResult.at_minimum("fle_stable", criterion, first=0, f=f, g=g, u=u)
    return replace(result, at_limit=result.order == asked < len(fit.eigenvalues))


METHOD = Selector(
    name="fle_stable",
    rule=fle_stable,
    title="Averaged ladle",
    phrase="the averaged ladle",
    description="It averages a ladle over many random halvings.",
    procedure="a ladle estimator (Luo and Li 2016) that was averaged over random halvings",
    references=(
        Reference(
            "Luo, W.; Li, B.",
            2016,
            "Combining eigenvalues and variation of eigenvectors for order determination",
            "Biometrika",
            103,
            4,
            "875–887",
        ),
    ),
)
