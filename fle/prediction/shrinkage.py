"""Every component, with its coefficient shrunk instead of cut.

Nobody knows beforehand whether a response lies in the large components, in the small ones or in
a smooth slope. So ridge fits under several priors are stacked (Breiman 1996), each of them an
average over its penalties. Classes get that fit of their indicators, and then a logit on its
held-out values, which calibrates the probabilities.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fle.curves import Array
from fle.prediction.linear import LinearModel, sorted_errors
from fle.prediction.ridge import RidgePath, Unpenalised, thin_svd

_CALIBRATION_PENALTY = 0.02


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
    paths, slopes, errors, freedoms = [], [], [], []
    for basis, powers in priors:
        svd = thin_svd(free if basis is None else free @ basis)
        for power in powers:
            paths.append(path := RidgePath(svd, power, targets, fixed))
            weights = _penalty_weights(path, groups)
            own = path.coefficients(weights)
            slopes.append(own if basis is None else basis @ own)
            errors.append(np.tensordot(weights, path.held_out, 1))
            freedoms.append(weights @ path.freedom)
    shares = _stacking_weights(np.reshape(errors, (len(errors), -1)))
    slope, held_out = np.tensordot(shares, slopes, 1), np.tensordot(shares, errors, 1)
    rest = fixed.coefficients(targets - features @ slope) / np.r_[1, spreads][:, None]
    if classes is None:
        model = _for_quantity(features, rest[:, 0], slope[:, 0], held_out[:, 0], paths[0])
    else:
        # Leaving a curve out lowers its own class's share, which is no signal to learn from.
        drift = Unpenalised(np.ones((n, 1)), groups).held_out(targets) - (targets - targets.mean(0))
        bias, mixing = _calibration(targets - held_out + drift, targets)
        rest, slope = rest @ mixing, slope @ mixing
        model = LinearModel(rest[0] + bias, rest[1:], slope, classes)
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


def _calibration(fitted: Array, targets: Array) -> tuple[Array, Array]:
    """A faintly penalised logit of the classes on `fitted`, as log odds against the last class."""
    (n, count), shares = targets.shape, targets.mean(axis=0)
    design = np.column_stack([np.ones(n), fitted - shares])
    penalty = np.tile(np.r_[1e-6, np.full(count, _CALIBRATION_PENALTY)], count)
    own = np.arange(count)

    def evaluate(coefficients: Array) -> tuple[Array, float]:
        odds = design @ coefficients.reshape(count, -1).T
        odds -= odds.max(axis=1, keepdims=True)
        totals = np.exp(odds).sum(axis=1, keepdims=True)
        loss = np.log(totals).sum() - np.vdot(odds, targets) + penalty @ coefficients**2 / 2
        return np.exp(odds) / totals, loss

    coefficients = np.column_stack([np.log(shares), 3 * (np.eye(count) - 1 / count)]).ravel()
    probabilities, loss = evaluate(coefficients)
    for _ in range(50):
        weighted = (probabilities[:, :, None] * design[:, None]).reshape(n, -1)
        hessian = np.diag(penalty) - weighted.T @ weighted
        blocks = hessian.reshape(count, count + 1, count, count + 1)
        blocks[own, :, own] += (weighted.T @ design).reshape(count, count + 1, count + 1)
        gradient = ((probabilities - targets).T @ design).ravel() + penalty * coefficients
        step = np.linalg.solve(hessian, gradient)
        while (trial := evaluate(coefficients - step))[1] > loss + 1e-9 * (1 + loss):
            step /= 2
        coefficients, (probabilities, loss) = coefficients - step, trial
        if step @ gradient < 1e-4:
            break
    table = coefficients.reshape(count, -1).T
    table = table[:, :-1] - table[:, -1:]
    return table[0] - shares @ table[1:], table[1:]
