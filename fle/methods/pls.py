"""Partial least squares, from scikit-learn, with as many components as predict best.

It works on the scores of all principal components, which on a grid only rotate the curves. The
intercept and the covariates are taken out first, so that they are neither counted nor shrunk.
"""

import warnings

import numpy as np

from fle.citing import Reference
from fle.curves import Array
from fle.methods.base import Model
from fle.methods.tuned import Tuned
from fle.order.result import OrderResult
from fle.order.sample import Sample

_MOST = 30  # components


def _path(x: Array, y: Array) -> Array:
    """The coefficients with 0, 1, 2, … components."""
    from sklearn.cross_decomposition import PLSRegression  # a second to import

    nothing = np.zeros((1, x.shape[1], y.shape[1]))
    if not (count := min(_MOST, np.linalg.matrix_rank(x, rtol=1e-9)) if y.any() and x.size else 0):
        return nothing
    # Mirrored rows have the mean 0, so scikit-learn's centring leaves the weighted rows alone.
    mirrored = (np.vstack([part, -part]) / np.abs(part).max() for part in (x, y))
    with warnings.catch_warnings(action="ignore"):  # of a response that is fitted exactly
        fit = PLSRegression(count, scale=False).fit(*mirrored)
    steps = fit.x_rotations_.T[:, :, None] * fit.y_loadings_.T[:, None]
    return np.concatenate([nothing, steps.cumsum(axis=0)]) * np.abs(y).max() / np.abs(x).max()


def _fit(sample: Sample) -> Tuned:
    return Tuned(sample, _path)


def pls(sample: Sample) -> OrderResult:
    """The number of its own components, which are not the principal ones."""
    losses = sample.shared(_fit).losses
    return OrderResult.at_minimum("pls", losses, first=0, can_go_on=False)


METHOD = Model(
    name="pls",
    fit=_fit,
    rule=pls,
    title="Partial least squares",
    phrase="the partial least squares model",
    description=(
        "It regresses on the directions of the curve that vary most with the response. Its order "
        "is their number, which cross-validation chooses within the training curves."
    ),
    remark="counts PLS components, not principal ones",
    procedure=(
        "partial least squares (Wold et al. 2001) from scikit-learn, with the number of its "
        "components, up to 30, chosen by five-fold cross-validation"
    ),
    validation="cross-validation",
    references=(
        Reference(
            "Wold, S.; Sjöström, M.; Eriksson, L.",
            2001,
            "PLS-regression: a basic tool of chemometrics",
            "Chemometrics and Intelligent Laboratory Systems",
            58,
            2,
            "109–130",
        ),
    ),
)
