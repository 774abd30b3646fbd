"""Reading arrays and DataFrames as curves."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, validate_data

from fle.curves import Array, Curves, as_curves
from fle.errors import DataWarning, InputError
from fle.estimators.axes import header_numbers, times_from_header
from fle.observations import padded


class ArrayReader(BaseEstimator):
    """Remembers the columns of the training data, so that a new array is read in the same way."""

    _column_times: Array  # the time of each column
    _column_names: Array | None = None  # those of a DataFrame, if they were numbers
    _is_ragged = False  # whether the curves were arrays of unequal length

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _training_curves(self, X: Curves | ArrayLike) -> Curves:
        self._column_names, self._is_ragged = header_numbers(X), padded(X) is not None
        if isinstance(X, Curves) or self._is_ragged or _is_deep(X):
            curves = as_curves(X)
            self._column_times = column_times(curves)
        else:
            matrix = validate_data(self, X, ensure_all_finite="allow-nan", ensure_min_features=2)
            self._column_times = np.linspace(0, 1, matrix.shape[1])
            curves = Curves.from_matrix(matrix, self._column_times)
        return curves

    def _from_array(self, X: Any, signals: tuple[str, ...]) -> Curves:
        """An array's columns are those of the training data, unless they are named by numbers."""
        times, stack = self._column_times, padded(X)
        named = times_from_header(header_numbers(X), self._column_names, times)
        if stack is not None or _is_deep(X):
            matrix = np.asarray(X if stack is None else stack)
        elif named is not None or self._is_ragged:
            matrix = check_array(X, ensure_all_finite="allow-nan")
        else:
            matrix = validate_data(self, X, ensure_all_finite="allow-nan", reset=False)
        if named is not None:
            times = named
        elif self._is_ragged:
            times = np.arange(matrix.shape[-1])
        elif stack is not None:
            times = times[: matrix.shape[-1]]
            warnings.warn(
                "The new curves differ in length, so the shorter ones are taken to end early. "
                "If that is wrong, give their times with `Curves.from_lists`.",
                DataWarning,
                stacklevel=5,
            )
        if (count := matrix.shape[1] if matrix.ndim == 3 else 1) != len(signals):
            raise InputError(
                f"The fit has {len(signals)} signal(s), but the array has {count}. Give `Curves`, "
                "or an array of curves × signals × times."
            )
        if matrix.shape[-1] != len(times):
            raise InputError(
                f"The array has {matrix.shape[-1]} columns, but the training curves have "
                f"{len(times)} times. Use `Curves.from_matrix(values, times)`."
            )
        curves = Curves.from_matrix(matrix, times)
        return replace(curves, signals=signals) if len(signals) > 1 else curves


def _is_deep(X: Any) -> bool:
    """Whether each curve is an array of signals × times."""
    if isinstance(X, list | tuple):
        return len(X) > 0 and np.ndim(X[0]) == 2
    return getattr(X, "ndim", 0) == 3


def column_times(curves: Curves) -> Array:
    """The times that the columns of a new array stand for, after a fit to these curves."""
    if curves.column_times is not None:
        return curves.column_times
    return np.unique(curves.times) if curves.grid is None else curves.grid
