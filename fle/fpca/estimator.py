"""`FPCA`, and what it shares with the models: the scikit-learn protocol around one fit."""

import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError
from fle.fpca.scores import component_scores
from fle.fpca.settings import Settings
from fle.order import as_seed, choose, warn_at_limit
from fle.order.result import OrderResult
from fle.order.sample import MaxOrder, Sample
from fle.regression import check_response


class ComponentEstimator(BaseEstimator):
    """Fits the components, settles how many to keep, and scores new curves."""

    def __init__(
        self,
        n_components: int | str | None = "auto",
        kernel: str = "gaussian",
        mean_bandwidth: float | None = None,
        covariance_bandwidth: float | None = None,
        *,
        estimator: str = "auto",
        max_order: MaxOrder = None,
        fve: float = 0.99,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.kernel = kernel
        self.mean_bandwidth = mean_bandwidth
        self.covariance_bandwidth = covariance_bandwidth
        self.estimator = estimator
        self.max_order = max_order
        self.fve = fve
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @property
    def covariance_(self) -> Array:
        """The covariance on `grid_`, before any eigenvalue is dropped. Computed on request."""
        check_is_fitted(self)
        return self._components.covariance

    def _sample(self, X: Curves | ArrayLike) -> Sample:
        if isinstance(X, Curves):
            curves, self._column_times = X, np.unique(X.times if X.grid is None else X.grid)
            for stale in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(stale, None)
        else:
            matrix = validate_data(self, X, ensure_all_finite="allow-nan", ensure_min_features=2)
            self._column_times = np.linspace(0, 1, matrix.shape[1])
            curves = Curves.from_matrix(matrix, self._column_times)
        settings = Settings(
            self.estimator, self.kernel, self.mean_bandwidth, self.covariance_bandwidth
        )
        return Sample(curves, settings, self.max_order, as_seed(self.random_state), fve=self.fve)

    def _learn(self, sample: Sample) -> None:
        self._components = fit = sample.fit
        self.order_: OrderResult | None = None
        if isinstance(self.n_components, str):
            self.order_ = choose(sample, self.n_components)
            warn_at_limit(self.order_)
            count = self.order_.order
        else:
            count = self._fixed_count(len(fit.eigenvalues), len(fit.eigenfunctions))
        self.n_components_ = count
        self.estimator_ = fit.estimator
        self.bandwidths_ = fit.bandwidths
        self.mean_bandwidth_, self.covariance_bandwidth_ = (
            fit.bandwidths[name].value if fit.bandwidths else None
            for name in ("mean", "covariance")
        )
        self.grid_ = fit.grid
        self.mean_ = fit.mean
        self.noise_variance_ = fit.noise_variance
        self.eigenvalues_ = fit.padded_eigenvalues(count)
        self.explained_variance_ratio_ = self.eigenvalues_ / (fit.eigenvalues.sum() or 1)
        self.eigenfunctions_ = fit.eigenfunctions[:count]

    def _fixed_count(self, nonnegative: int, available: int) -> int:
        count = nonnegative if self.n_components is None else self.n_components
        if (
            not isinstance(count, Integral)
            or isinstance(count, bool)
            or not 0 <= count <= available
        ):
            raise InputError(
                f"`n_components` must be None, a method's name, or an integer from 0 to "
                f"{available} for these curves, not {count!r}."
            )
        if count > nonnegative:
            warnings.warn(
                f"Only {nonnegative} of the {count} components have a positive eigenvalue. "
                "Lower `n_components` to leave out the others.",
                DataWarning,
                stacklevel=4,
            )
        return int(count)

    def _scores(self, X: Curves | ArrayLike) -> Array:
        check_is_fitted(self)
        if not isinstance(X, Curves):
            matrix = validate_data(self, X, ensure_all_finite="allow-nan", reset=False)
            if matrix.shape[1] != len(self._column_times):
                raise InputError(
                    f"The array has {matrix.shape[1]} columns, but the training curves have "
                    f"{len(self._column_times)} times. Use `Curves.from_matrix(values, times)`."
                )
            X = Curves.from_matrix(matrix, self._column_times)
        return component_scores(self._components, X, self.n_components_)


class FPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ComponentEstimator):
    """Functional principal component analysis, for dense, sparse and irregular curves.

    Curves on a common grid use the sample covariance, less the noise. Any others use the
    local-linear smoothers and conditional-expectation scores of Yao, Müller and Wang (2005).

    Parameters
    ----------
    n_components : an integer, the name of a selector, or None for every non-negative eigenvalue.
    kernel : "gaussian" (the bandwidth is its standard deviation) or "epanechnikov" (half-width).
    mean_bandwidth, covariance_bandwidth : in the units of time; None chooses by GCV. Giving
        one asks for smoothing, even on a common grid.
    estimator : "auto", "grid" or "smoothing".
    max_order, fve, random_state : as for `select_order`, when `n_components` names a selector.

    Attributes
    ----------
    grid_, mean_, covariance_, noise_variance_ : the estimates, on the work grid.
    eigenvalues_, explained_variance_ratio_, eigenfunctions_ : one entry or row a component.
    n_components_, order_ : the number kept, and the `OrderResult` if a selector chose it.
    estimator_ : "grid" or "smoothing".
    mean_bandwidth_, covariance_bandwidth_, bandwidths_ : the bandwidths used; the last says how
        each was chosen.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=200, m=(5, 12), eigenvalues=[9, 4], random_state=0)
    >>> fit = FPCA("auto").fit(curves)
    >>> fit.estimator_, fit.transform(curves).shape
    ('smoothing', (200, 2))
    """

    def __init__(
        self,
        n_components: int | str | None = None,
        kernel: str = "gaussian",
        mean_bandwidth: float | None = None,
        covariance_bandwidth: float | None = None,
        *,
        estimator: str = "auto",
        max_order: MaxOrder = None,
        fve: float = 0.99,
        random_state: Any = 0,
    ) -> None:
        super().__init__(
            n_components,
            kernel,
            mean_bandwidth,
            covariance_bandwidth,
            estimator=estimator,
            max_order=max_order,
            fve=fve,
            random_state=random_state,
        )

    def fit(self, X: Curves | ArrayLike, y: ArrayLike | None = None) -> Self:
        """Estimate the components. Only ``n_components="cv"`` uses `y`."""
        self._fit(X, y)
        return self

    def fit_transform(self, X: Curves | ArrayLike, y: ArrayLike | None = None) -> Array:
        """Fit, and return the scores of the same curves."""
        sample = self._fit(X, y)
        return component_scores(sample.fit, sample.curves, self.n_components_)

    def transform(self, X: Curves | ArrayLike) -> Array:
        """The scores, curves × components. The curves may be observed at any times."""
        return self._scores(X)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The curves that the scores describe, curves × `grid_`."""
        check_is_fitted(self)
        scores = check_array(X, ensure_min_features=0)
        if scores.shape[1] != self.n_components_:
            raise InputError(
                f"Expected {self.n_components_} scores a curve, got {scores.shape[1]}."
            )
        return self.mean_ + scores @ self.eigenfunctions_

    def _fit(self, X: Curves | ArrayLike, y: ArrayLike | None) -> Sample:
        sample = self._sample(X)
        if self.n_components == "cv" and y is not None:
            sample.response, sample.task = check_response(y, len(sample.curves), None)
        self._learn(sample)
        return sample

    @property
    def _n_features_out(self) -> int:
        return self.n_components_
