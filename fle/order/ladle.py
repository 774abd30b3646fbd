"""Ladle estimators: eigenvalues fall before the rank, and eigenfunctions wobble after it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fle.curves import Array
from fle.order.result import OrderResult
from fle.order.sample import Sample

HALVINGS = 25

# Two halves whose spans overlap by less than half have not found the same components.
UNSTABLE = 0.5


def fle(sample: Sample, offset: float = 1.0) -> OrderResult:
    """The functional ladle estimator of Zhang, Sang and Qin (2025).

    `offset` is the 1 in f = u / (1 + Σu). The authors' simulation leaves it out.
    """
    fit, end = sample.fits.paper, sample.published_range
    first, second = (half.eigenfunctions_like(fit, end) for half in sample.fits.halves)
    u = _disagreement((first * fit.weights) @ second.T)
    eigenvalues = fit.padded_eigenvalues(end)
    is_cut = isinstance(sample.options.max_order, Mapping | int | np.integer)
    g = eigenvalues / ((eigenvalues if is_cut else fit.eigenvalues).sum() or 1)
    f = u / (offset + u.sum() or 1)
    return OrderResult.at_minimum("fle", f + g, first=1, f=f, g=g, u=u, eigenvalue=eigenvalues)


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
    u = np.r_[0, _disagreement(overlaps).mean(axis=0)]
    f = u / (1 + u.sum())
    g = fit.padded_eigenvalues(end + 1) / (fit.eigenvalues.sum() or 1)
    criterion = np.where(u < UNSTABLE, f + g, np.inf)
    result = OrderResult.at_minimum("fle_stable", criterion, first=0, f=f, g=g, u=u)
    return replace(result, at_limit=result.order == asked < len(fit.eigenvalues))


def _disagreement(overlap: Array) -> Array:
    """u(ℓ) = 1 − min(1, |det|) of the leading ℓ × ℓ inner products, along a last axis."""
    volumes = np.empty(overlap.shape[:-1])
    for k in range(overlap.shape[-1]):
        volumes[..., k] = np.abs(np.linalg.det(overlap[..., : k + 1, : k + 1]))
    return 1 - np.minimum(volumes, 1)
