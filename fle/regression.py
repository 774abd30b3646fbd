"""Least squares and the multinomial logit on the first 0, 1, 2, … scores.

A study fits every order in each of hundreds of splits. Sharing one decomposition between the
orders, or starting each from the last, is several times faster than a library call for each.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dposv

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

    def predictors(self, scores: Array) -> Array:
        """The linear predictors for new scores, of every order up to their number, by order."""
        count = scores.shape[1]
        stacked = np.zeros((count + 1, *self.coefficients(count).shape))
        for order in range(count + 1):
            stacked[order, : order + 1] = self.coefficients(order)
        design = np.column_stack([np.ones(len(scores)), scores])
        return design @ stacked if stacked.ndim == 3 else stacked @ design.T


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
    """Arrays have one row for each class but the last, and the curves along their last axis."""

    coefficients: Array
    probabilities: Array
    loss: float
    hessian: Array  # of the coefficients, flattened row by row

    @cached_property
    def covariance(self) -> Array:
        return np.linalg.inv(self.hessian)


class MultinomialLogit(NestedModels):
    """The multinomial logit by Newton's method, with the last class as the reference."""

    def __init__(self, scores: Array, response: Array) -> None:
        super().__init__(scores)
        self.classes, self._codes = np.unique(response, return_inverse=True)
        self._rows = np.ascontiguousarray(self._design.T)
        self._indicators = np.eye(len(self.classes))[:-1, self._codes].copy()
        empty = np.zeros((len(self._indicators), 0))
        self._fits = {-1: _LogitFit(empty, *self._evaluate(empty), hessian=empty)}

    def coefficients(self, order: int) -> Array:
        return (self._fit(order).coefficients / self._scale[: order + 1]).T

    def separates(self, order: int) -> bool:
        """Whether, in some direction, the ridge rather than the data bounds the coefficients."""
        return bool(RIDGE * np.trace(self._fit(order).covariance) > 0.01)

    def held_out_loss(self, order: int) -> float:
        """Log loss after one Newton step away from each curve (Rad and Maleki 2020)."""
        fit, rows = self._fit(order), self._rows[: order + 1]
        free, n = self._indicators.shape
        blocks = fit.covariance.reshape(free, order + 1, free, order + 1).swapaxes(1, 2)
        leverage = np.einsum("abjn,jn->nab", blocks @ rows, rows)
        chances = fit.probabilities.T[:, :, None]
        slack = np.eye(free) - chances * (leverage - chances.mT @ leverage)
        pull = np.linalg.solve(slack, chances - self._indicators.T[:, :, None])
        held_out = (fit.coefficients @ rows).T + (leverage @ pull)[..., 0]
        return float(np.mean(log_losses(log_probabilities(held_out)[np.arange(n), self._codes])))

    def _fit(self, order: int) -> _LogitFit:
        # Always built up from order 0, so that a fit does not depend on which was asked for first.
        for k in range(len(self._fits) - 1, order + 1):
            self._fits[k] = self._newton(self._fits[k - 1])
        return self._fits[order]

    def _newton(self, smaller: _LogitFit) -> _LogitFit:
        """The fit with one score more than `smaller`."""
        free, width = len(smaller.coefficients), smaller.coefficients.shape[1] + 1
        coefficients = np.column_stack([smaller.coefficients, np.zeros(free)])
        probabilities, loss, rows = smaller.probabilities, smaller.loss, self._rows[:width]
        ridge, own = RIDGE * np.eye(free * width), np.arange(free)
        hessian = ridge
        for _ in range(_MAX_NEWTON_STEPS if free else 0):
            weighted = (probabilities[:, None] * rows).reshape(free * width, -1)
            hessian = ridge - weighted @ weighted.T
            blocks = hessian.reshape(free, width, free, width)
            blocks[own, :, own] += (weighted @ rows.T).reshape(free, width, width)
            gradient = (probabilities - self._indicators) @ rows.T + RIDGE * coefficients
            step = dposv(hessian, gradient.ravel())[1].reshape(free, width)
            decrement = np.vdot(step, gradient)
            while (trial := self._evaluate(coefficients - step))[1] > loss + 1e-9 * (1 + loss):
                step /= 2
            coefficients = coefficients - step
            probabilities, loss = trial
            if decrement < 1e-5:  # the step just taken leaves about the square of this
                break
        return _LogitFit(coefficients, probabilities, loss, hessian)

    def _evaluate(self, coefficients: Array) -> tuple[Array, float]:
        """The probabilities, and the penalised negative log-likelihood."""
        odds = coefficients @ self._rows[: coefficients.shape[1]]
        largest = odds.max(axis=0, initial=0)
        weights = np.exp(odds - largest)
        total = weights.sum(axis=0) + np.exp(-largest)
        loss = (np.log(total) + largest).sum() - np.vdot(odds, self._indicators)
        return weights / total, loss + RIDGE / 2 * np.vdot(coefficients, coefficients)


def log_probabilities(predictor: Array) -> Array:
    """Log probabilities of all classes, from the log odds against the last, along a last axis."""
    odds = np.zeros((predictor.shape[-1] + 1, *predictor.T.shape[1:]))
    odds[:-1] = predictor.T
    odds -= odds.max(axis=0)
    return (odds - np.log(np.exp(odds).sum(axis=0))).T


def log_losses(log_probability: Array) -> Array:
    """−log p, with p kept above 1e-15 so that one impossible outcome leaves a mean finite."""
    return -np.maximum(log_probability, np.log(1e-15))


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
