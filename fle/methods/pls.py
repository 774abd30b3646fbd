"""Partial least squares, from scikit-learn, with as many components as predict best.

It works on the scores of all principal components, which on a grid only rotate the curves. The
intercept and the covariates are taken out first, so that they are neither counted nor shrunk.
"""

import warnings

import numpy as np

from fle.curves import Array
from fle.methods.base import LinearFit, Model
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.prediction.ridge import Ridge, Targets

_FOLDS = 5
_MOST = 30  # components


class PartialLeastSquares:
    """The fit, tuned by cross-validation that keeps groups together.

    Attributes
    ----------
    losses : the held-out squared error of the targets, with 0, 1, 2, … components.
    """

    def __init__(self, sample: Sample) -> None:
        scores, targets, weights = sample.features.scores, sample.targets, sample.weights
        values, path = targets.values, _slopes(scores, targets, _MOST)
        # What the intercept and the covariates leave is judged as in the other linear models.
        errors = np.array([Ridge(scores[:, :0], targets).errors] * len(path))
        folds = sample.fits.folds(_FOLDS)
        for is_new in (folds == fold for fold in np.unique(folds)):
            known = Targets(values[~is_new], sample.covariates[~is_new], None, weights[~is_new])
            new = scores[is_new] - targets.design[is_new] @ known.effects(scores[~is_new])
            own = _slopes(scores[~is_new], known, len(path) - 1)
            errors[:, is_new] -= new @ own[np.minimum(range(len(path)), len(own) - 1)]
        self.losses = np.sum(errors**2, axis=2) @ weights / len(weights)
        best = self.losses.argmin()
        self.model, self.held_out = LinearFit.of(sample, path[best], errors[best])


def _slopes(scores: Array, targets: Targets, most: int) -> Array:
    """The scores' coefficients with 0, 1, 2, … components, as components × scores × targets."""
    from sklearn.cross_decomposition import PLSRegression  # a second to import

    x, y = targets.remove(scores), targets.remove(targets.values)
    nothing = np.zeros((1, x.shape[1], y.shape[1]))
    if not (count := min(most, np.linalg.matrix_rank(x, rtol=1e-9)) if y.any() and x.size else 0):
        return nothing
    # Mirrored rows have the mean 0, so scikit-learn's centring leaves the weighted rows alone.
    mirrored = (np.vstack([part, -part]) / np.abs(part).max() for part in (x, y))
    with warnings.catch_warnings(action="ignore"):  # of a response that is fitted exactly
        fit = PLSRegression(count, scale=False).fit(*mirrored)
    steps = fit.x_rotations_.T[:, :, None] * fit.y_loadings_.T[:, None]
    return np.concatenate([nothing, steps.cumsum(axis=0)]) * np.abs(y).max() / np.abs(x).max()


def pls(sample: Sample) -> OrderResult:
    """The number of its own components, which are not the principal ones."""
    losses = sample.shared(PartialLeastSquares).losses
    return OrderResult.at_minimum("pls", losses, first=0, can_go_on=False)


METHOD = Model(
    name="pls",
    fit=PartialLeastSquares,
    rule=pls,
    title="Partial least squares",
    phrase="the partial least squares model",
    description=(
        "It regresses on the directions of the curve that vary most with the response. Its order "
        "is their number, which cross-validation chooses within the training curves."
    ),
    procedure=(
        "partial least squares (Wold et al. 2001) from scikit-learn, with the number of its "
        "components, up to 30, chosen by five-fold cross-validation"
    ),
    validation="cross-validation",
    references={
        "Wold et al. 2001": (
            "Wold, S., Sjöström, M. and Eriksson, L. (2001). PLS-regression: a basic tool of "
            "chemometrics. Chemometrics and Intelligent Laboratory Systems 58(2), 109–130."
        )
    },
)
