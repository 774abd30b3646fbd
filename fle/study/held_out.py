"""Each curve's mean held-out prediction, and what these say of intervals and probabilities."""

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.responses import Kind, probabilities
from fle.responses.transforms import in_own_unit
from fle.study.protocol import StudyData
from fle.study.splitters.base import Splitter, split_units
from fle.study.trials import Evaluation

_COLUMNS = ["id", "method", "observed", "predicted", "times_held_out"]
_CALIBRATION = ["method", "class", "fifth", "curves", "predicted", "observed"]


def held_out_predictions(evaluation: Evaluation, data: StudyData, kind: Kind) -> pd.DataFrame:
    """Each curve's mean prediction, or commonest class, over the splits that held it out.

    Its mean bounds or probabilities follow.
    """
    if data.response is None:
        return pd.DataFrame(columns=_COLUMNS)
    predictions, details = evaluation.predictions, evaluation.details
    times, parts = predictions.groupby("curve").size(), []
    ids, observed = data.curves.ids[times.index], kind.labelled(data.response[times.index])
    for method in predictions.columns[2:]:
        usual = kind.labelled(kind.usual(predictions[method], predictions["curve"]))
        cells = (ids, method, observed, usual, times)
        part = pd.DataFrame(dict(zip(_COLUMNS, cells, strict=True)))
        if len(details):
            sums = details[details["method"] == method].groupby("curve").sum(numeric_only=True)
            part = part.join(sums[kind.detail_columns].div(sums["times"], axis=0))
        parts.append(part)
    return pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS + kind.detail_columns)


def calibration(held_out: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    """The means of each fifth of a method's predictions, or of its probabilities of a class.

    Equal predictions stay together, so some fifths may be absent.
    """
    parts = []
    for method, own in held_out.groupby("method", sort=False):
        for label, table in kind.levels(own):
            ranks = table["predicted"].rank(method="min").rename("fifth")
            fifths = table.groupby((1 + 5 * (ranks - 1) // max(len(table), 1)).astype(int))
            means = fifths.mean().assign(curves=fifths.size(), method=method, **{"class": label})
            parts += [means.reset_index()] if len(means) else []
    table = pd.concat(parts or [pd.DataFrame(columns=_CALIBRATION)], ignore_index=True)
    return table[_CALIBRATION].join(table.drop(columns=_CALIBRATION))


def measures_over_curves(
    held_out: pd.DataFrame, curves: Curves, kind: Kind, splitter: Splitter
) -> pd.DataFrame:
    """One row a method, with the AUC and the Brier score if it gives probabilities.

    Their intervals take the splitter's units as the observations, or else the groups or curves.
    """
    units = splitter.units(curves)
    tested = pd.Index(curves.ids).isin(held_out["id"])
    units = (split_units(curves) if units is None else units)[tested]

    def margin(values: Array) -> float:
        pulls = pd.Series(values - values.mean()).groupby(units).sum().to_numpy()
        low, high = splitter.interval(pulls * len(pulls) / len(values), 0.0)
        return (high - low) / 2

    rows = {name: kind.over_curves(own, margin) for name, own in held_out.groupby("method")}
    return pd.DataFrame(list(rows.values()), list(rows), probabilities.COLUMNS, dtype=float)


def errors_in_own_unit(predictions: pd.DataFrame, response: Array, transform: str) -> pd.DataFrame:
    """One row a method, with its errors after the response's `transform` is undone."""
    truth = in_own_unit(response[predictions["curve"]], transform)
    errors = in_own_unit(predictions.iloc[:, 2:], transform).sub(truth, axis=0)
    squared, absolute = (
        own.groupby(predictions["split"]).mean().mean() for own in (errors**2, errors.abs())
    )
    return pd.DataFrame({"rmse_original": np.sqrt(squared), "mae_original": absolute})
