"""`FPCRegressor` and `FPCClassifier`: the fits of `fle.prediction` as estimators."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, PrivacyWarning, SeparationWarning, listing
from fle.estimators.base import ComponentEstimator
from fle.estimators.scoring import ScoreById, warn_of_table_order
from fle.files import StrPath
from fle.fpca.reconstruction import check_level
from fle.order.prediction import UNCUT, cut_model, uncut
from fle.order.sample import Sample
from fle.prediction.classes import sensitivities
from fle.prediction.covariates import Coding
from fle.prediction.flexible import FlexibleModel
from fle.prediction.linear import LinearModel
from fle.prediction.logit import MultinomialLogit
from fle.prediction.newton import log_probabilities
from fle.prediction.response import aligned, check_response
from fle.prediction.scored import Scored
from fle.prediction.stretches import rises_in_loss, summarised
from fle.prediction.weights import ClassWeight, curve_weights

_NO_SLOPE = "A flexible model is not linear, so it has no slope or effects. See `stretches`."


@dataclass(repr=False, eq=False)
class _ScoreModel(ComponentEstimator):
    """A linear predictor α + γ′z + ∫β(t)(X(t) − μ(t))dt, with β in the span of the components."""

    n_components: int | float | str | None = "shrink"

    @cached_property
    def model_(self) -> LinearModel:
        """The coefficients as one object. A pickle of 0.1.0 has only the separate ones."""
        check_is_fitted(self)
        return LinearModel(self.intercept_, self.coef_.T[:0], self.coef_.T)

    @cached_property
    def slope_(self) -> Any:
        """β(t) on `grid_`. For several signals, a mapping from each to its own."""
        check_is_fitted(self)
        raise AttributeError(_NO_SLOPE)  # every other fit sets it

    @property
    def effects_(self) -> pd.DataFrame:
        """The covariates' coefficients: a row for each term, and a column for each slope."""
        if isinstance(self.model_, FlexibleModel):
            raise AttributeError(_NO_SLOPE)
        terms = [term for coding in self._codings for term in coding.terms]
        names = ["effect"] if self.model_.classes is None else self.model_.classes[:-1]
        effects = self.model_.effects.reshape(len(terms), len(names))
        return pd.DataFrame(effects, pd.Index(terms, name="term"), names)

    def slope_band(self, level: float = 0.95) -> tuple[Any, Any]:
        """Give a pointwise band around `slope_`.

        It takes the components as known. Under `shrink` it is a credible band, with the penalties
        read as priors, and for classes it is approximate.

        Parameters
        ----------
        level : float, default=0.95
            The probability that the band holds the slope at a given time.

        Returns
        -------
        lower, upper : ndarray or dict
            Each in the form of `slope_`.

        Raises
        ------
        InputError
            If the model holds no band, as with "flexible" or an unpenalised logit.
        """
        model, deviations = self.model_, NormalDist().inv_cdf((1 + check_level(level)) / 2)
        if isinstance(model, FlexibleModel):
            raise InputError(_NO_SLOPE)
        if model.uncertainty is None:
            raise InputError(
                "This model holds no band. Fit it again with the default `n_components`, or take "
                "the band from slope.csv of a study with this `final_method`."
            )
        functions, lead = self._components.slope(self._eigenpairs()[1]), 1 + len(model.effects)
        variances = np.sum(
            model.uncertainty.covariances[:, lead:, lead:] @ functions * functions, 1
        )
        slope = self.coef_ @ functions
        reach = deviations * np.sqrt(np.abs(variances)).reshape(slope.shape)
        return self._by_signal(slope - reach), self._by_signal(slope + reach)

    def stretches(self, X: Curves | ArrayLike, y: ArrayLike) -> pd.DataFrame:
        """Find the stretches of the curve on which the predictions depend.

        Each tenth of each signal in turn is replaced by a straight line.

        Parameters
        ----------
        X : Curves or array-like
            Curves that the model was not fitted to.
        y : array-like
            Their responses.

        Returns
        -------
        DataFrame
            The columns signal, start, end, importance, low and high. The importance is the rise in
            the mean squared error, or in the log loss, and low to high is its 95% interval.
        """
        new = self._scored(self._curves(X))
        truth = np.asarray(aligned(y, new.curves)).ravel()
        if len(truth) != len(new.curves):
            raise InputError(f"`y` needs one value for each of {len(new.curves)} curves.")
        return summarised(rises_in_loss(self.model_, new, truth))

    def save(self, path: StrPath) -> None:
        """Write the fitted model as JSON.

        Parameters
        ----------
        path : str or path-like
            The file to write, which `fle.load` reads.

        Warns
        -----
        PrivacyWarning
            If the file holds training curves. A flexible model may, and a linear one never does.
        """
        super().save(path)
        if isinstance(self.model_, FlexibleModel) and self.model_.landmarks is not None:
            warnings.warn(
                f"The saved model holds {len(self.model_.landmarks)} training curves and their "
                "covariates, with which it compares new ones. It holds no ids, but the responses "
                "can be estimated from it. Share it only as you would share the data.",
                PrivacyWarning,
                stacklevel=2,
            )

    @property
    def _codings(self) -> Sequence[Coding]:
        return getattr(self, "codings_", [])

    @property
    def _is_uncut(self) -> bool:
        return self.order_ is not None and self.order_.method in UNCUT

    def _checked(self, X: Curves | ArrayLike, y: ArrayLike, weights: Any, task: str) -> Sample:
        sample = self._sample(X)
        warn_of_table_order(X, y)
        y = column_or_1d(aligned(y, sample.given), warn=True)
        if task == "classification":
            assert_all_finite(y, input_name="y")
            check_classification_targets(y)
        sample.response, sample.task = check_response(y, sample.given, task)
        sample.given_weights = curve_weights(weights, sample.given)
        if not sample.given_weights.all():
            sample = sample.subset(sample.given_weights > 0)
            check_response(sample.response, sample.given, task)
        return sample

    def _learn(self, sample: Sample) -> None:
        self._settle(sample)
        if self._is_uncut:
            self.model_ = uncut(sample, str(self.n_components)).model
            self.n_components_ = len(self.model_.slopes)
        else:
            self.model_ = cut_model(sample, self._components, self.n_components_, self.n_components)
        self.codings_ = sample.codings
        self._describe()

    def _describe(self) -> None:
        super()._describe()
        if self.model_.classes is not None:
            self.classes_ = self.model_.classes
        if isinstance(self.model_, FlexibleModel):
            self.shares_ = pd.Series(self.model_.shares, name="share")
        else:
            self.intercept_, self.coef_ = self.model_.intercept, self.model_.slopes.T
            self.slope_ = self._by_signal(
                self._components.slope(self.coef_ @ self._eigenpairs()[1])
            )

    def _eigenpairs(self) -> tuple[Array, Array]:
        if self._is_uncut:
            return self._components.feature_variances, self._components.feature_functions
        return super()._eigenpairs()

    def _scored(self, curves: Curves) -> Scored:
        count = None if self._is_uncut else self.n_components_
        return Scored(self._components, curves, self._codings, count)


