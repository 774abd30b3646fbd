"""`select_order`: the number of components, by one method."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fle.curves import Array, Curves, as_curves
from fle.errors import FleWarning, InputError, SearchRangeWarning, TooLittleData
from fle.estimators.scoring import warn_of_table_order
from fle.methods import as_method, standalone
from fle.methods.base import Method
from fle.order.options import MaxOrder, Options, as_seed
from fle.order.result import OrderResult
from fle.order.sample import MIN_CURVES, Sample
from fle.prediction.response import check_response

# Resamples are drawn without replacement: a curve drawn twice would agree with itself.
RESAMPLE_SHARE = 0.8


def select_order(
    curves: Curves | ArrayLike,
    method: str | Callable[..., Any] = "auto",
    y: ArrayLike | None = None,
    max_order: MaxOrder = None,
    halves: ArrayLike | None = None,
    random_state: Any = 0,
    *,
    resamples: int = 0,
    fve: float = 0.99,
    task: str | None = None,
    estimator: str = "auto",
    kernel: str = "gaussian",
    mean_bandwidth: float | None = None,
    covariance_bandwidth: float | None = None,
    screen: bool = True,
    prepare: Any = None,
) -> OrderResult:
    """Estimate how many principal components the curves have.

    Parameters
    ----------
    curves : Curves or array-like of shape (curves, times)
        The sample. In an array, NaN means unobserved.
    method : str or callable, default="auto"
        The selector. "auto" counts the components that stand above the noise and are stable under
        resampling. "fle" is the ladle estimator of [1]_, and "aic_yao", "bic_pace", "aic_li" and
        "bic_li" are its published rivals. docs/selectors.md compares these with "fle_stable",
        "likelihood", "fve", "aic", "bic", "cv" and "shrink". It may also be your own function from
        `Curves` to an order, as in `compare`.
    y : array-like, optional
        One response for each curve, which "cv" and "shrink" need. A Series that is indexed by the
        ids is matched by id.
    max_order : "nonnegative", int or {"fve": float}, optional
        The end of the search range: the last non-negative eigenvalue (the default), a number of
        components, or the number that explains this fraction of the variance.
    halves : array-like of bool, optional
        The curves of the first half, in place of a random one, for the five published selectors.
    random_state : int, Generator, tuple or None, default=0
        The seed of the halvings and resamples. None gives fresh randomness. A study uses
        ``(seed, name, split)``, with "all" as the split of its saved model.
    resamples : int, default=0
        Repeat the choice on this many random subsets of 80% of the curves, for `frequencies`.
    fve : float, default=0.99
        The fraction of the variance that the method "fve" must explain.
    task : {"regression", "classification"}, optional
        How to read `y`. By default, text, categories and whole numbers with at most ten values are
        classes.
    estimator, kernel, mean_bandwidth, covariance_bandwidth, screen, prepare
        As for `FPCA`.

    Returns
    -------
    OrderResult
        The order, and the evidence for it.

    Warns
    -----
    SearchRangeWarning
        If the end of the search range decided.

    References
    ----------
    .. [1] Zhang, C., Sang, P. and Qin, Y. (2025). Order determination for functional data.
       arXiv:2503.03000.

    Examples
    --------
    >>> from fle import simulate
    >>> curves = simulate(n=100, m=51, design="regular", eigenvalues=[9, 4, 1], random_state=0)
    >>> result = select_order(curves, "fle", max_order=6)
    >>> result.order, list(result.table.index)
    (3, [1, 2, 3, 4, 5, 6])
    """
    options = Options(
        estimator=estimator,
        kernel=kernel,
        mean_bandwidth=mean_bandwidth,
        covariance_bandwidth=covariance_bandwidth,
        screen=screen,
        max_order=max_order,
        fve=fve,
        prepare=prepare,
        seed=as_seed(random_state),
    )
    warn_of_table_order(curves, y)
    curves = as_curves(curves)
    first_half = None if halves is None else _check_halves(halves, len(curves))
    sample = Sample(curves, options, first_half=first_half)
    if y is not None:
        sample.response, sample.task = check_response(y, curves, task)
    if not isinstance(resamples, Integral) or resamples < 0:
        raise InputError(f"`resamples` must be a whole number, 0 or more, not {resamples!r}.")
    return with_evidence(sample.without_emptied(), standalone(as_method(method)), resamples)


def with_evidence(sample: Sample, method: Method, resamples: int = 0) -> OrderResult:
    """A method's order, with a warning if its search range decided, and with any frequencies."""
    result = method.choose(sample)
    warn_at_limit(result)
    if resamples > 0:
        return replace(result, frequencies=frequencies(sample, method, resamples))
    return result


def warn_at_limit(result: OrderResult) -> None:
    """Say so if the end of the search range decided."""
    if result.at_limit:
        warnings.warn(
            f"`{result.method}` chose {result.order}, the end of its search range. "
            "Raise `max_order` to see whether the criterion goes on falling.",
            SearchRangeWarning,
            stacklevel=4,
        )


def frequencies(sample: Sample, method: Method | str, resamples: int) -> pd.Series:
    """The share of random subsets of the curves in which each order wins."""
    rng = np.random.default_rng(sample.options.seed)
    size = max(MIN_CURVES, int(RESAMPLE_SHARE * len(sample.curves)))
    orders, choose = [], as_method(method).choose
    with warnings.catch_warnings(action="ignore", category=FleWarning):
        for _ in range(resamples):
            kept = rng.permutation(sample.curves.content_order)[:size]
            orders.append(choose(sample.subset(kept, seed=as_seed(rng))).order)
    shares = pd.Series(orders, name="order").value_counts(normalize=True)
    return shares.sort_index().rename("frequency")


def _check_halves(halves: ArrayLike, n: int) -> Array:
    mask = np.asarray(halves)
    if mask.dtype != bool or mask.shape != (n,):
        raise InputError(f"`halves` must be a boolean mask with one entry for each of {n} curves.")
    if min(mask.sum(), n - mask.sum()) < 2:
        raise TooLittleData("Too few curves in one of the `halves`: each needs at least 2.")
    return mask
