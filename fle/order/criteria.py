"""The four information criteria of the paper, computed as its authors' scripts compute them."""

from collections.abc import Mapping

import numpy as np

from fle.curves import Array
from fle.fpca.paper.components import residual_sums
from fle.order.result import OrderResult
from fle.order.sample import Sample


def aic_yao(sample: Sample) -> OrderResult:
    """The pseudo-AIC of Yao, Müller and Wang (2005), with half the textbook penalty."""
    return OrderResult.at_minimum("aic_yao", _deviance(sample) + _orders(sample), first=1)


def bic_pace(sample: Sample) -> OrderResult:
    """The pseudo-BIC. Despite its name, the BIC of the fdapace package is `bic`."""
    penalty = _orders(sample) * np.log(len(sample.curves))
    return OrderResult.at_minimum("bic_pace", _deviance(sample) + penalty, first=1)


def aic_li(sample: Sample) -> OrderResult:
    """The conditional AIC of Li, Wang and Carroll (2013)."""
    total = len(sample.curves.values)
    # An exact fit has no logarithm; the floor lies far below any real residual.
    variance = np.maximum(
        sample.shared(_residual_sums) / total, 1e-6 * sample.fits.paper.noise_variance
    )
    penalty = 2 * len(sample.curves) * _orders(sample)
    return OrderResult.at_minimum("aic_li", total * (np.log(variance) + 1) + penalty, first=1)


def bic_li(sample: Sample) -> OrderResult:
    """The penalty term alone of Li, Wang and Carroll's (2013) BIC."""
    fit, end = sample.fits.paper, sample.published_range
    count = end if isinstance(sample.options.max_order, Mapping) else max(end, len(fit.eigenvalues))
    ratios = fit.padded_eigenvalues(count) / fit.noise_variance
    tails = np.r_[np.sqrt(np.cumsum(ratios[::-1] ** 2)[::-1])[1:], np.inf][:end]
    criterion = _orders(sample) * np.log(len(sample.curves.values)) * tails
    return OrderResult.at_minimum("bic_li", criterion, first=1)


def _orders(sample: Sample) -> Array:
    return np.arange(1, sample.published_range + 1)


def _residual_sums(sample: Sample) -> Array:
    fit = sample.fits.paper
    scores = sample.fits.scores(fit)[:, : sample.published_range]
    return residual_sums(fit, sample.curves, scores)[1:]


def _deviance(sample: Sample) -> Array:
    noise_variance = sample.fits.paper.noise_variance
    constant = len(sample.curves.values) * np.log(2 * np.pi * noise_variance)
    return sample.shared(_residual_sums) / noise_variance + constant
