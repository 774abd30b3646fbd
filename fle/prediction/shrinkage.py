"""Every component, with its coefficient shrunk instead of cut.

Nobody knows beforehand whether a response lies in the large components, in the small ones or in
a smooth slope. So ridge fits under several priors are stacked (Breiman 1996), each of them an
average over its penalties. Classes get that fit of their indicators, which `classes` turns into
log odds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fle.curves import Array
from fle.prediction.classes import Odds, are_distinct, calibrated, sharpened
from fle.prediction.linear import LinearModel, sorted_errors
from fle.prediction.ridge import RidgePath, Unpenalised, thin_svd


class Prior(NamedTuple):
    """Coefficients are `basis` times independent ones, at each of the `powers` of `RidgePath`."""

    basis: Array | None
    powers: Sequence[float]


class Shrunk(NamedTuple):
    model: LinearModel
    freedom: float
    path: RidgePath  # of the first prior, to show


def shrink(
    features: Array,
    priors: Sequence[Prior],
    response: Array,
    task: str,
    covariates: Array,
    groups: Array | None = None,
) -> Shrunk:
    """The covariates are not shrunk. Curves of one group are held out together."""
    n, classes = len(response), None
    if task == "regression":
        targets = response[:, None]
    else:
        classes, codes = np.unique(response, return_inverse=True)
        targets = np.eye(len(classes))[codes]
    spreads = np.where(covariates.any(axis=0), covariates.std(axis=0), 1)
    fixed = Unpenalised(np.column_stack([np.ones(n), covariates / spreads]), groups)
    free = fixed.remove(features)
    paths, axes, slopes, errors, freedoms = [], [], [], [], []
    for basis, powers in priors:
        svd = thin_svd(free if basis is None else free @ basis)
        for power in powers:
            paths.append(path := RidgePath(svd, power, targets, fixed))
            axes.append((basis, svd[2]))
            weights = _penalty_weights(path, groups)
            own = path.coefficients(weights)
            slopes.append(own if basis is None else basis @ own)
            errors.append(np.tensordot(weights, path.held_out, 1))
            freedoms.append(weights @ path.freedom)
    shares = _stacking_weights(np.reshape(errors, (len(errors), -1)))
    slope, held_out = np.tensordot(shares, slopes, 1), np.tensordot(shares, errors, 1)
    rest, units = fixed.coefficients(targets - features @ slope), np.r_[1, spreads][:, None]
    if classes is None:
        model = _for_quantity(features, (rest / units)[:, 0], slope[:, 0], held_out[:, 0], paths[0])
        return Shrunk(model, float(shares @ freedoms), paths[0])
    # Leaving a curve out lowers its own class's share, which is no signal to learn from.
    drift = Unpenalised(np.ones((n, 1)), groups).held_out(targets) - (targets - targets.mean(0))
    odds = calibrated(Odds(rest, slope, targets - held_out + drift), codes)
    if are_distinct(odds, codes):
        basis, right = axes[shares.argmax()]
        directions = right.T if basis is None else basis @ right.T
        odds = sharpened(odds, features, directions, fixed, codes)
    rest = odds.rest / units
    model = LinearModel(rest[0], rest[1:], odds.slope, classes)
    return Shrunk(model, float(shares @ freedoms), paths[0])


def _penalty_weights(path: RidgePath, groups: Array | None) -> Array:
    """Like a posterior, from the held-out error and the marginal likelihood in equal parts.

    The first is robust and the second steady. The second knows nothing of groups.
    """
    losses = np.log(np.einsum("pnt,pnt->p", path.held_out, path.held_out) + 1e-300)
    n = path.held_out.shape[1] if groups is None else len(np.unique(groups))
    losses = (losses + path.evidence) / 2 if groups is None else losses
    weights = np.exp(-n / 3 * (losses - losses.min()))
    return weights / weights.sum()


def _stacking_weights(errors: Array) -> Array:
    """The weights of least held-out error, drawn towards equal ones by what chance explains."""
    products, count = errors @ errors.T, len(errors)
    products += (2 * products.diagonal().min() / errors.shape[1] + 1e-300) * np.eye(count)
    live = np.ones(count, dtype=bool)
    while True:
        weights = np.zeros(count)
        weights[live] = np.linalg.solve(
            products[live][:, live] / products.max(), np.ones(live.sum())
        )
        if weights.min() >= 0:
            return weights / weights.sum()
        live[weights.argmin()] = False


def _for_quantity(
    features: Array, rest: Array, slope: Array, held_out: Array, path: RidgePath
) -> LinearModel:
    """A fit that explains little may not extrapolate: one huge curve would undo all it gains."""
    unexplained = held_out @ held_out / max(np.sum(path.held_out[0] ** 2), 1e-300)
    limit = 1.5 * np.abs(features @ slope).max() / np.clip(unexplained, 1e-6, 1)
    return LinearModel(rest[0], rest[1:], slope, None, sorted_errors(held_out), float(limit))
