"""What `FPCA` and the models share: the scikit-learn protocol around one fit."""

import warnings
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError
from fle.fpca.scores import component_scores
from fle.order import choose, warn_at_limit
from fle.order.options import MaxOrder, Options
from fle.order.result import OrderResult
from fle.order.sample import Sample


@dataclass(repr=False, eq=False)
class ComponentEstimator(BaseEstimator):
    """Fits the components, settles how many to keep, and scores new curves."""

    n_components: int | str | None = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None
    _: KW_ONLY
    estimator: str = "auto"
    max_order: MaxOrder = None
    fve: float = 0.99
    random_state: Any = 0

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
        return Sample(curves, Options.among(self.get_params()))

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
