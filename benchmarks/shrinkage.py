"""What each part of `shrink` earns: the model without it, beside the whole."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.prediction import error, fold_numbers
from benchmarks.real import single_signal_sets
from fle import Curves
from fle.curves import Array
from fle.order import Sample
from fle.prediction import ridge, shrinkage, stack
from fle.prediction.newton import log_probabilities
from fle.prediction.scored import Scored
from fle.responses import kind_of

Fold = tuple[Scored, Array, Scored, Array]


def _one_prior(kept: int) -> Any:
    both = shrinkage.priors
    return patch.object(shrinkage, "priors", lambda *arguments: [both(*arguments)[kept]])


def _largest_indicator(targets: ridge.Targets, errors: Array) -> tuple[Array, Array, Array]:
    table = np.vstack([np.eye(errors.shape[1] - 1), -np.ones(errors.shape[1] - 1)])
    return table, np.zeros(table.shape[1]), (targets.values - errors) @ table


WITHOUT = {
    "Nothing": nullcontext(),
    "The smooth ridge": _one_prior(1),
    "The plain ridge": _one_prior(0),
    "The lean to the smooth ridge": patch.object(stack, "DOUBT", 0),
    "Averaging over penalties": patch.object(
        ridge, "softmax", lambda s: np.eye(len(s))[s.argmax()]
    ),
    "The penalty on degrees of freedom": patch.object(ridge, "FREEDOM_PENALTY", 0),
    "The logit": patch.object(shrinkage.RidgeLogit, "share_beside", lambda *_: 0.0),
    "The discriminant": patch.object(shrinkage, "discriminant", _largest_indicator),
}


def shrink_parts() -> Iterator[pd.DataFrame]:
    """Each column is a geometric mean of ratios to the whole model."""
    rng = np.random.default_rng(0)
    real = {
        name: (task, _folds(curves, y, task))
        for name, task, curves, y, _ in single_signal_sets()
        if y is not None and curves.lattice is not None
    }
    is_quantity = [task == "regression" for task, _ in real.values()]
    quantities = [folds for task, folds in real.values() if task == "regression"]
    shuffled = [[(a, rng.permutation(y), b, new) for a, y, b, new in fs] for fs in quantities]
    walks = rng.normal(rng.normal(0, 0.3, (100, 60)).cumsum(axis=1), 0.5)
    sharp = _folds(Curves.from_matrix(walks), rng.normal(walks[:, 30] - walks[:, 31], 0.3))
    grades = np.digitize(
        level := rng.normal(walks.mean(axis=1), 0.2), np.quantile(level, [0.3, 0.7])
    )
    ordered = _folds(Curves.from_matrix(walks), grades, "classification")
    rows = {}
    for part, change in WITHOUT.items():
        with change:
            found = np.array([_measured(folds, task) for task, folds in real.values()])
            rows[part] = {
                "Error on the 14 sets": _geometric_mean(found[:, 0]),
                "Roughness of the slope": _geometric_mean(found[is_quantity, 1]),
                "Shuffled response": _geometric_mean([_measured(fs)[0] for fs in shuffled]),
                "A sharp slope": _measured(sharp)[0],
                "Three ordered classes": _measured(ordered, "classification")[0],
            }
    table = pd.DataFrame(rows).T
    yield (table[1:] / table.iloc[0]).reset_index(names="Without")


def _folds(curves: Curves, y: Array, task: str = "regression") -> list[Fold]:
    """The components know nothing of the response, so all variants share them."""
    folds = []
    for test in (numbers == fold for numbers in fold_numbers(y, task) for fold in range(5)):
        fit = Sample(training := curves[~test]).fits.best
        folds.append((Scored(fit, training), y[~test], Scored(fit, curves[test]), y[test]))
    return folds


def _measured(folds: list[Fold], task: str = "regression") -> tuple[float, float]:
    """The error, and the mean of the slope's total variation."""
    predicted, variations = [], []
    for training, y, new, _ in folds:
        model = shrinkage.Shrunk(training, *kind_of(task).coded(y)).model
        own = model.predictor(new)
        is_quantity = model.classes is None
        predicted.append(
            own if is_quantity else np.unique(y)[log_probabilities(own).argmax(axis=1)]
        )
        variations.append(np.abs(np.diff(model.slopes.T @ training.functions)).sum())
    truth = np.concatenate([fold[3] for fold in folds])
    return error(np.concatenate(predicted), truth, task), float(np.mean(variations))


def _geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(values).mean()))
