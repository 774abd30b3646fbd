"""The default selector. docs/selectors.md has the measurements behind its rule."""

from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.fpca.components import rounding_variance
from fle.order.ladle import fle_stable
from fle.order.likelihood import likelihood
from fle.order.result import OrderResult
from fle.order.sample import Sample

# How much more than white noise the leftover eigenvalues may vary, as a squared coefficient of
# variation, before the noise counts as structured.
_TOLERATED_SPREAD = 0.1


def auto(sample: Sample) -> OrderResult:
    """Use `likelihood` where its model fits, and `fle_stable` where it does not.

    The model is a few components plus white noise. Given noise that is correlated or of changing
    size, `likelihood` spends components on it, which the ladle does not.
    """
    result = sample.shared(likelihood)
    curves = sample.curves
    # A remainder of under a third of the times is too small to be told from components.
    is_saturated = result.order > 2 / 3 * len(np.unique(curves.times))
    if is_saturated or (not result.at_limit and _leaves_structure(curves, result.order)):
        note = (
            f"auto used fle_stable, because the {result.order} components that likelihood finds "
            "do not leave white noise behind."
        )
        return replace(sample.shared(fle_stable), note=note)
    return replace(result, note="auto used likelihood, the most accurate for this design.")


def _leaves_structure(curves: Curves, order: int) -> bool:
    """John's (1971) sphericity statistic, on the eigenvalues after the first `order`.

    It needs complete curves on a common grid. Without enough of them, nothing is found.
    """
    if curves.lattice is None:
        return False
    matrix = curves.lattice[1][curves.counts == len(curves.lattice[0])]
    dimensions, freedom = matrix.shape[1] - order, len(matrix) - 1 - order
    if freedom < 2:
        return False
    squares = np.linalg.svd(matrix - matrix.mean(axis=0), compute_uv=False) ** 2
    left = squares[order:]
    if left.sum() <= max(1e-9 * squares.sum(), matrix.size * rounding_variance(matrix)):
        return False
    spread = dimensions * np.sum(left**2) / left.sum() ** 2 - 1
    # Under white noise its mean is (dimensions + 1)/freedom. We allow four deviations of 2/freedom.
    return bool(spread > (dimensions + 1 + 8) / freedom + _TOLERATED_SPREAD)
