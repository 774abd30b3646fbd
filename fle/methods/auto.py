"""The default selector: the mixed model's rank, or the components that would come out again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.fpca.components import Components
from fle.fpca.mixed.verdict import VERY_STRONG
from fle.methods.base import Selector
from fle.methods.likelihood import likelihood
from fle.order.result import OrderResult
from fle.order.sample import Sample

_NEGLIGIBLE_SHARE = 0.01  # of the variance: a component below it is not missed
# With more curves, a component that BIC misses is at most about twice as large as the noise.
_FEW_CURVES = 50
_MOST = 30  # components. Past so many, a sharp end is an accident of few curves or constant times.
_BEYOND = 10  # residual components, into which an estimate can turn
# An order counts in full where two halves of the curves would differ by less than the first of
# these many dimensions, and not at all beyond the second. One threshold would make the count jump.
_SHARED, _UNSHARED = 0.2, 0.8

_ENDS = "The components end here: the next would be no larger than the noise."
_FADES = "The components fade gradually. These would come out again in another sample."
_WEAK = "The last component barely stands above the noise, so smaller ones may follow unseen."
_STOPPED = "`max_order` stopped the search here. The data support more components."
TOO_FEW = "The data cannot tell how many components there are: more curves could show more of them."


def auto(sample: Sample) -> OrderResult:
    """The rank where the components end, and otherwise the number that are reproducible.

    `plausible` reaches down to the ranks that BIC does not rule out. It reaches up by as many
    components as could have gone unnoticed, if each has half the variance of the one before.
    """
    fit = sample.fits.mixed
    evidence = fit.evidence
    unnoticed = max(int(np.ceil(np.log2(evidence.missable / _NEGLIGIBLE_SHARE + 1e-9))), 0)
    is_few = unnoticed > 1 and len(sample.curves) < _FEW_CURVES
    unnoticed = unnoticed if is_few else min(unnoticed, 1)
    fades = evidence.fades or evidence.rank > _MOST
    if not fades:
        result = sample.shared(likelihood)
        rivals = np.flatnonzero(evidence.criteria <= evidence.criteria.min() + VERY_STRONG)
        low, high = int(rivals.min()), max(int(rivals.max()), evidence.rank + (not evidence.ends))
    else:
        result = _reproducible(sample)
        low, high = result.plausible or (0, 0)
    doubts = {_STOPPED: result.at_limit, TOO_FEW: is_few, _FADES: fades, _WEAK: not evidence.ends}
    note = next((doubt for doubt, holds in doubts.items() if holds), _ENDS)
    return replace(
        result,
        verdict="clear" if note == _ENDS else "gradual",
        note=note,
        plausible=(min(low, result.order), max(high, result.order + unnoticed)),
        set_aside=fit.outliers(sample.curves) if fit.is_outlier.any() else None,
    )


def unshared(scores: Array, variances: Array, groups: Array | None, count: int) -> Array:
    """For each order to `count`: the dimensions that two halves of the curves would not share.

    That is the sum of the squared sines of the angles between the spans of their components. To
    first order, a sample turns component j towards component l by the angle Ĉⱼₗ / (λⱼ − λₗ), where
    Ĉⱼₗ is the mean product of their scores (Anderson, 1963). A score that is known only in part
    has shrunk by its reliability, and the product is scaled back by that.
    """
    n, rank = scores.shape
    scores = scores - scores.mean(axis=0)
    squares = np.sum(scores**2, axis=0) / max(n - 1, 1)
    is_shrunk = (squares > 0) & (squares < variances)
    scores[:, is_shrunk] *= variances[is_shrunk] / squares[is_shrunk]
    if groups is None:
        spreads = (scores[:, :count] ** 2).T @ scores**2
    else:  # a group's curves go to the same half
        products = (pd.DataFrame(scores * own[:, None]) for own in scores.T[:count])
        spreads = np.array([np.sum(p.groupby(groups).sum().to_numpy() ** 2, 0) for p in products])
    # Each half has twice the variance of the whole sample, and their difference four times.
    spreads = 4 * spreads.reshape(count, rank) / n**2
    gaps = variances[:count, None] - variances
    squared_sines = spreads / (gaps**2 + 2 * spreads + 1e-300)  # ½ for components of equal size
    turns = [squared_sines[:k, k:].sum(axis=1) for k in range(1, count + 1)]
    return np.array([np.minimum(turn, 1).sum() for turn in turns])


def stabilities(sample: Sample, fit: Components) -> Array:
    """From 0 to 1, how much of each component two halves of the curves would have in common."""
    apart, envelope = _apart(sample, fit)
    return np.pad(np.maximum(1 - envelope, 0), (0, len(apart) - len(envelope)))


def _apart(sample: Sample, fit: Components) -> tuple[Array, Array]:
    """`unshared` for a fit's orders, and the least of it from each order on.

    Two components of like size swap places freely, so an order is as good as any later one, until
    more than a whole dimension has been lost. The second array ends there.
    """
    groups, most = sample.curves.groups, min(len(fit.eigenvalues), _MOST)
    usable = sample.fits.mixed.is_usable if fit is sample.fits.mixed else slice(None)
    width = min(most + _BEYOND, fit.available)
    scores, variances = fit.scores(sample.curves, width)[usable], fit.padded_eigenvalues(width)
    apart = unshared(scores, variances, None if groups is None else groups[usable], most)
    reached = apart[: np.argmax(np.append(apart, np.inf) > 1 + _SHARED)]
    return apart, np.minimum.accumulate(reached[::-1])[::-1]


def _reproducible(sample: Sample) -> OrderResult:
    """Count the orders at which two halves would agree. The criterion is the distance from that."""
    fit = sample.fits.mixed
    apart, envelope = _apart(sample, fit)
    most = len(apart)
    count = np.clip((_UNSHARED - envelope) / (_UNSHARED - _SHARED), 0, 1).sum()
    count = max(float(count), min(most, 1))  # 0 is for curves that are noise alone
    end = most if sample.is_unlimited else min(most, sample.range_end(fit))
    orders = np.arange(end + 1)
    columns = {"criterion": np.abs(orders - count), "unshared": np.append(0, apart)[orders]}
    plausible = max(int(np.sum(envelope < _SHARED)), min(most, 1)), int(np.sum(envelope < 1))
    order = min(round(count), end)
    return OrderResult(order, "auto", orders, columns, order < round(count), plausible=plausible)


METHOD = Selector(
    name="auto",
    rule=auto,
    reconstructs_whole=True,
    title="Recommended",
    phrase="the recommended selector",
    description=(
        "It counts the components that stand above the noise, by BIC. If they fade without an end, "
        "it keeps only those that would come out again in another sample."
    ),
    remark="above the noise and, if they fade, stable",
    procedure=(
        "the BIC of the mixed model, keeping only the components that two halves of the curves "
        "would share if the eigenvalues faded without an end"
    ),
)
