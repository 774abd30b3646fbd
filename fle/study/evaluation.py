"""Repeated training/test splits. Everything is learnt from the training curves alone."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import BandwidthWarning
from fle.fpca.components import Components
from fle.fpca.paper import residual_sums
from fle.order import choose
from fle.order.sample import Sample
from fle.prediction.logit import MultinomialLogit, log_losses, log_probabilities
from fle.prediction.nested import NestedModels
from fle.prediction.response import nested_models
from fle.seeds import named_seed
from fle.study.protocol import Protocol, StudyData
from fle.study.splits import blocked_split, held_out_count, random_split

# Neither uses a principal component, so their order is 0.
BASELINES = ("no_covariate", "curve_average")


class Evaluation(NamedTuple):
    """Three tidy tables.

    Attributes
    ----------
    splits : one row for each split and method.
    by_order : the test score of every order, in each split.
    predictions : one row for each split and test curve, and one column a method.
    """

    splits: pd.DataFrame
    by_order: pd.DataFrame
    predictions: pd.DataFrame


@dataclass(frozen=True)
class _Outcome:
    predicted: Array | float = np.nan
    score: float = np.nan
    log_loss: float = np.nan
    curve_error: float = np.nan


def evaluate(data: StudyData, protocol: Protocol, splits: Iterable[int]) -> Evaluation:
    """Run the numbered splits. Each one's result depends on its number alone."""
    rows, by_order, predictions = [], [], []
    for split in splits:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BandwidthWarning)
            own_rows, own_orders, own_predictions = _one_split(data, protocol, split)
        widened = any(warning.category is BandwidthWarning for warning in caught)
        rows += [row | {"thin_support": widened} for row in own_rows]
        by_order += own_orders
        predictions.append(own_predictions)
    columns = {key: np.concatenate([part[key] for part in predictions]) for key in predictions[0]}
    return Evaluation(pd.DataFrame(rows), pd.DataFrame(by_order), pd.DataFrame(columns))


def held_out(curves: Curves, protocol: Protocol, split: int) -> Array:
    """The mask of a split's test curves."""
    n, rng = len(curves), np.random.default_rng(named_seed(protocol.seed, protocol.name, split))
    count = held_out_count(n, protocol.test_fraction)
    if protocol.split == "random":
        return random_split(n, count, rng)
    # Ids are sorted as text, but 9 and 10 are neighbours.
    numbers = pd.to_numeric(curves.ids, errors="coerce")
    places = (
        np.arange(n) if np.isnan(numbers).any() else np.argsort(np.argsort(numbers, stable=True))
    )
    return blocked_split(n, count, protocol.block_length, rng)[places]


def _one_split(
    data: StudyData, protocol: Protocol, split: int
) -> tuple[list[dict[str, Any]], list[dict[str, Any]], dict[str, Array]]:
    is_test = held_out(data.curves, protocol, split)
    training, test = protocol.sample(data, split).subset(~is_test), data.curves[is_test]
    results = {method: choose(training, method) for method in protocol.methods_for(data)}
    truth = None if data.response is None else data.response[is_test]
    fits = {method: training.fit_for(method) for method in results}
    orders = {m: min(result.order, fits[m].available) for m, result in results.items()}
    main = fits[protocol.main_method(data)]
    paths = {}
    for fit in dict.fromkeys(fits.values()):
        end = max(order for method, order in orders.items() if fits[method] is fit)
        end = max(end, training.range_end(fit)) if fit is main else end
        paths[fit] = _path(training, fit, end, test, truth)
    by_order = paths[main]

    outcomes = {method: paths[fits[method]][order] for method, order in orders.items()}
    lacks_class = False
    separated: dict[str, bool] = {}
    if data.response is not None and truth is not None:
        known, averages = data.response[~is_test], _averages(training.curves)
        on_average = nested_models(averages - averages.mean(), known, data.task)
        from_average = _outcomes(on_average, _averages(test) - averages.mean(), truth)[1]
        outcomes |= dict(zip(BASELINES, (by_order[0], from_average), strict=True))
        lacks_class = len(np.unique(known)) < len(data.classes)
        for method, order in orders.items():
            logit = training.models(fits[method])
            separated[method] = isinstance(logit, MultinomialLogit) and logit.separates(order)

    rows = [
        {
            "split": split,
            "method": method,
            "order": orders.get(method, 0),
            "score": outcome.score,
            "log_loss": outcome.log_loss,
            "reconstruction_error": outcome.curve_error,
            "used": results[method].method if method in results else method,
            "at_limit": method in results and results[method].at_limit,
            "separated": separated.get(method, False),
            "missing_class": lacks_class,
        }
        for method, outcome in outcomes.items()
    ]
    curve = [
        {
            "split": split,
            "order": k,
            "score": outcome.score,
            "reconstruction_error": outcome.curve_error,
        }
        for k, outcome in enumerate(by_order)
    ]
    predicted = {"split": np.full(len(test), split), "curve": np.flatnonzero(is_test)}
    if data.response is not None:
        predicted |= {method: np.asarray(outcome.predicted) for method, outcome in outcomes.items()}
    return rows, curve, predicted


def _path(
    training: Sample, fit: Components, end: int, test: Curves, truth: Array | None
) -> list[_Outcome]:
    """How a fit's orders from 0 to `end` do on the test curves."""
    scores = fit.scores(test, end)
    errors = residual_sums(fit, test, scores) / len(test.values)
    if truth is None:
        return [_Outcome(curve_error=error) for error in errors]
    outcomes = _outcomes(training.models(fit), scores, truth)
    return [replace(o, curve_error=error) for o, error in zip(outcomes, errors, strict=True)]


def _outcomes(models: NestedModels, scores: Array, truth: Array) -> list[_Outcome]:
    """How the models of order 0, 1, 2, … do on the test curves."""
    predictors = models.predictors(scores, scores[:, :0])
    if not isinstance(models, MultinomialLogit):
        return list(map(_Outcome, predictors, np.mean((predictors - truth) ** 2, axis=1)))
    logs = log_probabilities(predictors)
    predicted = models.classes[logs.argmax(axis=2)]
    # A class that the training curves lack has probability 0.
    of_truth = np.where(models.classes == truth[:, None], logs, -np.inf).max(axis=2)
    accuracies, losses = np.mean(predicted == truth, axis=1), log_losses(of_truth).mean(axis=1)
    return list(map(_Outcome, predicted, accuracies, losses))


def _averages(curves: Curves) -> Array:
    return (np.add.reduceat(curves.values, curves.starts) / curves.counts)[:, None]
