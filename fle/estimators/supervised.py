"""What `FPCRegressor` and `FPCClassifier` share: a model of `fle.prediction` on the components."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from fle.curves import Array, Curves
from fle.errors import InputError, PrivacyWarning
from fle.estimators.base import ComponentEstimator, Order
from fle.estimators.scoring import warn_of_table_order
from fle.files import StrPath
from fle.fpca.reconstruction import check_level
from fle.methods import Catalogue
from fle.methods.base import Method
from fle.order.sample import Sample
from fle.prediction.classes import contrasts
from fle.prediction.clusters import critical_value, freedom_of, pointwise_errors
from fle.prediction.copies import warn_of_copies
from fle.prediction.flexible import FlexibleModel
from fle.prediction.response import aligned, check_response, check_truth
from fle.prediction.scored import Scored
from fle.prediction.stretches import rises_in_loss, summarised
from fle.prediction.weights import curve_weights
from fle.responses import Kind

_NO_SLOPE = "A flexible model is not linear, so it has no slope or effects. See `stretches`."


@dataclass(repr=False, eq=False)
class SupervisedEstimator(ComponentEstimator):
    """Fits `model_`, which is flexible, or the linear predictor α + γ′z + ∫β(t)(X(t) − μ(t))dt."""

    n_components: Order = "shrink"

    _stored = (*ComponentEstimator._stored, "_reference", "_slope_errors", "_freedom")
    _reference, _freedom = -1, np.inf
    _slope_errors = None  # where groups or a reference rule out the model's own

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_components" in state and "codings_" not in state:
            from fle.released.first_models import completed

            state = completed(state)
        if "limit" in getattr(state.get("model_"), "__dict__", ()):
            from fle.released.capped import with_its_cap

            state = state | {"model_": with_its_cap(state["model_"])}
        super().__setstate__(state)

    @cached_property
    def slope_(self) -> Any:
        """β(t) on `grid_`. For several signals, a mapping from each to its own."""
        check_is_fitted(self)
        raise AttributeError(_NO_SLOPE)  # every other fit sets it

    @property
    def effects_(self) -> pd.DataFrame:
        """The covariates' coefficients: a row for each term, and a column for each slope."""
        check_is_fitted(self)
        if isinstance(self.model_, FlexibleModel):
            raise AttributeError(_NO_SLOPE)
        terms = [term for coding in self.codings_ for term in coding.terms]
        names = pd.Index(["effect"])
        if (classes := self.model_.classes) is not None:
            against = f"log odds against {classes[self._reference]}"
            names = pd.Index(np.delete(classes, self._reference), name=against)
        effects = self._against_reference(self.model_.effects).reshape(len(terms), len(names))
        return pd.DataFrame(effects, pd.Index(terms, name="term"), names)

    def slope_band(self, level: float = 0.95) -> tuple[Any, Any]:
        """Give a pointwise band around `slope_`.

        It takes the components as known. Under `shrink` it is a credible band, with the penalties
        read as priors, and for classes it is approximate. It allows for any groups.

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
            If the model holds no band, as with "flexible", "pls" or an unpenalised logit.
        """
        check_is_fitted(self)
        model, deviations = self.model_, critical_value(self._freedom, check_level(level))
        if isinstance(model, FlexibleModel):
            raise InputError(_NO_SLOPE)
        if model.uncertainty is None:
            raise InputError(
                "This model holds no band. Fit it again with the default `n_components`. If it is "
                "cut at an order, the band is in slope.csv of a study with this `final_method`."
            )
        slope, errors = self.coef_ @ self._slope_functions, self._slope_errors
        if errors is None:
            errors = pointwise_errors(model.uncertainty.covariances, self._slope_functions)
        reach = deviations * errors.reshape(slope.shape)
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
            the mean squared error, or in the log loss, and low to high is its 95% interval. The
            curves of a group count as one.
        """
        new = self._scored(self._curves(X))
        truth = check_truth(np.ravel(aligned(y, new.curves)), new.curves, self.model_.classes)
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
                f"The saved model holds {len(self.model_.landmarks)} training curves and any "
                "covariates, with which it compares new ones. It holds no ids, but the responses "
                "can be estimated from it. Share it only as you would share the data.",
                PrivacyWarning,
                stacklevel=2,
            )

    @property
    def _is_uncut(self) -> bool:
        """Whether the model uses all components, and so no order."""
        return self.order_ is not None and not Catalogue()[self.order_.method].cuts

    def _checked(
        self, X: Curves | ArrayLike, y: ArrayLike, weights: Any, groups: Any, kind: Kind
    ) -> Sample:
        """The training sample with its response and weights, less the curves of weight 0."""
        sample = self._sample(X, groups)
        warn_of_table_order(X, y)
        y = column_or_1d(aligned(y, sample.given), warn=True)
        if kind.has_classes:
            assert_all_finite(y, input_name="y")
            check_classification_targets(y)
        sample.response, sample.task = check_response(y, sample.given, kind.task)
        sample.given_weights = curve_weights(weights, sample.given)
        if not sample.given_weights.all():
            sample = sample.subset(sample.given_weights > 0)
            check_response(sample.response, sample.given, kind.task)
        sample = sample.without_emptied()
        warn_of_copies(sample.curves)
        return sample

    def _learn(self, sample: Sample, method: Method) -> None:
        self._settle(sample, method)
        self.model_ = method.model(sample)
        self.n_components_ = len(self.model_.slopes)
        self.codings_, self._freedom = sample.codings, freedom_of(sample.curves.groups)
        self._reference, self._slope_errors = (
            sample.reference if sample.kind.has_classes else -1,
            None,
        )
        is_plain = sample.curves.groups is None and sample.options.reference is None
        if method.is_linear and self.model_.uncertainty is not None and not is_plain:
            self._slope_errors = pointwise_errors(method.covariances(sample), self._slope_functions)
        self._describe()

    def _describe(self) -> None:
        super()._describe()
        if self.model_.classes is not None:
            self.classes_ = self.model_.classes
        if isinstance(self.model_, FlexibleModel):
            self.shares_ = pd.Series(self.model_.shares, name="share")
        else:
            self.intercept_ = self._against_reference(self.model_.intercept)
            self.coef_ = self._against_reference(self.model_.slopes).T
            self.slope_ = self._by_signal(
                self._components.slope(self.coef_ @ self._eigenpairs()[1])
            )

    def _against_reference(self, coefficients: Array) -> Array:
        if (classes := self.model_.classes) is None:
            return coefficients
        return coefficients @ contrasts(len(classes), self._reference)

    @property
    def _slope_functions(self) -> Array:
        return self._components.slope(self._eigenpairs()[1])

    def _eigenpairs(self) -> tuple[Array, Array]:
        if self._is_uncut:
            return self._components.feature_variances, self._components.feature_functions
        return super()._eigenpairs()

    def _scored(self, curves: Curves) -> Scored:
        count = None if self._is_uncut else self.n_components_
        return Scored(self._components, curves, self.codings_, count)
