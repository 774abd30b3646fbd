"""`FPCA`: the components as a scikit-learn transformer."""

from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.estimators.base import ComponentEstimator
from fle.fpca.scores import component_scores
from fle.order.sample import Sample
from fle.prediction.response import check_response


@dataclass(repr=False, eq=False)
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

    n_components: int | str | None = None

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
