"""What `FPCA` and the models share: the scikit-learn protocol around one fit."""

import warnings
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from fle.curves import Array, Curves, as_times
from fle.errors import DataWarning, InputError
from fle.fpca.components import Bandwidth, Components
from fle.fpca.reconstruction import reconstruction
from fle.order import choose, warn_at_limit
from fle.order.options import MaxOrder, Options
from fle.order.result import OrderResult
from fle.order.sample import Sample


@dataclass(repr=False, eq=False)
class ComponentEstimator(BaseEstimator):
    """Fits the components, settles how many to keep, and scores new curves."""

    n_components: int | float | str | None = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None
    _: KW_ONLY
    estimator: str = "auto"
    max_order: MaxOrder = None
    fve: float = 0.99
    random_state: Any = 0
    screen: bool = True

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @property
    def covariance_(self) -> Array:
        """The covariance on `grid_`, before any eigenvalue is dropped. Computed on request."""
        check_is_fitted(self)
        return self._components.covariance

    @cached_property
    def bandwidths_(self) -> dict[str, Bandwidth]:
        """The smoother's bandwidths. Under the mixed model they are found on request."""
        check_is_fitted(self)
        return {} if self._components.is_on_grid else self._fits.paper.bandwidths

    @cached_property
    def mean_bandwidth_(self) -> float | None:
        return self.bandwidths_["mean"].value if self.bandwidths_ else None

    @cached_property
    def covariance_bandwidth_(self) -> float | None:
        return self.bandwidths_["covariance"].value if self.bandwidths_ else None

    @cached_property
    def outliers_(self) -> pd.DataFrame:
        """The training observations that were set aside: id, time and value."""
        check_is_fitted(self)
        if not hasattr(self, "_fits"):  # a saved model holds no training curve
            return pd.DataFrame(columns=["id", "time", "value"])
        return self._components.outliers(self._fits.curves)

    def reconstruct(
        self, curves: Curves | ArrayLike, times: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The noiseless curves with pointwise bands: id, time, fitted, lower and upper.

        The rows go by curve, and then by time. `times` defaults to `grid_`. The fit uses the kept
        components, and the band also allows for any that were left out.
        """
        curves = self._curves(curves)
        where = None if times is None else as_times(times)
        return reconstruction(self._components, curves, self.n_components_, where, level)

    def _sample(self, X: Curves | ArrayLike) -> Sample:
        for stale in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, stale)
        if isinstance(X, Curves):
            curves, self._column_times = X, np.unique(X.times if X.grid is None else X.grid)
        else:
            matrix = validate_data(self, X, ensure_all_finite="allow-nan", ensure_min_features=2)
            self._column_times = np.linspace(0, 1, matrix.shape[1])
            curves = Curves.from_matrix(matrix, self._column_times)
        return Sample(curves, Options.among(self.get_params()))

    def _learn(self, sample: Sample) -> None:
        self._fits = sample.fits
        self._components = fit = sample.fit_for(self.n_components)
        self.order_: OrderResult | None = None
        if isinstance(self.n_components, str):
            self.order_ = choose(sample, self.n_components)
            warn_at_limit(self.order_)
            self._keep(min(self.order_.order, fit.available) if self.order_.order else 0)
        else:
            self._keep(_fixed_count(self.n_components, fit))

    def _keep(self, count: int) -> None:
        fit = self._components
        self.n_components_ = count
        self.estimator_ = fit.estimator
        self.grid_ = fit.grid
        self.mean_ = fit.mean
        self.noise_variance_ = fit.noise_variance
        self.eigenvalues_ = fit.padded_eigenvalues(count)
        total = max(fit.eigenvalues.sum(), self.eigenvalues_.sum())
        self.explained_variance_ratio_ = self.eigenvalues_ / (total or 1)
        self.eigenfunctions_ = fit.leading(count)

    def _curves(self, X: Curves | ArrayLike) -> Curves:
        """New curves. An array's columns are the training times."""
        check_is_fitted(self)
        if isinstance(X, Curves):
            return X
        matrix = validate_data(self, X, ensure_all_finite="allow-nan", reset=False)
        if matrix.shape[1] != len(self._column_times):
            raise InputError(
                f"The array has {matrix.shape[1]} columns, but the training curves have "
                f"{len(self._column_times)} times. Use `Curves.from_matrix(values, times)`."
            )
        return Curves.from_matrix(matrix, self._column_times)


def _fixed_count(asked: Any, fit: Components) -> int:
    if asked is None:
        return len(fit.eigenvalues)
    if isinstance(asked, Real) and not isinstance(asked, Integral) and 0 < float(asked) < 1:
        return fit.order_explaining(float(asked))
    count = int(asked) if isinstance(asked, Integral) and not isinstance(asked, bool) else -1
    if count < 0 or (count > len(fit.eigenvalues) and count > fit.available):
        raise InputError(
            "`n_components` must be None, a method's name, a share between 0 and 1, or an integer "
            f"from 0 to {fit.available} for these curves, not {asked!r}."
        )
    if count > len(fit.eigenvalues) and count > fit.supported:
        warnings.warn(
            f"Only {fit.supported} of the {count} components have a positive eigenvalue. "
            "Lower `n_components` to leave out the others.",
            DataWarning,
            stacklevel=5,
        )
    return count
