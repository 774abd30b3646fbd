"""The quantities that several selectors build their criteria from, under the paper's fit."""

import numpy as np

from fle.curves import Array
from fle.fpca.paper.components import marginal_deviances, residual_sums
from fle.order.result import OrderResult
from fle.order.sample import Sample


def disagreement(overlap: Array) -> Array:
    """u(ℓ) = 1 − min(1, |det|) of the leading ℓ × ℓ inner products, along a last axis."""
    volumes = np.empty(overlap.shape[:-1])
    for k in range(overlap.shape[-1]):
        volumes[..., k] = np.abs(np.linalg.det(overlap[..., : k + 1, : k + 1]))
    return 1 - np.minimum(volumes, 1)


def published_orders(sample: Sample) -> Array:
    """The orders that the paper's selectors search."""
    return np.arange(1, sample.published_range + 1)


def squared_residuals(sample: Sample) -> Array:
    """The sum of the curves' squared residuals at each of those orders."""
    fit = sample.fits.paper
    scores = sample.fits.scores(fit)[:, : sample.published_range]
    return residual_sums(fit, sample.curves, scores)[1:]


def conditional_deviance(sample: Sample) -> Array:
    """−2 log-likelihood at each of those orders, with the scores taken as known."""
    noise_variance = sample.fits.paper.noise_variance
    constant = len(sample.curves.values) * np.log(2 * np.pi * noise_variance)
    return sample.shared(squared_residuals) / noise_variance + constant


def positive_range(sample: Sample) -> int:
    """The end of the search range, for a selector that needs positive eigenvalues."""
    return min(sample.range_end(sample.fits.paper), len(sample.fits.paper.eigenvalues))


def first_local_minimum(method: str, sample: Sample, penalty: float) -> OrderResult:
    """The rule of fdapace, on the marginal deviance plus a `penalty` for each component."""
    deviances = sample.shared(_marginal_deviances)
    orders = np.arange(1, len(deviances) + 1)
    criterion = deviances + penalty * orders
    rises = np.flatnonzero(np.diff(criterion) >= 0)
    order = int(orders[rises[0]]) if len(rises) else len(orders)
    at_limit = order == len(orders) < len(sample.fits.paper.eigenvalues)
    return OrderResult(order, method, orders, {"criterion": criterion}, at_limit)


def _marginal_deviances(sample: Sample) -> Array:
    return marginal_deviances(sample.fits.paper, sample.curves, positive_range(sample))[1:]
