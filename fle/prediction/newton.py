"""The multinomial logit under any quadratic penalty, with the last class as the reference."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from fle.curves import Array

_MAX_STEPS = 100
_CELLS = 4_000_000  # of the largest temporary array


@dataclass(frozen=True)
class LogitFit:
    """Arrays have one row for each class but the last, and the curves along their last axis."""

    coefficients: Array
    probabilities: Array
    loss: float  # the negative log-likelihood, without the penalty
    hessian: Array  # of the coefficients, flattened row by row

    @cached_property
    def covariance(self) -> Array:
        return np.linalg.inv(self.hessian)


class Logit:
    """Fits on the leading columns of one design. `batches` are groups, as from `equal_groups`."""

    def __init__(
        self, design: Array, codes: Array, batches: list[Array] | None, weights: Array
    ) -> None:
        self.rows, self._codes, self._batches = np.ascontiguousarray(design.T), codes, batches
        self.indicators = np.eye(codes.max() + 1)[:-1, codes].copy()
        self._weights, self._weighted_indicators = weights, self.indicators * weights
        # Sums over the curves are products of two rows, so each carries the root of the weights.
        self._roots = np.sqrt(weights)
        self._scaled = self.rows * self._roots

    def start(self, coefficients: Array) -> LogitFit:
        return LogitFit(coefficients, *self._evaluate(coefficients), hessian=np.zeros((0, 0)))

    def fit(self, start: LogitFit, penalty: Array) -> LogitFit:
        """By Newton's method. The penalty is a matrix like the Hessian, and sets the width."""
        free, probabilities, loss = len(self.indicators), start.probabilities, start.loss
        if free == 0:
            return start
        width = len(penalty) // free
        coefficients, rows = np.zeros((free, width)), self._scaled[:width]
        coefficients[:, : start.coefficients.shape[1]] = start.coefficients
        for _ in range(_MAX_STEPS):
            weighted = (probabilities[:, None] * rows).reshape(free * width, -1)
            hessian = penalty - weighted @ weighted.T
            blocks = np.einsum("ajak->ajk", hessian.reshape(free, width, free, width))  # a view
            blocks += (weighted @ rows.T).reshape(free, width, width)
            pull = penalty @ coefficients.ravel()
            gradient = ((probabilities - self.indicators) * self._roots @ rows.T).ravel() + pull
            step = dposv(hessian, gradient)[1]
            decrement, ceiling = step @ gradient, loss + 1e-9 * (1 + loss)
            while True:
                moved = coefficients - step.reshape(free, width)
                probabilities, loss = self._evaluate(moved)
                if not loss + step @ (penalty @ step / 2 - pull) > ceiling:
                    break
                step /= 2
            coefficients = moved
            if decrement < 1e-5:  # the step just taken leaves about the square of this
                break
        return LogitFit(coefficients, probabilities, loss, hessian)

    def held_out(self, fit: LogitFit) -> Array:
        """Log odds after one Newton step away from each curve or group (Rad and Maleki 2020)."""
        rows, size = self._scaled[: fit.coefficients.shape[1]], fit.coefficients.size + 1
        odds = (fit.coefficients @ self.rows[: len(rows)]).T
        if self._batches is None:
            count = _CELLS // (size * len(fit.coefficients) + 1) + 1
            for at in range(0, len(odds), count):
                odds[at : at + count] += self._step_by_curve(fit, rows, slice(at, at + count))
        for batch in self._batches or ():
            count = _CELLS // size**2 + 1
            for groups in (batch[at : at + count] for at in range(0, len(batch), count)):
                odds[groups] += self._step_by_group(fit, rows, groups)
        return odds

    def losses(self, odds: Array) -> Array:
        """Each curve's log loss under these log odds."""
        return log_losses(log_probabilities(odds)[np.arange(len(odds)), self._codes])

    def _step_by_curve(self, fit: LogitFit, rows: Array, members: slice) -> Array:
        (free, width), rows = fit.coefficients.shape, rows[:, members]
        blocks = fit.covariance.reshape(free, width, free, width).swapaxes(1, 2)
        leverage = np.einsum("abjn,jn->nab", blocks @ rows, rows)
        chances = fit.probabilities.T[members, :, None]
        slack = np.eye(free) - chances * (leverage - chances.mT @ leverage)
        pull = np.linalg.solve(slack, chances - self.indicators.T[members, :, None])
        return (leverage @ pull)[..., 0]

    def _step_by_group(self, fit: LogitFit, rows: Array, groups: Array) -> Array:
        """Each group's own terms are taken out of the gradient and the Hessian."""
        free, width = fit.coefficients.shape
        design, chances = rows.T[groups], fit.probabilities.T[groups]
        weighted = (chances[..., None] * design[:, :, None]).reshape(*groups.shape, -1)
        hessians = fit.hessian + weighted.mT @ weighted
        for k in range(free):
            own = slice(k * width, (k + 1) * width)
            hessians[:, own, own] -= weighted[..., own].mT @ design
        roots = self._roots[groups][..., None]
        gradients = ((chances - self.indicators.T[groups]) * roots).mT @ design
        moves = np.linalg.solve(hessians, gradients.reshape(len(groups), -1, 1))
        return design @ moves.reshape(len(groups), free, width).mT / roots

    def _evaluate(self, coefficients: Array) -> tuple[Array, float]:
        odds = coefficients @ self.rows[: coefficients.shape[1]]
        largest = odds.max(axis=0, initial=0)
        shares = np.exp(odds - largest)
        total = shares.sum(axis=0) + np.exp(-largest)
        loss = (np.log(total) + largest) @ self._weights - np.vdot(odds, self._weighted_indicators)
        return shares / total, loss


def log_probabilities(predictor: Array) -> Array:
    """Log probabilities of all classes, from the log odds against the last, along a last axis."""
    odds = np.zeros((predictor.shape[-1] + 1, *predictor.T.shape[1:]))
    odds[:-1] = predictor.T
    odds -= odds.max(axis=0)
    return (odds - np.log(np.exp(odds).sum(axis=0))).T


def class_losses(odds: Array, classes: Array, truth: Array) -> Array:
    """The `label_losses` under these log odds."""
    return label_losses(log_probabilities(odds), classes, truth)


def label_losses(log_chances: Array, classes: Array, truth: Array) -> Array:
    """The log loss of each true label. One that is not among the `classes` has probability 0."""
    return log_losses(np.where(classes == truth[:, None], log_chances, -np.inf).max(axis=-1))


def log_losses(log_probability: Array) -> Array:
    """−log p, with p kept above 1e-15 so that one impossible outcome leaves a mean finite."""
    return -np.maximum(log_probability, np.log(1e-15))
