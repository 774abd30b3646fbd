"""How fitted models do on test curves."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array
from fle.errors import DataWarning
from fle.prediction.linear import LinearModel
from fle.prediction.newton import class_losses, log_probabilities
from fle.prediction.scored import Scored

INTERVAL_LEVEL = 0.9


@dataclass(frozen=True)
class Outcome:
    """`score` is an accuracy or a mean squared error. `coverage` and `width` are of intervals."""

    predicted: Array | float = np.nan
    score: float = np.nan
    log_loss: float = np.nan
    curve_error: float = np.nan
    coverage: float = np.nan
    width: float = np.nan


def outcomes(predictors: Array, classes: Array | None, truth: Array) -> list[Outcome]:
    """One for each model along the first axis of the linear `predictors`."""
    if classes is None:
        return list(map(Outcome, predictors, np.mean((predictors - truth) ** 2, axis=1)))
    predicted = classes[log_probabilities(predictors).argmax(axis=2)]
    losses = class_losses(predictors, classes, truth).mean(axis=1)
    return list(map(Outcome, predicted, np.mean(predicted == truth, axis=1), losses))


def outcome_of(model: LinearModel, new: Scored, truth: Array) -> Outcome:
    (outcome,) = outcomes(model.predictor(new)[None], model.classes, truth)
    return with_interval(outcome, model, new, truth)


def with_interval(outcome: Outcome, model: LinearModel, new: Scored, truth: Array) -> Outcome:
    if model.errors is None or not len(model.errors):
        return outcome
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        halves = model.half_widths(new, INTERVAL_LEVEL)
    coverage = float(np.mean(np.abs(truth - outcome.predicted) <= halves))
    return replace(outcome, coverage=coverage, width=2 * float(halves.mean()))
