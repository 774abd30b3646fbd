"""`FPCRegressor`: a number from a curve."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import Tags

from fle.curves import Array, Curves
from fle.estimators.scoring import ScoreById
from fle.estimators.supervised import SupervisedEstimator
from fle.fpca.reconstruction import check_level
from fle.prediction.scored import Scored
from fle.responses import Quantity


@dataclass(repr=False, eq=False)
class FPCRegressor(ScoreById, RegressorMixin, SupervisedEstimator):
    """Predict a number from a curve, by scalar-on-function regression.

    The linear prediction is α + γ′z + ∫β(t)(X(t) − μ(t))dt, where the covariates z enter
    unpenalised.

    Parameters
    ----------
    n_components : int, float, str, callable or None, default="shrink"
        "shrink" keeps every component and shrinks its coefficient, and `order_.order` is then their
        effective number. "flexible" stacks that model with non-linear ones, and "pls" is partial
        least squares. Any other value that `FPCA` takes gives least squares on that many
        scores [1]_.
    kernel, mean_bandwidth, covariance_bandwidth, estimator, screen, prepare
        As for `FPCA`, whose fitted attributes the model also has.
    max_order, fve, random_state
        As for `select_order`.
    allow_negative : bool, default=False
        By default, if no training response is negative, then no prediction or bound is. The
        paper's selectors, and any order cut from the paper's estimators, have no such floor.

    Attributes
    ----------
    slope_ : ndarray of shape (times,), or dict
        β(t) on `grid_`. For several signals, a mapping from each to its own.
    intercept_ : float
        The prediction for the mean curve.
    coef_ : ndarray of shape (components,)
        The coefficient of each score.
    effects_ : DataFrame
        The coefficients of the covariates.
    shares_ : Series
        Under "flexible", in place of those four: each member's share of the prediction.

    References
    ----------
    .. [1] Hall, P. and Horowitz, J. L. (2007). Methodology and convergence rates for functional
       linear regression. The Annals of Statistics 35(1), 70–91.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=30, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = curves.values.reshape(100, 30).mean(axis=1)
    >>> model = FPCRegressor().fit(curves[:80], y[:80])
    >>> model.score(curves[80:], y[80:]) > 0.99
    True
    """

    _: KW_ONLY
    allow_negative: bool = False

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    def fit(
        self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None, groups: Any = None
    ) -> Self:
        """Fit the components and the model.

        Parameters
        ----------
        X : Curves or array-like
            The curves, with any covariates and groups.
        y : array-like
            One number for each curve. A Series that is indexed by the ids is matched by id.
        sample_weight : array-like, optional
            How much each curve's error counts, given as `y` is. Only the ratios matter, and the
            components ignore them. A curve of weight 0 is left out.
        groups : array-like, optional
            One label for each curve, given as `y` is, in place of any that `X` has. The model's
            own validation holds out the curves of a group together.

        Returns
        -------
        FPCRegressor
            This model, fitted.
        """
        self._learn(self._checked(X, y, sample_weight, groups, Quantity()), self._method)
        return self

    def predict(self, X: Curves | ArrayLike) -> Array:
        """Predict the response, with an `UnusualCurveWarning` for any curve that `check` flags.

        Parameters
        ----------
        X : Curves or array-like
            New curves, at any times.

        Returns
        -------
        ndarray of shape (curves,)
            The predictions.
        """
        new = self._new_curves(X)
        return Quantity().predict(self.model_, new).values

    def predict_interval(self, X: Curves | ArrayLike, level: float = 0.9) -> Array:
        """Give each curve an interval, from held-out errors, whatever their distribution.

        It is wider for a curve that is far from the training curves, or has few points. It also
        follows errors that grow with the prediction, or that are larger on one side.

        Parameters
        ----------
        X : Curves or array-like
            New curves, at any times.
        level : float, default=0.9
            The probability that an interval holds its curve's response.

        Returns
        -------
        ndarray of shape (curves, 2)
            The lower and the upper ends.
        """
        columns = self._columns(self._new_curves(X), check_level(level))
        return np.column_stack([columns["lower"], columns["upper"]])

    def _columns(self, new: Scored, level: float) -> dict[str, Array]:
        prediction = Quantity().predict(self.model_, new, level)
        return {"predicted": prediction.values, **prediction.ends}
