"""A response that is indexed by id, where scikit-learn would pair it by position."""

import warnings
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fle.curves import Curves
from fle.errors import DataWarning
from fle.prediction.response import aligned, in_curve_order


class ScoreById:
    """A mixin that goes before `RegressorMixin` or `ClassifierMixin`."""

    def score(self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None) -> float:
        """Compute R² for a regressor, or the accuracy for a classifier.

        Parameters
        ----------
        X : Curves or array-like
            The curves to predict.
        y : array-like
            Their responses. A Series that is indexed by the ids is matched by id.
        sample_weight : array-like, optional
            How much each curve counts, given as `y` is.

        Returns
        -------
        float
            The score, which is 1 for perfect predictions.
        """
        warn_of_table_order(X, y)
        if isinstance(X, Curves):
            y, sample_weight = aligned(y, X), aligned(sample_weight, X, "sample_weight")
        return super().score(X, y, sample_weight)  # type: ignore[misc]


def warn_of_table_order(X: Any, y: Any, name: str = "y") -> None:
    """Warn if a DataFrame of curves and its response have the same labels in different orders.

    Parameters
    ----------
    X, y : as given to an estimator. Row numbers are no labels.
    name : of the argument `y`.
    """
    if not (isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame)):
        return
    if any(index.name is None and index.dtype.kind in "iu" for index in (X.index, y.index)):
        return
    ours, theirs = X.index.astype(str), y.index.astype(str)
    if ours.isin(theirs).any() and list(ours.argsort()) != list(theirs.argsort()):
        warnings.warn(
            f"`{name}` is indexed like the table of curves, but in another order, and a table's "
            f"rows are paired by position. Give `{name}.loc[X.index]`.",
            DataWarning,
            stacklevel=3,
        )


def warn_of_pipeline(X: Any, y: Any) -> None:
    """Warn if the next step of a pipeline would pair `y` wrongly, since scores carry no ids.

    Parameters
    ----------
    X, y : as given to `fit_transform`.
    """
    warn_of_table_order(X, y)
    if not (isinstance(X, Curves) and isinstance(y, pd.Series | pd.DataFrame)) or len(y) != len(X):
        return
    if not aligned(pd.Series(range(len(y)), y.index), X).is_monotonic_increasing:
        warnings.warn(
            "`y` is indexed by id, in another order than the curves. The next step of a Pipeline "
            "pairs it with the scores by position, which is wrong. In `fit` and in `score`, give "
            f"it {in_curve_order(y, X)}.",
            DataWarning,
            stacklevel=4,
        )
