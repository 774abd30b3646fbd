"""Least squares and the multinomial logit on the first 0, 1, 2, … scores.

A study fits every order in each of hundreds of splits. Sharing one decomposition between the
orders, or starting each from the last, is several times faster than a library call for each.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError, TooLittleData, suggestion

TASKS = ("regression", "classification")

# On standardised scores. It keeps separated classes finite, and moves other fits by about 1e-6.
RIDGE = 1e-6
_MAX_NEWTON_STEPS = 100


class NestedModels(ABC):
    """The models of one response on the leading scores."""

    def __init__(self, scores: Array) -> None:
        spread = scores.std(axis=0)
        live = spread > 1e-9 * spread.max(initial=0)
        self._scale = np.r_[1, np.where(live, spread, np.inf)]
        self._design = np.column_stack([np.ones(len(scores)), scores]) / self._scale

    @abstractmethod
    def coefficients(self, order: int) -> Array:
        """The intercept and then one row a score."""

    @abstractmethod
    def held_out_loss(self, order: int) -> float:
        """The mean leave-one-out loss."""

    def predictor(self, scores: Array, order: int) -> Array:
        """The linear predictor for new scores."""
        coefficients = self.coefficients(order)
        return coefficients[0] + scores[:, :order] @ coefficients[1:]


class LeastSquares(NestedModels):
    """Ordinary least squares. One QR decomposition holds every order's fit and leverages."""

    def __init__(self, scores: Array, response: Array) -> None:
        super().__init__(scores)
        self._response = response
        # The extra rows give a constant or repeated score a coefficient without a special case.
        padded = np.vstack([self._design, 1e-7 * np.eye(self._design.shape[1])])
        basis, self._triangle = np.linalg.qr(padded)
        self._basis = basis[: len(response)]
        self._effects = response @ self._basis

    def coefficients(self, order: int) -> Array:
        kept = slice(order + 1)
        return np.linalg.solve(self._triangle[kept, kept], self._effects[kept]) / self._scale[kept]

    def held_out_loss(self, order: int) -> float:
        basis = self._basis[:, : order + 1]
        slack = 1 - np.sum(basis**2, axis=1)
        if slack.min() < 1e-8:
            return np.inf
        return float(np.mean(((self._response - basis @ self._effects[: order + 1]) / slack) ** 2))


@dataclass(frozen=True)
class _LogitFit:
    coefficients: Array  # standardised scores × classes but the last
    covariance: Array  # the inverse Hessian, of the coefficients flattened row by row
    probabilities: Array


class MultinomialLogit(NestedModels):
    """The multinomial logit by Newton's method, with the last class as the reference."""

    def __init__(self, scores: Array, response: Array) -> None:
        super().__init__(scores)
        self.classes, self._codes = np.unique(response, return_inverse=True)
        self._indicators = np.eye(len(self.classes))[self._codes, :-1]
        self._fits: dict[int, _LogitFit] = {}

    def coefficients(self, order: int) -> Array:
        return self._fit(order).coefficients / self._scale[: order + 1, None]

    def separates(self, order: int) -> bool:
        """Whether, in some direction, the ridge rather than the data bounds the coefficients."""
        return bool(RIDGE * np.trace(self._fit(order).covariance) > 0.01)

    def held_out_loss(self, order: int) -> float:
        """Log loss after one Newton step away from each curve (Rad and Maleki 2020)."""
        fit, design = self._fit(order), self._design[:, : order + 1]
        n, free = self._indicators.shape
        if free == 0:
            return 0.0
        spread = (design @ fit.covariance.reshape(order + 1, -1)).reshape(n, free, order + 1, free)
        leverage = np.einsum("najb,nj->nab", spread, design)
        slack = np.eye(free) - _curvature(fit.probabilities) @ leverage
        pull = np.linalg.solve(slack, (fit.probabilities - self._indicators)[..., None])
        held_out = design @ fit.coefficients + (leverage @ pull)[..., 0]
        return float(np.mean(log_losses(log_probabilities(held_out)[np.arange(n), self._codes])))

    def _fit(self, order: int) -> _LogitFit:
        # Always built up from order 0, so that a fit does not depend on which was asked for first.
        for k in range(len(self._fits), order + 1):
            start = np.zeros((k + 1, self._indicators.shape[1]))
            if k:
                start[:k] = self._fits[k - 1].coefficients
            self._fits[k] = self._newton(self._design[:, : k + 1], start)
        return self._fits[order]

    def _newton(self, design: Array, coefficients: Array) -> _LogitFit:
        n, size, rows = len(design), coefficients.size, np.arange(len(design))

        def evaluate(candidate: Array) -> tuple[float, Array]:
            logs = log_probabilities(design @ candidate)
            penalty = RIDGE / 2 * np.vdot(candidate, candidate)
            return penalty - logs[rows, self._codes].sum(), np.exp(logs[:, :-1])

        loss, probabilities = evaluate(coefficients)
        free = np.arange(coefficients.shape[1])
        for _ in range(_MAX_NEWTON_STEPS):
            weighted = (design[:, :, None] * probabilities[:, None, :]).reshape(n, size)
            hessian = RIDGE * np.eye(size) - weighted.T @ weighted
            own = (design.T @ weighted).reshape(len(coefficients), *coefficients.shape)
            hessian.reshape(coefficients.shape * 2)[:, free, :, free] += own.transpose(2, 0, 1)
            gradient = design.T @ (probabilities - self._indicators) + RIDGE * coefficients
            step = np.linalg.solve(hessian, gradient.ravel()).reshape(coefficients.shape)
            decrement = np.vdot(step, gradient)
            while (trial := evaluate(coefficients - step))[0] > loss + 1e-9 * (1 + loss):
                step /= 2
            coefficients = coefficients - step
            loss, probabilities = trial
            if decrement < 1e-5:  # the step just taken leaves about the square of this
                break
        return _LogitFit(coefficients, np.linalg.inv(hessian), probabilities)


def log_probabilities(predictor: Array) -> Array:
    """Log probabilities of all classes, from the log odds against the last."""
    odds = np.zeros((predictor.shape[1] + 1, len(predictor)))
    odds[:-1] = predictor.T
    odds -= odds.max(axis=0)
    return (odds - np.log(np.exp(odds).sum(axis=0))).T


def log_losses(log_probability: Array) -> Array:
    """−log p, with p kept above 1e-15 so that one impossible outcome leaves a mean finite."""
    return -np.maximum(log_probability, np.log(1e-15))


def _curvature(probabilities: Array) -> Array:
    return probabilities[:, :, None] * (np.eye(probabilities.shape[1]) - probabilities[:, None, :])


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
