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
from fle.order.sample import Sample
from fle.prediction.response import check_response


@dataclass(repr=False, eq=False)
class FPCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ComponentEstimator):
    """Functional principal component analysis, for dense, sparse and irregular curves.

    By default the components are those of a reduced-rank mixed model [1]_, which also estimates the
    form of the noise, and the scores are conditional expectations. The estimators of [2]_, called
    the paper's below, are there on request.

    Parameters
    ----------
    n_components : int, float, str, callable or None, default=None
        How many components to keep: a number, a share of the variance such as 0.95, a selector such
        as "auto" or your own function (see `select_order`), or None for every positive eigenvalue.
        The five published selectors use the paper's estimator.
    kernel : {"gaussian", "epanechnikov"}, default="gaussian"
        The kernel of the paper's smoother. The bandwidth is the standard deviation of the first,
        and the half-width of the second. The second asks for the paper's estimator.
    mean_bandwidth, covariance_bandwidth : float, optional
        The bandwidths of the paper's smoother, in units of time. Giving one asks for the paper's
        estimator. By default they are chosen by generalised cross-validation.
    estimator : {"auto", "likelihood", "grid", "smoothing"}, default="auto"
        "auto" and "likelihood" give the mixed model. The paper's are "grid", the sample covariance,
        and "smoothing", a local-linear smoother.
    max_order, fve, random_state
        As for `select_order`, when `n_components` names a selector.
    screen : bool, default=True
        Whether the mixed model may give outliers less weight.
    prepare : list, optional
        Steps to apply first, in order: any of "rescale_time", "align", "snv", "unwrap" and
        ``{"derivative": 2}``. The attributes and `reconstruct` then describe the prepared curves.

    Attributes
    ----------
    n_components_ : int
        The number of components that were kept.
    order_ : OrderResult or None
        The evidence for that number, if a selector chose it.
    grid_, mean_ : ndarray of shape (times,)
        The times at which the estimates are given, and the mean curve there.
    covariance_ : ndarray of shape (times, times)
        The covariance of the noiseless curves.
    eigenvalues_, explained_variance_ratio_ : ndarray of shape (components,)
        The variance of each component's scores, and its share of the variance that is not noise.
    eigenfunctions_ : ndarray of shape (components, times)
        The components.
    noise_variance_ : float
        The variance of the noise.
    noise_ : Noise
        The fitted model of the noise. Printing it gives a description in words.
    outliers_ : DataFrame
        The id, time and value of the observations that got almost no weight.
    estimator_ : {"likelihood", "grid", "smoothing"}
        The estimator that was used.
    converged_ : bool
        Whether the fit settled before its limit of iterations.
    n_iter_ : int
        The number of iterations.
    mean_bandwidth_, covariance_bandwidth_ : float or None
        The bandwidths of the paper's smoother, on irregular curves. `bandwidths_` says how each was
        chosen.

    Notes
    -----
    With several signals the components are joint ones. `grid_`, `mean_`, `eigenfunctions_`,
    `noise_variance_` and `noise_` then map each signal to its own.

    References
    ----------
    .. [1] James, G. M., Hastie, T. J. and Sugar, C. A. (2000). Principal component models for
       sparse functional data. Biometrika 87(3), 587–602.
    .. [2] Zhang, C., Sang, P. and Qin, Y. (2025). Order determination for functional data.
       arXiv:2503.03000.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=200, m=(5, 12), eigenvalues=[9, 4], random_state=0)
    >>> fit = FPCA("auto").fit(curves)
    >>> fit.estimator_, fit.transform(curves).shape
    ('likelihood', (200, 2))
    """

    n_components: int | float | str | None = None

    def fit(self, X: Curves | ArrayLike, y: ArrayLike | None = None, groups: Any = None) -> Self:
        """Estimate the mean, the components and the noise.

        Parameters
        ----------
        X : Curves or array-like
            The curves. An array has one row for each, and its times run evenly from 0 to 1.
        y : array-like, optional
            One response for each curve. Only selectors that are tuned for prediction use it.
        groups : array-like, optional
            One label for each curve, in place of any that `X` has. Selectors keep the curves of a
            group together.

        Returns
        -------
        FPCA
            This estimator, fitted.
        """
        self._fit(X, y, groups)
        return self

    def fit_transform(
        self, X: Curves | ArrayLike, y: ArrayLike | None = None, groups: Any = None
    ) -> Array:
        """Fit, and give the scores of the same curves.

        Parameters
        ----------
        X, y, groups
            As for `fit`.

        Returns
        -------
        ndarray of shape (curves, components)
            The scores.
        """
        sample = self._fit(X, y, groups)
        warn_of_pipeline(X, y)
        return self._components.scores(sample.curves, self.n_components_)

    def transform(self, X: Curves | ArrayLike) -> Array:
        """Give the scores, with an `UnusualCurveWarning` for any curve that `check` flags.

        Parameters
        ----------
        X : Curves or array-like
            Training or new curves, at any times.

        Returns
        -------
        ndarray of shape (curves, components)
            How much of each component each curve has.
        """
        return self._new_curves(X).scores

    def inverse_transform(self, X: ArrayLike) -> Any:
        """Rebuild curves from their scores.

        Parameters
        ----------
        X : array-like of shape (curves, components)
            The scores.

        Returns
        -------
        ndarray of shape (curves, times), or dict
            The curves on `grid_`. For several signals, a mapping from each to its own.
        """
        check_is_fitted(self)
        scores = check_array(X, ensure_min_features=0)
        if scores.shape[1] != self.n_components_:
            raise InputError(
                f"Expected {self.n_components_} scores a curve, got {scores.shape[1]}."
            )
        fit = self._components
        return self._by_signal(fit.mean + scores @ fit.leading(self.n_components_))

    def _fit(self, X: Curves | ArrayLike, y: ArrayLike | None, groups: Any) -> Sample:
        sample, method = self._sample(X, groups), self._method
        if (method.needs_response or callable(self.n_components)) and y is not None:
            sample.response, sample.task = check_response(y, sample.given, None)
        self._learn(sample := sample.without_emptied(), method)
        return sample

    @property
    def _n_features_out(self) -> int:
        return self.n_components_
