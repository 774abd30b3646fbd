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
    if result.order > 2 / 3 * len(np.unique(curves.times)) or (
        curves.grid is not None and not result.at_limit and not _is_white(curves, result.order)
    ):
        note = (
            f"auto used fle_stable, because the {result.order} components that likelihood finds "
            "do not leave white noise behind."
        )
        return replace(sample.shared(fle_stable), note=note)
    return replace(result, note="auto used likelihood, the most accurate for this design.")


def _is_white(curves: Curves, order: int) -> bool:
    """John's (1971) sphericity statistic, on the eigenvalues after the first `order`."""
    matrix = curves.values.reshape(len(curves), -1)
    squares = np.linalg.svd(matrix - matrix.mean(axis=0), compute_uv=False) ** 2
    left = squares[order:]
    if left.sum() <= max(1e-9 * squares.sum(), matrix.size * rounding_variance(matrix)):
        return True
    dimensions, freedom = matrix.shape[1] - order, len(curves) - 1 - order
    spread = dimensions * np.sum(left**2) / left.sum() ** 2 - 1
    # Under white noise its mean is (dimensions + 1)/freedom, and its deviation 2/freedom.
    return bool(spread < (dimensions + 1 + 4 * 2) / freedom + _TOLERATED_SPREAD)
