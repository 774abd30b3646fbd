"""Checking a response, and choosing the models that suit it."""

from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError, TooLittleData, suggestion
from fle.prediction.least_squares import LeastSquares
from fle.prediction.logit import MultinomialLogit
from fle.prediction.nested import NestedModels

TASKS = ("regression", "classification")


def check_response(y: Any, n: int, task: str | None) -> tuple[Array, str]:
    """Check one response a curve, and settle whether it is a quantity or a class.

    Unless told, text, categories and whole numbers with at most ten values are classes.
    """
    if task is not None and task not in TASKS:
        raise InputError(f"Unknown task {task!r}. {suggestion(task, TASKS)}")
    response = np.asarray(y)
    if response.shape != (n,):
        raise InputError(
            f"`y` has shape {response.shape}; it needs one value for each of {n} curves."
        )
    if pd.isna(response).any():
        raise InputError("`y` has missing values (NaN). Leave those curves out.")
    if task is None:
        is_number = response.dtype.kind in "iuf" and str(getattr(y, "dtype", "")) != "category"
        is_quantity = is_number and (len(np.unique(response)) > 10 or (response % 1).any())
        task = "regression" if is_quantity else "classification"
    if task == "classification":
        if len(np.unique(response)) < 2:
            raise TooLittleData(f"The response has only one class, '{response[0]}'; it needs two.")
        return response, task
    response = np.asarray(pd.to_numeric(response, errors="coerce"), dtype=float)
    if not np.isfinite(response).all():
        raise InputError("`y` must hold finite numbers. For labels, use classification.")
    return response, task


def nested_models(scores: Array, response: Array, task: str) -> NestedModels:
    """The models that suit the task."""
    return (LeastSquares if task == "regression" else MultinomialLogit)(scores, response)
