"""The multinomial logit on the leading scores."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from fle.curves import Array
from fle.prediction.linear import LinearModel
from fle.prediction.nested import NestedModels, sandwich

# On standardised scores. It keeps separated classes finite, and moves other fits by about 1e-6.
RIDGE = 1e-6
_MAX_NEWTON_STEPS = 100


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

    classes: Array

    def __init__(
        self,
        scores: Array,
        response: Array,
        covariates: Array | None = None,
        groups: Array | None = None,
    ) -> None:
        super().__init__(scores, covariates, groups)
        self.classes, self._codes = np.unique(response, return_inverse=True)
        self._rows = np.ascontiguousarray(self._design.T)
        self._indicators = np.eye(len(self.classes))[:-1, self._codes].copy()
        empty = np.zeros((len(self._indicators), 0))
        self._fits = {-1: _LogitFit(empty, *self._evaluate(empty), hessian=empty)}

    def coefficients(self, order: int) -> Array:
        return (self._fit(order).coefficients / self._scale[: order + self._lead]).T

    def model(self, order: int) -> LinearModel:
        return LinearModel(*self._parts(order), self.classes)

    def covariances(self, order: int) -> Array:
        fit = self._fit(order)
        (free, width), scale = fit.coefficients.shape, self._scale[: order + self._lead]
        covariance = fit.covariance
        if self._batches is not None:
            pulls = (fit.probabilities - self._indicators)[:, None] * self._rows[:width]
            covariance = sandwich(covariance, pulls.reshape(free * width, -1).T, self._batches)
        own = np.arange(free)
        return covariance.reshape(free, width, free, width)[own, :, own] / np.outer(scale, scale)

    def separates(self, order: int) -> bool:
        """Whether, in some direction, the ridge rather than the data bounds the coefficients."""
        return bool(RIDGE * np.trace(self._fit(order).covariance) > 0.01)

    def held_out_loss(self, order: int) -> float:
        """Log loss after one Newton step away from each curve or group (Rad and Maleki 2020)."""
        fit, rows = self._fit(order), self._rows[: order + self._lead]
        step = self._step_by_curve if self._batches is None else self._step_by_group
        held_out = (fit.coefficients @ rows).T + step(fit, rows)
        of_truth = log_probabilities(held_out)[np.arange(len(held_out)), self._codes]
        return float(np.mean(log_losses(of_truth)))

    def _step_by_curve(self, fit: _LogitFit, rows: Array) -> Array:
        free, width = fit.coefficients.shape
        blocks = fit.covariance.reshape(free, width, free, width).swapaxes(1, 2)
        leverage = np.einsum("abjn,jn->nab", blocks @ rows, rows)
        chances = fit.probabilities.T[:, :, None]
        slack = np.eye(free) - chances * (leverage - chances.mT @ leverage)
        pull = np.linalg.solve(slack, chances - self._indicators.T[:, :, None])
        return (leverage @ pull)[..., 0]

    def _step_by_group(self, fit: _LogitFit, rows: Array) -> Array:
        """Each group's own terms are taken out of the gradient and the Hessian."""
        free, width = fit.coefficients.shape
        steps = np.zeros(fit.probabilities.T.shape)
        for batch in self._batches or ():
            design, chances = rows.T[batch], fit.probabilities.T[batch]
            weighted = (chances[..., None] * design[:, :, None]).reshape(*batch.shape, -1)
            hessians = fit.hessian + weighted.mT @ weighted
            for k in range(free):
                own = slice(k * width, (k + 1) * width)
                hessians[:, own, own] -= weighted[..., own].mT @ design
            gradients = (chances - self._indicators.T[batch]).mT @ design
            moves = np.linalg.solve(hessians, gradients.reshape(len(batch), -1, 1))
            steps[batch] = design @ moves.reshape(len(batch), free, width).mT
        return steps

    def _fit(self, order: int) -> _LogitFit:
        # Always built up from the start, so that a fit does not depend on which came first.
        last = order + self._lead - 1
        for k in range(len(self._fits) - 1, last + 1):
            self._fits[k] = self._newton(self._fits[k - 1])
        return self._fits[last]

    def _newton(self, smaller: _LogitFit) -> _LogitFit:
        """The fit with one score more than `smaller`."""
        free, width = len(smaller.coefficients), smaller.coefficients.shape[1] + 1
        coefficients = np.column_stack([smaller.coefficients, np.zeros(free)])
        probabilities, loss, rows = smaller.probabilities, smaller.loss, self._rows[:width]
        hessian = ridge = RIDGE * np.eye(free * width)
        for _ in range(_MAX_NEWTON_STEPS if free else 0):
            weighted = (probabilities[:, None] * rows).reshape(free * width, -1)
            hessian = ridge - weighted @ weighted.T
            blocks = np.einsum("ajak->ajk", hessian.reshape(free, width, free, width))  # a view
            blocks += (weighted @ rows.T).reshape(free, width, width)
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
