"""Checking a response, and matching it to its curves."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, TooLittleData, listing, suggestion

TASKS = ("regression", "classification")


def aligned(y: Any, curves: Curves, name: str = "y") -> Any:
    """Put a Series that is indexed by the curves' ids in their order. Leave anything else."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        return aligned(y.iloc[:, 0], curves, name).to_frame()
    if not isinstance(y, pd.Series) or not curves.is_named:
        return y
    ids, index = pd.Index(curves.ids), y.index
    is_count = index.name is None and index.dtype.kind in "iu" and len(index) == len(ids)
    if not ids.isin(index).any() and not (is_count and index.min() == 0):
        ids, index = ids.astype(str), index.astype(str)  # a file's ids are text
    found = ids.isin(index)
    # Row numbers may coincide with some ids. They are told apart by running in the same order.
    is_in_step = is_count and np.array_equal(y.index.argsort(), pd.Index(curves.ids).argsort())
    if not found.any() or (is_count and y.index.equals(pd.RangeIndex(len(y)))):
        return y
    if not found.all():
        if is_in_step:
            return y
        message = (
            f"`{name}` is indexed by id, but has no value for {listing(ids[~found])}. Add them, or "
            f"leave those curves out. Cross-validation in scikit-learn splits `{name}` by "
            f"position, so give it {in_curve_order(y, curves, name)}. If the index holds no ids, "
            f"pass `{name}.to_numpy()`."
        )
        if is_count and found.mean() < 0.5:
            warnings.warn(f"{message} It was paired by position.", DataWarning, stacklevel=4)
            return y
        raise InputError(message)
    y = y.set_axis(index)
    if index.has_duplicates:
        if (changing := y.groupby(level=0).nunique() > 1).any():
            several = listing(changing.index[changing])
            raise InputError(f"`{name}` has several values for {several}.")
        y = y.groupby(level=0).first()
    return y.loc[ids]


def in_curve_order(y: pd.Series | pd.DataFrame, curves: Curves, name: str = "y") -> str:
    """The code that sorts a response like its curves, for a message."""
    if y.index.isin(curves.ids).any():
        return f"`{name}.loc[curves.ids]`"
    return f"`{name}.rename(index=str).loc[curves.ids.astype(str)]`"


def check_response(y: Any, curves: Curves, task: str | None) -> tuple[Array, str]:
    """Check one response a curve, and settle whether it is a quantity or a class.

    Unless told, text, categories and whole numbers with at most ten values are classes.
    """
    if task is not None and task not in TASKS:
        raise InputError(f"Unknown task {task!r}. {suggestion(task, TASKS)}")
    response = one_a_curve(y, curves)
    if task is None:
        is_number = response.dtype.kind in "iuf" and str(getattr(y, "dtype", "")) != "category"
        task = "regression" if is_number and not could_be_codes(response) else "classification"
    if task == "classification":
        if len(np.unique(response)) < 2:
            raise TooLittleData(f"The response has only one class, '{response[0]}'; it needs two.")
        return response, task
    response = np.asarray(pd.to_numeric(response, errors="coerce"), dtype=float)
    if not np.isfinite(response).all():
        raise InputError("`y` must hold finite numbers. For labels, use classification.")
    return response, task


def could_be_codes(numbers: Array) -> bool:
    """Whether they are whole, and take at most ten values."""
    return len(np.unique(numbers)) <= 10 and not (numbers % 1).any()


def check_truth(y: Any, curves: Curves, classes: Array | None) -> Array:
    """Check the responses of test curves, for a model with these classes or of a quantity."""
    if classes is None:
        return check_response(y, curves, "regression")[0]
    truth = one_a_curve(y, curves)
    if not set(truth) & set(classes):
        raise InputError(
            f"`y` has the labels {listing(pd.unique(truth))}, but the model's classes are "
            f"{listing(classes)}. Write them as in training."
        )
    return truth


def one_a_curve(y: Any, curves: Curves, name: str = "y") -> Array:
    """The values of the argument `name` in the order of the curves, if each curve has one."""
    values, n = np.asarray(aligned(y, curves, name)), len(curves)
    if values.shape != (n,):
        raise InputError(
            f"`{name}` has shape {values.shape}; it needs one value for each of {n} curves."
        )
    if pd.isna(values).any():
        raise InputError(f"`{name}` has missing values (NaN). Leave those curves out.")
    return values
