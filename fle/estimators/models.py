"""`FPCRegressor` and `FPCClassifier`: the fits of `fle.prediction` as estimators."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from fle.curves import Array, Curves
from fle.errors import InputError, SeparationWarning
from fle.estimators.base import ComponentEstimator
from fle.estimators.scoring import ScoreById
from fle.fpca.reconstruction import check_level
from fle.order.prediction import shrunk
from fle.order.sample import Sample
from fle.prediction.covariates import Coding, coded
from fle.prediction.linear import LinearModel, margin
from fle.prediction.logit import MultinomialLogit
from fle.prediction.newton import log_probabilities
from fle.prediction.response import aligned, check_response


@dataclass(repr=False, eq=False)
class _ScoreModel(ComponentEstimator):
    """A linear predictor α + γ′z + ∫β(t)(X(t) − μ(t))dt, with β in the span of the components."""

    n_components: int | float | str | None = "shrink"

    @cached_property
    def model_(self) -> LinearModel:
        """The coefficients as one object. A pickle of 0.1.0 has only the separate ones."""
        check_is_fitted(self)
        return LinearModel(self.intercept_, self.coef_.T[:0], self.coef_.T)

    @property
    def effects_(self) -> pd.DataFrame:
        """The covariates' coefficients: a row for each term, and a column for each slope."""
        terms = [term for coding in self._codings for term in coding.terms]
        names = ["effect"] if self.model_.classes is None else self.model_.classes[:-1]
        effects = self.model_.effects.reshape(len(terms), len(names))
        return pd.DataFrame(effects, pd.Index(terms, name="term"), names)

    @property
    def _codings(self) -> list[Coding]:
        return getattr(self, "codings_", [])

    @property
    def _is_shrunk(self) -> bool:
        return self.order_ is not None and self.order_.method == "shrink"

    def _checked(self, X: Curves | ArrayLike, y: ArrayLike, task: str) -> Sample:
        sample = self._sample(X)
        y = column_or_1d(aligned(y, sample.curves), warn=True)
        if task == "classification":
            assert_all_finite(y, input_name="y")
            check_classification_targets(y)
        sample.response, sample.task = check_response(y, sample.curves, task)
        return sample

    def _learn(self, sample: Sample) -> None:
        self._settle(sample)
        if self._is_shrunk:
            self.model_ = sample.shared(shrunk).model
            self.n_components_ = len(self.model_.slopes)
        else:
            self.model_ = sample.models(self._components).model(self.n_components_)
        self.codings_ = sample.codings
        self._describe()

    def _describe(self) -> None:
        super()._describe()
        self.intercept_, self.coef_ = self.model_.intercept, self.model_.slopes.T
        self.slope_ = self._by_signal(self._components.slope(self.coef_ @ self._eigenpairs()[1]))
        if self.model_.classes is not None:
            self.classes_ = self.model_.classes

    def _eigenpairs(self) -> tuple[Array, Array]:
        fit = self._components
        return (
            (fit.feature_variances, fit.feature_functions)
            if self._is_shrunk
            else super()._eigenpairs()
        )

    def _predictor(self, X: Curves | ArrayLike) -> Array:
        curves, fit = self._new_curves(X), self._components
        scores = fit.features(curves) if self._is_shrunk else fit.scores(curves, self.n_components_)
        return self.model_.predictor(scores, coded(self._codings, curves))


class FPCRegressor(ScoreById, RegressorMixin, _ScoreModel):
    """Scalar-on-function regression.

    It takes the arguments of `FPCA` and has its fitted attributes. By default every component is
    kept and its coefficient is shrunk, so `order_.order` is their effective number. An integer or a
    selector's name gives least squares on that many scores (Hall and Horowitz 2007). Any
    covariates of the curves enter unpenalised.

    Attributes
    ----------
    slope_ : β(t) on `grid_`; for several signals, a mapping from each to its own.
    intercept_, coef_ : the prediction for the mean curve, and one coefficient a score.
    effects_ : the covariates' coefficients.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=30, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = curves.values.reshape(100, 30).mean(axis=1)
    >>> model = FPCRegressor().fit(curves[:80], y[:80])
    >>> model.score(curves[80:], y[80:]) > 0.99
    True
    """

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    def fit(self, X: Curves | ArrayLike, y: ArrayLike) -> Self:
        """Fit the components and the slope. `y` is in the order of the curves."""
        self._learn(self._checked(X, y, "regression"))
        return self

    def predict(self, X: Curves | ArrayLike) -> Array:
        """The predicted responses."""
        return self._predictor(X)

    def predict_interval(self, X: Curves | ArrayLike, level: float = 0.9) -> Array:
        """Curves × (lower, upper), from held-out errors, whatever their distribution."""
        predicted, errors = self._predictor(X), self.model_.errors
        if errors is None or not len(errors):
            raise InputError(
                "This model has no held-out errors: it is from fle 0.1.0, or has as many "
                "components as curves. Fit it again, with the default `n_components`."
            )
        return predicted[:, None] + margin(errors, check_level(level)) * np.array([-1, 1])


class FPCClassifier(ScoreById, ClassifierMixin, _ScoreModel):
    """The scalar-on-function multinomial logit.

    It takes the arguments of `FPCA` and has its fitted attributes. By default every component is
    kept and its coefficients are shrunk, and the probabilities are calibrated on held-out fits. An
    integer or a selector's name gives the unpenalised logit (Müller and Stadtmüller 2005), under
    which classes that separate perfectly give a finite fit and a `SeparationWarning`.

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
        self._learn(sample := self._checked(X, y, "classification"))
        logit = None if self._is_shrunk else sample.models(self._components)
        if isinstance(logit, MultinomialLogit) and logit.separates(self.n_components_):
            warnings.warn(
                "Some classes separate perfectly, so the size of the slopes means nothing and the "
                "probabilities are overconfident. Lower `n_components`, or leave it unset.",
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
