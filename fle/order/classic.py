"""The selectors that users of the R package fdapace know."""

import numpy as np

from fle.curves import Array
from fle.fpca.paper.components import marginal_deviances
from fle.order.result import OrderResult
from fle.order.sample import Sample


def fve(sample: Sample) -> OrderResult:
    """The smallest order that explains a given fraction of the variance.

    The criterion is how far an order's fraction lies from the one asked for.
    """
    fit, end = sample.fits.paper, _range_end(sample)
    wanted = fit.order_explaining(sample.options.fve)
    explained = np.cumsum(fit.explained)[:end]
    columns = {"criterion": np.abs(explained - sample.options.fve), "explained": explained}
    return OrderResult(min(wanted, end), "fve", np.arange(1, end + 1), columns, wanted > end)


def aic(sample: Sample) -> OrderResult:
    """The first local minimum of the marginal deviance plus 2 for each component."""
    return _first_local_minimum("aic", sample, penalty=2)


def bic(sample: Sample) -> OrderResult:
    """The first local minimum of the marginal deviance plus log n for each component."""
    return _first_local_minimum("bic", sample, penalty=np.log(len(sample.curves)))


def _first_local_minimum(method: str, sample: Sample, penalty: float) -> OrderResult:
    deviances = sample.shared(_deviances)
    orders = np.arange(1, len(deviances) + 1)
    criterion = deviances + penalty * orders
    rises = np.flatnonzero(np.diff(criterion) >= 0)
    order = int(orders[rises[0]]) if len(rises) else len(orders)
    at_limit = order == len(orders) < len(sample.fits.paper.eigenvalues)
    return OrderResult(order, method, orders, {"criterion": criterion}, at_limit)


def _deviances(sample: Sample) -> Array:
    return marginal_deviances(sample.fits.paper, sample.curves, _range_end(sample))[1:]


def _range_end(sample: Sample) -> int:
    return min(sample.range_end(sample.fits.paper), len(sample.fits.paper.eigenvalues))
