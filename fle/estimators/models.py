"""`FPCRegressor` and `FPCClassifier`: the fits of `fle.prediction` as estimators."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from fle.curves import Array, Curves
from fle.errors import SeparationWarning
from fle.estimators.base import ComponentEstimator
from fle.prediction.logit import MultinomialLogit, log_probabilities
from fle.prediction.nested import NestedModels
from fle.prediction.response import aligned, check_response


class _ScoreModel(ComponentEstimator):
    """A linear predictor α + ∫β(t)(X(t) − μ(t))dt, with β in the span of the components."""

    def _fit_response(self, X: Curves | ArrayLike, y: ArrayLike, task: str) -> NestedModels:
        sample = self._sample(X)
        y = column_or_1d(aligned(y, sample.curves), warn=True)
        if task == "classification":
            assert_all_finite(y, input_name="y")
            check_classification_targets(y)
        sample.response, sample.task = check_response(y, sample.curves, task)
        self._learn(sample)
        models = sample.models(self._components)
        coefficients = models.coefficients(self.n_components_)
        self.intercept_, self.coef_ = coefficients[0], coefficients[1:].T
        self.slope_ = self.coef_ @ self.eigenfunctions_
        return models

    def _predictor(self, X: Curves | ArrayLike) -> Array:
        curves = self._curves(X)
        return self._components.scores(curves, self.n_components_) @ self.coef_.T + self.intercept_


class FPCRegressor(RegressorMixin, _ScoreModel):
    """Scalar-on-function least squares (Hall and Horowitz 2007).

    It takes the arguments of `FPCA`, with ``n_components="auto"`` by default, and has its fitted
    attributes. ``n_components="cv"`` keeps as many components as predict `y` best.

    Attributes
    ----------
    slope_ : β(t) on `grid_`.
    intercept_, coef_ : the prediction for the mean curve, and one coefficient a score.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=30, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = curves.values.reshape(100, 30).mean(axis=1)
    >>> model = FPCRegressor().fit(curves[:80], y[:80])
    >>> model.n_components_, model.score(curves[80:], y[80:]) > 0.99
    (2, True)
    """

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    def fit(self, X: Curves | ArrayLike, y: ArrayLike) -> Self:
        """Fit the components and the slope. `y` is in the order of the curves."""
        self._fit_response(X, y, "regression")
        return self

    def predict(self, X: Curves | ArrayLike) -> Array:
        """The predicted responses."""
        return self._predictor(X)


class FPCClassifier(ClassifierMixin, _ScoreModel):
    """The scalar-on-function multinomial logit (Müller and Stadtmüller 2005), unpenalised.

    It takes the arguments of `FPCA`, with ``n_components="auto"`` by default, and has its fitted
    attributes. Classes that separate perfectly give a finite fit and a `SeparationWarning`.

    Attributes
    ----------
    classes_ : the sorted labels. The last is the reference.
    slope_ : β(t) on `grid_`, one row for the log odds of each other class against the last.
    intercept_, coef_ : the log odds for the mean curve, and their coefficients by score.
    """

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    def fit(self, X: Curves | ArrayLike, y: ArrayLike) -> Self:
        """Fit the components and the slopes. `y` is in the order of the curves."""
        logit = self._fit_response(X, y, "classification")
        assert isinstance(logit, MultinomialLogit)
        self.classes_ = logit.classes
        if logit.separates(self.n_components_):
            warnings.warn(
                "Some classes separate perfectly, so the size of the slopes means nothing and the "
                "probabilities are overconfident. Lower `n_components`, or set it to 'cv'.",
                SeparationWarning,
                stacklevel=2,
            )
        return self

    def predict_proba(self, X: Curves | ArrayLike) -> Array:
        """The probabilities, curves × `classes_`."""
        return np.exp(log_probabilities(self._predictor(X)))

    def predict(self, X: Curves | ArrayLike) -> Array:
        """The most probable classes."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
