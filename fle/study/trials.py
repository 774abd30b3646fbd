"""Repeated training/test splits. Everything is learnt from the training curves alone."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import BandwidthWarning, CustomWarning, TooLittleData, failing_in
from fle.methods import METHODS, RECOMMENDED, SHRINK
from fle.methods.base import Baseline, Method
from fle.methods.shrink import shrunk
from fle.order.sample import Sample
from fle.order.trial import Trial
from fle.responses.kind import Outcome
from fle.study.protocol import Protocol, StudyData
from fle.study.splitters.base import Resampler

# Each signal is left out in this many splits. More would barely narrow its interval.
SIGNAL_SPLITS = 100

_COLUMNS = {
    "splits": "split method order score log_loss reconstruction_error used at_limit separated "
    "missing_class thin_support coverage width warning",
    "by_order": "split order score reconstruction_error",
}
Row = dict[str, Any]


class Evaluation(NamedTuple):
    """Five tidy tables.

    Attributes
    ----------
    splits : one row for each split and method.
    by_order : the test score of every order, in each split.
    predictions : one row for each split and test curve, and one column a method.
    without : each test curve's score under `shrink` without a signal, and the change from all.
    details : by method and curve, the sums of any bounds or probabilities over so many `times`.
    """

    splits: pd.DataFrame
    by_order: pd.DataFrame
    predictions: pd.DataFrame
    without: pd.DataFrame
    details: pd.DataFrame


def evaluate(data: StudyData, protocol: Protocol, splits: Iterable[int]) -> Evaluation:
    """Run those of the numbered splits that exist. A split's result depends on its number alone."""
    splitter, whole = protocol.splitter(), protocol.sample(data)
    baselines = [m for m in METHODS.values() if isinstance(m, Baseline) and m.suits(whole)]
    reach = _recommended_order(whole, protocol)
    predictions: list[dict[str, Array]] = []
    without: list[dict[str, Array]] = []
    columns = ["times", *whole.kind.detail_columns]
    sums: dict[str, Array] = defaultdict(lambda: np.zeros((len(data.curves), len(columns))))
    rows: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
    if (available := splitter.available(data.curves)) < 1:
        raise TooLittleData(
            f"The chosen `split` cannot divide {len(data.curves)} curves into a training and a "
            "test set. Add curves, or change `split` or its settings."
        )
    for number in (number for number in splits if number < available):
        training, test = splitter.sets(data.curves, number)
        with warnings.catch_warnings(record=True) as caught:
            for category in (BandwidthWarning, CustomWarning):
                warnings.simplefilter("always", category)
            sample = protocol.sample(data, number, members=training)
            truth = np.zeros(0) if data.response is None else data.response[test]
            main = protocol.main_method(sample).components(sample)
            present = None if data.present is None else data.present[test]
            is_resampled = isinstance(splitter, Resampler)
            trial = Trial(number, sample, data.curves[test], truth, main, present, is_resampled)
            methods = protocol.methods_for(sample) + [m for m in baselines if m.applies_to(sample)]
            outcomes, own = {}, []
            for method in methods:
                before = len(caught)
                with failing_in(f"split {number}"):
                    if trial.kind:
                        outcomes[method.name] = method.test(trial)
                    row = _row(trial, method, outcomes.get(method.name))
                said = (str(w.message) for w in caught[before:] if w.category is CustomWarning)
                own.append(row | {"warning": next(said, "")})
            rows["by_order"] += _by_order(trial, methods, reach)
            tested: dict[str, Array] = {"split": np.full(len(test), number), "curve": test}
            without += [tested | own for own in _without_each_signal(trial)]
        shared = {
            "missing_class": bool(data.classes)
            and len(set(sample.known_response())) < len(data.classes),
            "thin_support": any(warning.category is BandwidthWarning for warning in caught),
        }
        rows["splits"] += [row | shared for row in own]
        predictions.append(tested | {name: o.predicted for name, o in outcomes.items()})
        for name, outcome in outcomes.items():
            if outcome.details:
                np.add.at(sums[name], test, np.c_[np.ones(len(test)), *outcome.details.values()])
    tables = {name: pd.DataFrame(rows[name], columns=_COLUMNS[name].split()) for name in rows}
    tables |= {"predictions": _stacked(predictions), "without": _stacked(without)}
    return Evaluation(
        details=_stacked([_by_curve(*own, columns) for own in sums.items()]), **tables
    )


def _by_curve(method: str, sums: Array, columns: list[str]) -> dict[str, Array]:
    tested = np.flatnonzero(sums[:, 0])
    keys = {"method": np.full(len(tested), method), "curve": tested}
    return keys | dict(zip(columns, sums[tested].T, strict=True))


def _stacked(parts: list[dict[str, Array]]) -> pd.DataFrame:
    keys = parts[0] if parts else ()
    return pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in keys})


def _row(trial: Trial, method: Method, outcome: Outcome | None) -> Row:
    result = method.choose(trial.training)
    return {
        "split": trial.number,
        "method": method.name,
        "order": method.order(trial.training) if method.cuts else result.order,
        "reconstruction_error": method.curve_error(trial),
        "used": result.method,
        "at_limit": bool(result.at_limit),
        "separated": trial.kind.has_classes and method.separates(trial.training),
        **(outcome.measures if outcome else {}),
    }


def _recommended_order(whole: Sample, protocol: Protocol) -> int:
    """That of all curves, if its selector runs. It only says how far `_by_order` goes."""
    if RECOMMENDED not in protocol.methods_for(whole):
        return 0
    with warnings.catch_warnings(action="ignore"):  # the fit to all curves will give them
        return RECOMMENDED.order(whole)


def _by_order(trial: Trial, methods: list[Method], reach: int) -> Iterator[Row]:
    """How every order of the main fit does, to `reach` and as far as any selector goes."""
    sample, fit = trial.training, trial.main
    selectors = [method for method in methods if method.cuts]
    # Where nothing is cut, the many fixed orders are not worth their time.
    ends = [sample.range_end(fit) if selectors else 0, min(reach, fit.available)]
    end = max(ends + [m.order(sample) for m in selectors if m.components(sample) is fit])
    scores = np.full(end + 1, np.nan)
    if trial.kind:
        new, models = trial.scored(fit, end), sample.models(fit)
        predictors = models.predictors(new.scores, new.covariates)
        scores = trial.kind.scores(predictors, models.classes, trial.truth)
    for order, score in enumerate(scores):
        error = trial.curve_error(fit, order)
        yield {"split": trial.number, "order": order, "score": score, "reconstruction_error": error}


def _without_each_signal(trial: Trial) -> Iterator[dict[str, Array]]:
    signals = trial.curves.signals
    if len(signals) < 2 or not trial.kind or trial.number >= SIGNAL_SPLITS:
        return
    with_all = trial.kind.curve_scores(SHRINK.test(trial).predicted, trial.truth)
    new = trial.scored(SHRINK.components(trial.training), None)
    for name in signals:
        model = shrunk(trial.training, set(signals) - {name}).model
        scores = trial.kind.curve_scores(trial.outcome(model, new).predicted, trial.truth)
        yield {"signal": np.full(len(scores), name), "score": scores, "change": scores - with_all}
