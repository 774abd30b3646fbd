"""The default selector: the components that would come out again in another sample."""

from dataclasses import replace

import numpy as np

from fle.curves import Array
from fle.order.likelihood import likelihood
from fle.order.result import OrderResult
from fle.order.sample import Sample

HALVINGS = 24
_MOST = 30  # reproducible components
_BEYOND = 10  # further components, into which a half's own may stray


def auto(sample: Sample) -> OrderResult:
    """Count the components that two halves of the curves share.

    Where the spectrum ends, and the halves agree on all that lies before the end, the count is
    the mixed model's rank.
    """
    fit = sample.fits.mixed
    rank = len(fit.eigenvalues)
    count = rank if fit.is_clear else min(rank, _MOST)
    # Plain integrals, where there are any, show how far a half's components stray.
    is_joint = len(fit.signals) > 1
    scores = (sample.fits.scores(fit) if is_joint else sample.fits.features(fit))[
        :, : count + _BEYOND
    ]
    usable = fit.is_usable
    apart = unshared(scores[usable], sample.fits.halvings(HALVINGS)[:, usable], count)
    if fit.is_clear and (rank == 0 or apart[:, -1].mean() < 0.5):
        result = replace(
            sample.shared(likelihood), verdict="clear", plausible=_rivals(fit.criteria, rank)
        )
        note = "The components end here: the next would be no larger than the noise."
    else:
        result = _reproducible(apart, rank if sample.is_unlimited else sample.range_end(fit))
        note = "The components fade gradually. These would come out again in another sample."
    low, high = result.plausible or (0, 0)
    return replace(
        result,
        note=note,
        plausible=(min(low, result.order), max(high, result.order)),
        set_aside=fit.outliers(sample.curves) if fit.is_outlier.any() else None,
    )


def _rivals(criteria: Array, rank: int) -> tuple[int, int]:
    """The ranks that BIC does not rule out, by the usual margin of 10."""
    close = np.flatnonzero(criteria <= criteria[rank] + 10)
    return int(close.min()), int(close.max())


def unshared(scores: Array, halvings: Array, count: int) -> Array:
    """For each halving and order to `count`: how many dimensions the two halves do not share.

    That is the sum of the squared sines of the angles between the spans of their components.
    """
    if count == 0:
        return np.zeros((len(halvings), 0))
    scores = scores - scores.mean(axis=0)
    firsts = np.array([part.T @ part for part in (scores[first] for first in halvings)])
    one, other = np.linalg.eigh([firsts, scores.T @ scores - firsts])[1][..., : -count - 1 : -1]
    shared = np.diagonal(((one.mT @ other) ** 2).cumsum(axis=1).cumsum(axis=2), axis1=1, axis2=2)
    return np.arange(1, count + 1) - shared


def _reproducible(apart: Array, end: int) -> OrderResult:
    """The orders at which the halves share all but half a dimension, counted softly.

    A hard threshold would jump when the data change a little. So an order counts in full below
    0.2 of a dimension and not at all above 0.8. The criterion is the distance from that count.
    """
    mean = apart.mean(axis=0)
    # Two components of like size swap places freely, so an order is as good as any later one,
    # until a whole dimension has been lost.
    reached = mean[: np.argmax(np.r_[mean, np.inf] > 1.2)]
    envelope = np.minimum.accumulate(reached[::-1])[::-1]
    count = float(np.clip((0.8 - envelope) / 0.6, 0, 1).sum())
    orders = np.arange(min(len(mean), end) + 1)
    columns = {"criterion": np.abs(orders - count), "unshared": np.r_[0, mean][orders]}
    plausible = int(np.sum(envelope < 0.2)), int(np.sum(envelope < 1))
    order = min(round(count), end)
    return OrderResult(
        order, "auto", orders, columns, order < round(count), verdict="gradual", plausible=plausible
    )
