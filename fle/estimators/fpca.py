"""`FPCA`: the components as a scikit-learn transformer."""

from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.estimators.base import ComponentEstimator
from fle.estimators.scoring import warn_of_pipeline
from fle.order.sample import NEED_RESPONSE, Sample
from fle.prediction.response import check_response


@dataclass(repr=False, eq=False)
class FPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ComponentEstimator):
    """Functional principal component analysis, for dense, sparse and irregular curves.

    By default the components are those of a reduced-rank mixed model (James, Hastie and Sugar
    2000), with the noise that the data call for, and scores are conditional expectations.

    Parameters
    ----------
    n_components : an integer, a share of the variance such as 0.95, the name of a selector, or
        None for every positive eigenvalue. The five published selectors keep the paper's estimator.
    kernel : "gaussian" (the bandwidth is its standard deviation) or "epanechnikov" (half-width).
    mean_bandwidth, covariance_bandwidth : in the units of time; None chooses by GCV. Giving one,
        or another kernel, asks for the paper's estimator.
    estimator : "auto" or "likelihood" for the mixed model; "grid" or "smoothing" for the paper's.
    max_order, fve, random_state : as for `select_order`, when `n_components` names a selector.
    screen : whether the mixed model may set stray values and bad curves aside.
    prepare : steps to apply first, in order: "rescale_time", "align", "snv", "unwrap" or, say,
        ``{"derivative": 2}``. The attributes and `reconstruct` then describe the prepared curves.

    Attributes
    ----------
    grid_, mean_, covariance_, noise_variance_ : the estimates, on the work grid.
    eigenvalues_, explained_variance_ratio_, eigenfunctions_ : one entry or row a component.
    n_components_, order_ : the number kept, and the `OrderResult` if a selector chose it.
    estimator_ : "likelihood", "grid" or "smoothing".
    outliers_ : the observations that were set aside.
    mean_bandwidth_, covariance_bandwidth_, bandwidths_ : the smoother's bandwidths, on irregular
        curves; the last says how each was chosen.

    With several signals the components are joint ones. `grid_`, `mean_`, `eigenfunctions_`,
    `noise_variance_` and the result of `inverse_transform` then map each signal to its own.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=200, m=(5, 12), eigenvalues=[9, 4], random_state=0)
    >>> fit = FPCA("auto").fit(curves)
    >>> fit.estimator_, fit.transform(curves).shape
    ('likelihood', (200, 2))
    """

    n_components: int | float | str | None = None

    def fit(self, X: Curves | ArrayLike, y: ArrayLike | None = None) -> Self:
        """Estimate the components. Only ``n_components="cv"`` uses `y`."""
        self._fit(X, y)
        return self

    def fit_transform(self, X: Curves | ArrayLike, y: ArrayLike | None = None) -> Array:
        """Fit, and return the scores of the same curves."""
        sample = self._fit(X, y)
        warn_of_pipeline(X, y)
        return self._components.scores(sample.curves, self.n_components_)

    def transform(self, X: Curves | ArrayLike) -> Array:
        """The scores, curves × components. The curves may be observed at any times."""
        return self._new_curves(X).scores

    def inverse_transform(self, X: ArrayLike) -> Any:
        """The curves that the scores describe, curves × `grid_`."""
        check_is_fitted(self)
        scores = check_array(X, ensure_min_features=0)
        if scores.shape[1] != self.n_components_:
            raise InputError(
                f"Expected {self.n_components_} scores a curve, got {scores.shape[1]}."
            )
        fit = self._components
        return self._by_signal(fit.mean + scores @ fit.leading(self.n_components_))

    def _fit(self, X: Curves | ArrayLike, y: ArrayLike | None) -> Sample:
        sample = self._sample(X)
        if self.n_components in NEED_RESPONSE and y is not None:
            sample.response, sample.task = check_response(y, sample.curves, None)
        self._learn(sample)
        return sample

    @property
    def _n_features_out(self) -> int:
        return self.n_components_
