"""Repeated training/test splits. Everything is learnt from the training curves alone."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import BandwidthWarning
from fle.fpca.components import Components
from fle.fpca.paper.components import residual_sums
from fle.order import choose
from fle.order.prediction import UNCUT, cut_model, shrunk, uncut
from fle.prediction.covariates import coded
from fle.prediction.response import nested_models
from fle.prediction.scored import Scored
from fle.study.outcomes import Outcome, outcome_of, outcomes, with_interval
from fle.study.protocol import Protocol, StudyData
from fle.study.splits import held_out as held_out  # release 0.1.0 had it here

# None uses a principal component, so their order is 0.
BASELINES = ("no_covariate", "curve_average", "covariates_only")

# Each signal is left out in this many splits. More would barely narrow its interval.
SIGNAL_SPLITS = 100


class Evaluation(NamedTuple):
    """Four tidy tables.

    Attributes
    ----------
    splits : one row for each split and method.
    by_order : the test score of every order, in each split.
    predictions : one row for each split and test curve, and one column a method.
    without : the score of `shrink` without a signal, and its difference from that with all.
    """

    splits: pd.DataFrame
    by_order: pd.DataFrame
    predictions: pd.DataFrame
    without: pd.DataFrame


def evaluate(data: StudyData, protocol: Protocol, splits: Iterable[int]) -> Evaluation:
    """Run the numbered splits. Each one's result depends on its number alone."""
    rows, by_order, predictions, without = [], [], [], []
    for number in splits:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BandwidthWarning)
            split = _Split(data, protocol, number)
            own_rows = split.rows()
            by_order += split.by_order()
            predictions.append(split.predictions())
            without += split.without_each_signal() if number < SIGNAL_SPLITS else []
        widened = any(warning.category is BandwidthWarning for warning in caught)
        rows += [row | {"thin_support": widened} for row in own_rows]
    table = pd.DataFrame(rows)
    table = table[[*table.columns.drop(["coverage", "width"]), "coverage", "width"]]
    columns = {key: np.concatenate([part[key] for part in predictions]) for key in predictions[0]}
    signals = pd.DataFrame(without, columns=["split", "signal", "score", "difference"])
    signals = signals.astype({"split": int, "score": float, "difference": float})
    return Evaluation(table, pd.DataFrame(by_order), pd.DataFrame(columns), signals)


