"""`FPCClassifier`: a class from a curve."""

import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, SeparationWarning, listing
from fle.estimators.scoring import ScoreById
from fle.estimators.supervised import SupervisedEstimator
from fle.methods.base import Method
from fle.order.sample import Sample
from fle.prediction.classes import sensitivities
from fle.prediction.scored import Scored
from fle.prediction.weights import ClassWeight
from fle.responses import Classes
from fle.responses.classes import direction_in_words
from fle.responses.kind import Prediction


@dataclass(repr=False, eq=False)
class FPCClassifier(ScoreById, ClassifierMixin, SupervisedEstimator):
    """Predict a class from a curve, by a scalar-on-function multinomial logit.

    Parameters
    ----------
    n_components : int, float, str, callable or None, default="shrink"
        "shrink" keeps every component, shrinks its coefficients, and calibrates the probabilities
        on held-out fits. "flexible" stacks that model with non-linear ones, and "pls" is partial
        least squares. Any other value that `FPCA` takes gives the unpenalised logit on that
        many scores [1]_.
    kernel, mean_bandwidth, covariance_bandwidth, estimator, screen, prepare
        As for `FPCA`, whose fitted attributes the model also has.
    max_order, fve, random_state
        As for `select_order`.
    class_weight : "balanced" or mapping, optional
        "balanced" makes all classes weigh the same in total, so that a rare one is predicted too. A
        mapping gives classes their weights. The probabilities are then those of a population in
        which the classes are as common as they weigh.
    reference : label, optional
        The class against which slopes and effects are log odds. It changes no prediction. The
        default is the last, so for 0 and 1 a positive slope favours 0. Give `reference=0` for the
        signs of R and scikit-learn.

    Attributes
    ----------
    classes_ : ndarray
        The sorted labels.
    reference_ : label
        The class that a negative slope or effect favours.
    direction_ : str
        A sentence that says which class each slope favours.
    slope_ : ndarray of shape (classes − 1, times), or dict
        β(t) on `grid_`, for the log odds of each other class against `reference_`. For several
        signals, a mapping from each to its own.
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
    >>> import numpy as np
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=30, eigenvalues=[9, 4], design="regular", random_state=0)
    >>> y = np.where(curves.values.reshape(100, 30).mean(axis=1) > 10, "high", "low")
    >>> FPCClassifier().fit(curves[:80], y[:80]).score(curves[80:], y[80:]) > 0.8
    True
    """

    _: KW_ONLY
    class_weight: ClassWeight = None
    reference: Any = None

    _stored = (*SupervisedEstimator._stored, "_sensitivities")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on scikit-learn's test data, which are no curves
        return tags

    @property
    def reference_(self) -> Any:
        """The class against which slopes and effects are log odds."""
        check_is_fitted(self)
        return self.classes_[self._reference]

    @property
    def direction_(self) -> str:
        """Which class each slope and effect favours, in a sentence."""
        return direction_in_words(list(self.classes_), self.reference_)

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

    def fit(
        self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None, groups: Any = None
    ) -> Self:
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
        groups : array-like, optional
            One label for each curve, given as `y` is, in place of any that `X` has. The model's
            own validation holds out the curves of a group together.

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
        sample, method = self._checked(X, y, sample_weight, groups, Classes()), self._method
        if self.reference is not None and self.reference not in sample.labels:
            raise InputError(
                f"`reference` is {self.reference!r}, but the classes are "
                f"{', '.join(map(repr, sample.labels))}. Give one of them."
            )
        self._learn(sample, method)
        if method.separates(sample):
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
        return self._predict(self._new_curves(X)).chances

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
        return self._predict(self._new_curves(X)).values

    def _learn(self, sample: Sample, method: Method) -> None:
        super()._learn(sample, method)
        odds = method.held_out(sample)
        self._sensitivities, self._is_predicted = sensitivities(odds, sample.known_response())

    def _warn_of_unused_classes(self) -> None:
        if not self._is_predicted.all():
            remedy = " To give rare classes more say, set `class_weight` to balanced."
            warnings.warn(
                f"The model never predicts {listing(self.classes_[~self._is_predicted])} for a "
                f"held-out training curve.{remedy if self.class_weight is None else ''}",
                DataWarning,
                stacklevel=3,
            )

    def _predict(self, new: Scored) -> Prediction:
        return Classes().predict(self.model_, new)

    def _columns(self, new: Scored, level: float) -> dict[str, Array]:
        prediction = self._predict(new)
        pairs = zip(self.classes_, prediction.chances.T, strict=True)
        return {"predicted": prediction.values, **{f"p_{label}": own for label, own in pairs}}
