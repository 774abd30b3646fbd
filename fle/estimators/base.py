"""What `FPCA` and the models share: the scikit-learn protocol around one fit.

`fit` makes a `Sample` with `_sample`, and gives it to `_learn`. That chooses the components with
`_settle`, and derives the public attributes with `_describe`, which loading a file repeats.
New curves go through `_as_given`, `_curves` and `_new_curves`, each of which calls the one before.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from fle.curves import Array, Curves
from fle.errors import FleWarning, InputError, TooLittleData, listing
from fle.estimators.arrays import ArrayReader, column_times
from fle.estimators.axes import onto_grids
from fle.estimators.saving import write_model
from fle.estimators.scoring import warn_of_table_order
from fle.estimators.selecting import with_evidence
from fle.files import StrPath
from fle.fpca.components import Bandwidth
from fle.fpca.reconstruction import check_level, reconstruction
from fle.methods import as_method, standalone
from fle.methods.base import Method
from fle.methods.fixed import Fixed
from fle.order.options import MaxOrder, Options
from fle.order.result import OrderResult
from fle.order.sample import Sample
from fle.prediction.distance import TrainingRange
from fle.prediction.response import aligned
from fle.prediction.scored import Scored
from fle.preparation.ranges import within
from fle.preparation.sequence import Preparation
from fle.responses.transforms import with_own_unit

Order = int | float | str | Callable[..., Any] | Method | None


@dataclass(repr=False, eq=False)
class ComponentEstimator(ArrayReader):
    """Fits the components, settles how many to keep, and scores new curves."""

    n_components: Order = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None
    _: KW_ONLY
    estimator: str = "auto"
    max_order: MaxOrder = None
    fve: float = 0.99
    random_state: Any = 0
    screen: bool = True
    prepare: Any = None

    # The fitted attributes that `save` keeps, where the estimator has them.
    _stored: ClassVar[tuple[str, ...]] = (
        *("_components", "_column_times", "n_components_", "order_", "familiar_", "bandwidths_"),
        *("model_", "codings_", "n_features_in_", "feature_names_in_", "reading_"),
        *("_column_names", "_is_ragged", "_preparation", "range_"),
    )
    _preparation = Preparation()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "eigenfunctions_")  # a fit that failed leaves earlier attributes

    @property
    def covariance_(self) -> Array:
        """The covariance on `grid_`, before any eigenvalue is dropped. Computed on request."""
        check_is_fitted(self)
        return self._components.covariance

    @cached_property
    def bandwidths_(self) -> dict[str, Bandwidth]:
        """The smoother's bandwidths. Under the mixed model they are found on request."""
        check_is_fitted(self)
        if hasattr(self, "_fits") and not self._components.is_on_grid:
            # The smoother may lack the data that the mixed model makes do with.
            with (
                suppress(TooLittleData),
                warnings.catch_warnings(action="ignore", category=FleWarning),
            ):
                return self._fits.paper.bandwidths
        return self._components.bandwidths

    @cached_property
    def mean_bandwidth_(self) -> float | None:
        """The bandwidth of the mean's smoother in units of time, or None without one."""
        return self.bandwidths_["mean"].value if "mean" in self.bandwidths_ else None

    @cached_property
    def covariance_bandwidth_(self) -> float | None:
        """The bandwidth of the covariance's smoother in units of time, or None without one."""
        return self.bandwidths_["covariance"].value if "mean" in self.bandwidths_ else None

    @cached_property
    def outliers_(self) -> pd.DataFrame:
        """The training observations that were set aside: id, time and value."""
        check_is_fitted(self)
        if not hasattr(self, "_fits"):  # a saved model holds no training curve
            return pd.DataFrame(columns=["id", "time", "value"])
        return self._components.outliers(self._fits.curves)

    @property
    def preparation_(self) -> Preparation:
        """The steps of `prepare`, as they were learnt from the training curves."""
        check_is_fitted(self)
        return self._preparation

    @property
    def range_(self) -> TrainingRange | None:
        """Where the training curves lie, found on request. A file of fle 0.2.0 does not say."""
        if not hasattr(self, "_fits"):
            return vars(self).get("range_")
        found = self.__dict__.setdefault("_on_request", {})  # predicting may add no attribute
        if "range" not in found:
            training = self._scored(self._fits.curves)
            if training.count is None:
                training.known = self._fits.features(training.fit)
            found["range"] = TrainingRange.learn(training)
        return found["range"]

    def prepared(self, curves: Curves | ArrayLike) -> Curves:
        """Apply the steps of `prepare`, to look at the result. Other methods apply them anyway.

        Parameters
        ----------
        curves : Curves or array-like
            Curves as they were measured.

        Returns
        -------
        Curves
            The curves that the components describe. Any durations and timing scores are among their
            `covariates`.
        """
        return self._curves(curves)

    def warps(self, curves: Curves | ArrayLike) -> pd.DataFrame:
        """Find the timing that the step `align` removes.

        Parameters
        ----------
        curves : Curves or array-like
            Curves as they were measured.

        Returns
        -------
        DataFrame
            The columns id, any signal, time and own_time. At own_time, the curve reaches what the
            template reaches at time.
        """
        return self.preparation_.warps(self._as_given(curves))

    def reconstruct(
        self, curves: Curves | ArrayLike, times: Any = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Estimate the curves without their noise, with pointwise bands.

        Under "auto" the estimate uses all components of the mixed model, since those too faint to
        report still predict. At a fixed order it uses the kept ones, and the band allows for the
        others.

        Parameters
        ----------
        curves : Curves or array-like
            Training or new curves, at any times.
        times : array-like or mapping, optional
            Where to estimate them. The default is `grid_`. A mapping gives each signal its own.
        level : float, default=0.95
            The probability that a band holds its curve at a given time.

        Returns
        -------
        DataFrame
            The columns id, any signal, time, fitted, lower and upper. The rows go by curve, and
            then by time.
        """
        curves = self._curves(curves)
        fit, is_whole = self._components, self._method.reconstructs_whole
        count = len(fit.eigenvalues) if is_whole else self.n_components_
        return reconstruction(fit, curves, count, times, level)

    def check(self, curves: Curves | ArrayLike) -> pd.DataFrame:
        """Measure how unlike the training curves each curve is.

        Parameters
        ----------
        curves : Curves or array-like
            New curves, at any times.

        Returns
        -------
        DataFrame
            The columns id, distance and unusual, with one row for each curve. A typical training
            curve has the distance 1. A curve is unusual if it is well beyond nearly all of them,
            and the other methods then name it in an `UnusualCurveWarning`.

        Raises
        ------
        InputError
            If the model was saved by a release that did not store the training curves' range.
        """
        new = self._scored(self._curves(curves))
        return self._known_range().check(new)

    def tabulate(
        self, curves: Curves | ArrayLike, level: float = 0.9, check: bool = False
    ) -> pd.DataFrame:
        """Give all results for new curves in one pass, as `fle predict` writes them.

        Parameters
        ----------
        curves : Curves or array-like
            New curves, at any times.
        level : float, default=0.9
            The level of the prediction intervals, for a regressor.
        check : bool, default=False
            Whether to add the columns of `check`.

        Returns
        -------
        DataFrame
            One row for each curve: its id, and then its scores, or its prediction with an interval
            or with probabilities. A forecast that a study or `fle fit` saved adds the
            `predicted_date`. One of a transformed response adds the prediction and its bounds in
            the response's own unit, in columns that end in `_original`.
        """
        new = self._new_curves(curves)
        table = self._known_range().check(new) if check else pd.DataFrame({"id": new.curves.ids})
        columns = pd.DataFrame(self._columns(new, check_level(level)))
        reading = getattr(self, "reading_", {})
        lead = reading.get("outcome", {}).get("lead")
        if lead and (dates := new.curves.dates) is not None:
            columns["predicted_date"] = (dates + lead).astype("datetime64[D]").astype(str)
        table = pd.concat([table[["id"]], columns, table.drop(columns="id")], axis=1)
        return with_own_unit(table, reading.get("response_transform") if "lower" in table else None)

    def save(self, path: StrPath) -> None:
        """Write the fitted estimator as JSON, without its training curves.

        Parameters
        ----------
        path : str or path-like
            The file to write, which `fle.load` reads.
        """
        check_is_fitted(self)
        write_model(path, self)

    def _sample(self, X: Curves | ArrayLike, groups: Any) -> Sample:
        """Forget any earlier fit, and pair the training curves with the options."""
        for stale in [name for name in vars(self) if name.endswith("_")]:
            del self.__dict__[stale]
        curves = self._training_curves(X)
        if groups is not None:
            warn_of_table_order(X, groups, "groups")
            curves = curves.beside(curves.covariates, aligned(groups, curves, "groups"))
        return Sample(curves, Options.among(vars(self)))

    @property
    def _method(self) -> Method:
        """What `n_components` stands for."""
        if isinstance(self.n_components, str | Method) or callable(self.n_components):
            return standalone(as_method(self.n_components))
        return Fixed.at(self.n_components)

    def _learn(self, sample: Sample, method: Method) -> None:
        self._settle(sample, method)
        self._describe()

    @classmethod
    def on_sample(cls, sample: Sample, method: str | Method) -> Self:
        """Fit an estimator to a study's sample, reusing the work that was already done on it.

        Parameters
        ----------
        sample : fle.order.Sample
            The curves, their options and any response.
        method : str or Method
            The method, which becomes `n_components`.

        Returns
        -------
        FPCA, FPCRegressor or FPCClassifier
            A fitted estimator of this class.
        """
        method = standalone(as_method(method))
        estimator = cls(method.argument)
        known = vars(sample.options).keys() & estimator.get_params().keys()
        estimator.set_params(**{name: getattr(sample.options, name) for name in known})
        estimator._column_times = column_times(sample.given)
        estimator._learn(sample, method)
        return estimator

    def _settle(self, sample: Sample, method: Method) -> None:
        """Choose the fit, and the number of its components."""
        self._fits, self._preparation = sample.fits, sample.preparation
        self._components = method.components(sample)
        self._on_request: dict[str, Any] = {}
        is_given = isinstance(method, Fixed)
        self.order_: OrderResult | None = None if is_given else with_evidence(sample, method)
        self.n_components_ = method.order(sample)

    def _describe(self) -> None:
        """Set the attributes that follow from the fit and the number of components."""
        fit = self._components
        self.estimator_ = fit.estimator
        self.grid_ = self._by_signal(fit.grid)
        self.mean_ = self._by_signal(fit.mean)
        noises = {name: part.noise_variance for name, part in fit.signals.items()}
        self.noise_variance_ = noises.get("", noises)
        models = {name: part.noise for name, part in fit.signals.items()}
        self.noise_ = models.get("", models)
        self.converged_ = all(part.converged for part in (fit, *fit.signals.values()))
        self.n_iter_ = sum(part.n_iter for part in fit.signals.values())
        self.eigenvalues_, functions = self._eigenpairs()
        total = max(fit.eigenvalues.sum(), self.eigenvalues_.sum())
        self.explained_variance_ratio_ = self.eigenvalues_ / (total or 1)
        self.eigenfunctions_ = self._by_signal(functions)

    def _known_range(self) -> TrainingRange:
        if self.range_ is None:
            raise InputError(
                "This model is from an earlier release of fle, and does not hold the range of its "
                "training curves. It must be refitted before it can check new ones."
            )
        return self.range_

    def _eigenpairs(self) -> tuple[Array, Array]:
        fit = self._components
        return fit.padded_eigenvalues(self.n_components_), fit.leading(self.n_components_)

    def _by_signal(self, functions: Array) -> Any:
        """For several signals, a mapping from each to its part of the functions."""
        parts = self._components.by_signal(functions)
        return parts.get("", parts)

    def _scored(self, curves: Curves) -> Scored:
        return Scored(self._components, curves, count=self.n_components_)

    def _columns(self, new: Scored, level: float) -> dict[str, Array]:
        return {f"score_{k + 1}": own for k, own in enumerate(new.scores.T)}

    def _new_curves(self, X: Curves | ArrayLike) -> Scored:
        """New curves with their scores, and a warning for any that are unlike the training ones."""
        known, new = self.range_, self._scored(self._curves(X))
        if known is not None:
            known.warn(new)
        elif hasattr(self, "familiar_"):  # which release 0.2.0 kept in place of the range
            from fle.released.familiar import warn_of_strangers

            warn_of_strangers(self._components, self.familiar_, new.curves)
        return new

    def _curves(self, X: Curves | ArrayLike) -> Curves:
        """New curves, after the steps of `prepare`."""
        return self.preparation_.apply(self._as_given(X))

    def _as_given(self, X: Curves | ArrayLike) -> Curves:
        """New curves within the training range, and on its grid if they are but for rounding."""
        check_is_fitted(self)
        signals = self._components.signals
        curves = X if isinstance(X, Curves) else self._from_array(X, tuple(signals))
        if not len(curves):
            raise InputError("There are no new curves. Check how they were selected.")
        if curves.channels is not None and len(signals) == 1:
            raise InputError(
                f"The fit has one signal, but the curves have {listing(curves.signals)}."
            )
        grids = {name: fit.grid for name, fit in signals.items() if fit.is_on_grid}
        curves = within(curves, self._preparation.ranges)
        return onto_grids(curves, self._preparation.grids if self._preparation.steps else grids)