class _Split:
    def __init__(self, data: StudyData, protocol: Protocol, number: int) -> None:
        self._data, self._number = data, number
        self._is_test = is_test = held_out(data.curves, protocol, number)
        self._training = training = protocol.sample(data, number).subset(~is_test)
        self._given = data.curves[is_test]
        self._test = training.preparation.apply(self._given)
        self._truth = None if data.response is None else data.response[is_test]
        self._results = {method: choose(training, method) for method in protocol.methods_for(data)}
        self._fits = {m: training.fit_for(m) for m in self._results if m not in UNCUT}
        self._orders = {
            m: min(self._results[m].order, fit.available) for m, fit in self._fits.items()
        }
        self._main = main = training.fit_for(protocol.main_method(data))
        # Under `shrink` alone nothing is cut, so the many fixed orders are not worth their time.
        ends = {main: training.range_end(main) if self._fits else 0}
        for method, fit in self._fits.items():
            ends[fit] = max(ends.get(fit, 0), self._orders[method])
        nothing = np.zeros((len(self._test), 0))
        self._scores = {
            fit: fit.scores(self._test, end) if end else nothing for fit, end in ends.items()
        }
        self._paths = {fit: self._path(fit) for fit in ends}

    def rows(self) -> list[dict[str, Any]]:
        known = self._training.response
        lacks_class = known is not None and len(np.unique(known)) < len(self._data.classes)
        rows = []
        for method, outcome in self._outcomes.items():
            result = self._results.get(method)
            rows.append(
                {
                    "split": self._number,
                    "method": method,
                    "order": self._orders.get(method, result.order if result else 0),
                    "score": outcome.score,
                    "log_loss": outcome.log_loss,
                    "reconstruction_error": outcome.curve_error,
                    "used": result.method if result else method,
                    "at_limit": bool(result and result.at_limit),
                    "separated": self._separates(method),
                    "missing_class": lacks_class,
                    "coverage": outcome.coverage,
                    "width": outcome.width,
                }
            )
        return rows

    def by_order(self) -> list[dict[str, Any]]:
        return [
            {
                "split": self._number,
                "order": k,
                "score": o.score,
                "reconstruction_error": o.curve_error,
            }
            for k, o in enumerate(self._paths[self._main])
        ]

    def predictions(self) -> dict[str, Array]:
        columns = {
            "split": np.full(len(self._test), self._number),
            "curve": np.flatnonzero(self._is_test),
        }
        if self._truth is None:
            return columns
        return columns | {method: np.asarray(o.predicted) for method, o in self._outcomes.items()}

    def without_each_signal(self) -> list[tuple[int, str, float, float]]:
        signals = self._test.signals
        if len(signals) < 2 or self._truth is None:
            return []
        rows, with_all = [], self._uncut("shrink").score
        for name in signals:
            model = shrunk(self._training, set(signals) - {name}).model
            score = outcome_of(model, self._new, self._known).score
            rows.append((self._number, name, score, score - with_all))
        return rows

    @property
    def _known(self) -> Array:
        assert self._truth is not None
        return self._truth

    @cached_property
    def _covariates(self) -> Array:
        return coded(self._training.codings, self._test)

    @cached_property
    def _new(self) -> Scored:
        return Scored(self._training.fits.best, self._test, self._training.codings)

    def _uncut(self, method: str) -> Outcome:
        return outcome_of(uncut(self._training, method).model, self._new, self._known)

    @cached_property
    def _outcomes(self) -> dict[str, Outcome]:
        found = {m: self._cut(m) if m in self._fits else self._uncut(m) for m in self._results}
        return found if self._truth is None else found | self._baselines()

    def _path(self, fit: Components) -> list[Outcome]:
        """How a fit's orders, from 0 to the last that is needed, do on the test curves."""
        scores = self._scores[fit]
        errors = residual_sums(fit, self._test, scores) / len(self._test.values)
        if self._truth is None:
            return [Outcome(curve_error=error) for error in errors]
        models = self._training.models(fit)
        found = outcomes(models.predictors(scores, self._covariates), models.classes, self._truth)
        return [replace(o, curve_error=error) for o, error in zip(found, errors, strict=True)]

    def _cut(self, method: str) -> Outcome:
        fit, order = self._fits[method], self._orders[method]
        outcome = self._paths[fit][order]
        if self._truth is None or self._data.classes:
            return outcome
        new = Scored(fit, self._test, self._training.codings, order, self._scores[fit][:, :order])
        model = cut_model(self._training, fit, order, method)
        return with_interval(outcome, model, new, self._truth)

    def _baselines(self) -> dict[str, Outcome]:
        training, truth, nothing = self._training, self._known, np.zeros((len(self._test), 0))
        averages = _averages(training.given)
        centre = np.nanmean(averages, axis=0)
        known = training.known_response(), training.task, None, training.curves.groups
        models = nested_models(np.nan_to_num(averages - centre), *known, training.weights)
        new = np.nan_to_num(_averages(self._given) - centre)
        path = outcomes(models.predictors(new, nothing), models.classes, truth)
        test = Scored(self._main, self._test)  # their intervals have one width, and need no scores
        plain, average = (
            with_interval(path[k], models.model(k), test, truth) for k in (0, len(centre))
        )
        plain = replace(plain, curve_error=self._paths[self._main][0].curve_error)
        if self._data.classes:
            # Among classes of like size, the training majority is the test minority, and would
            # score below chance. So this one baseline knows the sizes of the whole sample.
            sizes = np.bincount(np.r_[training.known_response(), truth])
            commonest = np.flatnonzero(sizes == sizes.max())
            guess = np.full(len(truth), commonest[self._number % len(commonest)])
            plain = replace(
                plain, predicted=guess, score=np.isin(truth, commonest).mean() / len(commonest)
            )
        found = {"no_covariate": plain, "curve_average": average}
        if training.curves.covariates is not None:
            model = training.models(self._main).model(0)
            first = self._paths[self._main][0]
            found["covariates_only"] = with_interval(first, model, test, truth)
        return found

    def _separates(self, method: str) -> bool:
        if method not in self._fits or not self._data.classes:
            return False
        return self._training.models(self._fits[method]).separates(self._orders[method])


def _averages(curves: Curves) -> Array:
    """Curves × signals, with NaN for an absent signal."""
    averages = np.full((len(curves), len(curves.parts)), np.nan)
    for column, (members, own) in zip(averages.T, curves.parts.values(), strict=True):
        if len(members):
            column[members] = np.add.reduceat(own.values, own.starts) / own.counts
    return averages