class FPCRegressor(ScoreById, RegressorMixin, _ScoreModel):
    """Predict a number from a curve, by scalar-on-function regression.

    The linear prediction is α + γ′z + ∫β(t)(X(t) − μ(t))dt, where the covariates z enter
    unpenalised.

    Parameters
    ----------
    n_components : int, float, str or None, default="shrink"
        "shrink" keeps every component and shrinks its coefficient, and `order_.order` is then their
        effective number. "flexible" stacks that model with non-linear ones. Any other value that
        `FPCA` takes gives least squares on that many scores [1]_.
    kernel, mean_bandwidth, covariance_bandwidth, estimator, screen, prepare
        As for `FPCA`, whose fitted attributes the model also has.
    max_order, fve, random_state
        As for `select_order`.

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

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    def fit(self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None) -> Self:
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

        Returns
        -------
        FPCRegressor
            This model, fitted.
        """
        self._learn(self._checked(X, y, sample_weight, "regression"))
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
        return self.model_.predictor(new)

    def predict_interval(self, X: Curves | ArrayLike, level: float = 0.9) -> Array:
        """Give each curve an interval, from held-out errors, whatever their distribution.

        It is wider for a curve that is far from the training curves, or has few points.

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
        predicted, reach = self.model_.predictor(new), self.model_.half_widths(new, level)
        return {"predicted": predicted, "lower": predicted - reach, "upper": predicted + reach}


@dataclass(repr=False, eq=False)
class FPCClassifier(ScoreById, ClassifierMixin, _ScoreModel):
    """Predict a class from a curve, by a scalar-on-function multinomial logit.

    Parameters
    ----------
    n_components : int, float, str or None, default="shrink"
        "shrink" keeps every component, shrinks its coefficients, and calibrates the probabilities
        on held-out fits. "flexible" stacks that model with non-linear ones. Any other value that
        `FPCA` takes gives the unpenalised logit on that many scores [1]_.
    kernel, mean_bandwidth, covariance_bandwidth, estimator, screen, prepare
        As for `FPCA`, whose fitted attributes the model also has.
    max_order, fve, random_state
        As for `select_order`.
    class_weight : "balanced" or mapping, optional
        "balanced" makes all classes weigh the same in total, so that a rare one is predicted too. A
        mapping gives classes their weights. The probabilities are then those of a population in
        which the classes are as common as they weigh.

    Attributes
    ----------
    classes_ : ndarray
        The sorted labels. The last is the reference.
    slope_ : ndarray of shape (classes − 1, times), or dict
        β(t) on `grid_`, for the log odds of each other class against the last. For several signals,
        a mapping from each to its own.
    intercept_, coef_ : ndarray
        The log odds for the mean curve, and their coefficients by score.
    effects_ : DataFrame
        The coefficients of the covariates.
    shares_ : Series
        Under "flexible", in place of those four: each member's share of the prediction.
    sensitivities_ : Series
        By class, the share of its training curves that get it when they are held out.
    balanced_accuracy_ : float
        The mean of the sensitivities.

    References
    ----------
    .. [1] Müller, H.-G. and Stadtmüller, U. (2005). Generalized functional linear models.
       The Annals of Statistics 33, 774–805.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=30, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = np.where(curves.values.reshape(100, 30).mean(axis=1) > 10, "high", "low")
    >>> FPCClassifier().fit(curves[:80], y[:80]).score(curves[80:], y[80:]) > 0.8
    True
    """

    _: KW_ONLY
    class_weight: ClassWeight = None

    _stored = (*_ScoreModel._stored, "_sensitivities")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    @property
    def sensitivities_(self) -> pd.Series:
        """By class, the share of its training curves that get it when they are held out."""
        check_is_fitted(self)
        if not hasattr(self, "_sensitivities"):
            raise AttributeError(
                "A model of an earlier release has no sensitivities. Fit it again."
            )
        return pd.Series(self._sensitivities, pd.Index(self.classes_, name="class"), name="share")

    @property
    def balanced_accuracy_(self) -> float:
        """The mean of `sensitivities_`."""
        return float(self.sensitivities_.mean())

    def fit(self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None) -> Self:
        """Fit the components and the model.

        Parameters
        ----------
        X : Curves or array-like
            The curves, with any covariates and groups.
        y : array-like
            One label for each curve. A Series that is indexed by the ids is matched by id.
        sample_weight : array-like, optional
            How much each curve's error counts, given as `y` is. Only the ratios matter, and the
            components ignore them. A curve of weight 0 is left out.

        Returns
        -------
        FPCClassifier
            This model, fitted.

        Warns
        -----
        DataWarning
            If the model never predicts some class.
        SeparationWarning
            If classes separate perfectly under the unpenalised logit. The fit is still finite.
        """
        self._learn(sample := self._checked(X, y, sample_weight, "classification"))
        logit = None if self._is_uncut else sample.models(self._components)
        if isinstance(logit, MultinomialLogit) and logit.separates(self.n_components_):
            warnings.warn(
                "Some classes separate perfectly, so the size of the slopes means nothing and the "
                "probabilities are overconfident. Lower `n_components`, or leave it unset.",
                SeparationWarning,
                stacklevel=2,
            )
        self._warn_of_unused_classes()
        return self

    def predict_proba(self, X: Curves | ArrayLike) -> Array:
        """Give the probabilities, with an `UnusualCurveWarning` for any curve that `check` flags.

        Parameters
        ----------
        X : Curves or array-like
            New curves, at any times.

        Returns
        -------
        ndarray of shape (curves, classes)
            The probabilities, in the order of `classes_`.
        """
        return self._probabilities(self._new_curves(X))

    def predict(self, X: Curves | ArrayLike) -> Array:
        """Predict the class, with an `UnusualCurveWarning` for any curve that `check` flags.

        Parameters
        ----------
        X : Curves or array-like
            New curves, at any times.

        Returns
        -------
        ndarray of shape (curves,)
            The most probable class of each curve.
        """
        best = self._probabilities(self._new_curves(X)).argmax(axis=1)
        return self.classes_[best]

    def _learn(self, sample: Sample) -> None:
        super()._learn(sample)
        if self._is_uncut:
            odds = uncut(sample, str(self.n_components)).held_out
        else:
            odds = sample.models(self._components).held_out(self.n_components_)
        self._sensitivities, self._is_predicted = sensitivities(odds, sample.known_response("cv"))

    def _warn_of_unused_classes(self) -> None:
        if not self._is_predicted.all():
            remedy = " To give rare classes more say, set `class_weight` to balanced."
            warnings.warn(
                f"The model never predicts {listing(self.classes_[~self._is_predicted])} for a "
                f"held-out training curve.{remedy if self.class_weight is None else ''}",
                DataWarning,
                stacklevel=3,
            )

    def _probabilities(self, new: Scored) -> Array:
        return np.exp(log_probabilities(self.model_.predictor(new)))

    def _columns(self, new: Scored, level: float) -> dict[str, Array]:
        chances = self._probabilities(new)
        columns = {f"p_{label}": own for label, own in zip(self.classes_, chances.T, strict=True)}
        return {"predicted": self.classes_[chances.argmax(axis=1)], **columns}
