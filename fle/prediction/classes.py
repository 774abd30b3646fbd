"""From fits of the classes' indicators to their log odds.

Regression of the indicators, followed by linear discriminant analysis of the fits, is the penalised
discriminant analysis of Hastie, Buja and Tibshirani (1995). The second step lets a middle class
win, which the indicators alone rarely do. Here it is given held-out fits, so that it sees them as
noisy as a new curve's will be.
"""

import numpy as np

from fle.curves import Array
from fle.prediction.newton import log_probabilities
from fle.prediction.ridge import Ridge, Targets

# The covariance of the fits is drawn towards a sphere, as by this many curves for each class.
_SPHERE_CURVES = 10
# And each class's centre towards its corner of a regular simplex, as by this many.
CORNER_CURVES = 1
# Over n, the variance below which fits say nothing. Leaving a curve out alone moves them by 1/n.
_LEAST_VARIANCE = 0.05
# The most by which calibration may multiply or divide the log odds.
_MOST_SCALING = 10


def discriminant(targets: Targets, errors: Array) -> tuple[Array, Array, Array]:
    """The affine map from fitted indicators to the log odds of each class against the last.

    Parameters
    ----------
    targets : the indicators, with their weights and groups.
    errors : curves × classes: the held-out residuals of the indicators.

    Returns
    -------
    table, offset : the log odds are ``fitted @ table + offset``.
    odds : the held-out log odds of the training curves.
    """
    indicators, (n, count) = targets.values, errors.shape
    weighted = indicators * targets.weights[:, None]
    shares = weighted.mean(axis=0)
    # Leaving a curve out lowers its own class's share, which is no signal to learn from.
    nothing = np.zeros((n, 0))
    blind = Ridge(nothing, Targets(indicators, nothing, targets.groups, targets.weights))
    fits = blind.errors - errors
    corners, sizes = np.eye(count) - shares, indicators.sum(axis=0)[:, None]
    centres = weighted.T @ fits / (n * shares[:, None])
    reach = max(shares @ np.sum(centres * corners, axis=1), 0) / (1 - shares @ shares or 1)
    centres += CORNER_CURVES / (CORNER_CURVES + sizes) * (reach * corners - centres)
    within = (fits - indicators @ centres) * targets.roots
    covariance = within.T @ within / n
    sphere = (_SPHERE_CURVES * np.trace(covariance) + _LEAST_VARIANCE) / n
    table = np.linalg.solve(covariance + sphere * np.eye(count), centres.T)
    offset = -np.einsum("kj,jk->k", centres, table) / 2
    table, offset, prior = (a[..., :-1] - a[..., -1:] for a in (table, offset, np.log(shares)))
    evidence = fits @ table + offset
    scale = _calibration(evidence, prior, weighted)
    return scale * table, scale * (offset - shares @ table) + prior, scale * evidence + prior


def _calibration(evidence: Array, prior: Array, weighted: Array) -> float:
    """The factor on the evidence with the least held-out log loss."""
    from scipy.optimize import minimize_scalar

    # One curve's worth of doubt about the labels keeps classes that separate from certainty.
    labels = weighted + 1 / weighted.size

    def loss(log_scale: float) -> float:
        return -float(np.vdot(labels, log_probabilities(np.exp(log_scale) * evidence + prior)))

    bounds = np.log(_MOST_SCALING) * np.array([-1, 1])
    return float(np.exp(minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3}).x))


def contrasts(count: int, reference: int) -> Array:
    """The matrix that turns log odds against the last class into those against another.

    >>> np.array([2.0, 5.0]) @ contrasts(3, 0)
    array([ 3., -2.])
    """
    identity = np.eye(count)
    return np.delete(identity - identity[:, [reference]], reference, axis=1)[:-1]


def sensitivities(odds: Array, response: Array) -> tuple[Array, Array]:
    """For each class: the share of its curves that these log odds give it, and whether any do."""
    _, codes, sizes = np.unique(response, return_inverse=True, return_counts=True)
    chosen = log_probabilities(odds).argmax(axis=1)
    return np.bincount(codes, chosen == codes) / sizes, np.isin(range(len(sizes)), chosen)
