"""What the splits add up to."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import CustomWarning
from fle.methods import GUESSING, LADLE, RECOMMENDED, SHRINK
from fle.responses import Kind
from fle.responses.transforms import with_own_unit
from fle.study.held_out import (
    calibration,
    errors_in_own_unit,
    held_out_predictions,
    measures_over_curves,
)
from fle.study.protocol import Protocol, StudyData
from fle.study.result import Comparison
from fle.study.trials import Evaluation
from fle.study.units import by_unit, class_weights, side_by_side
from fle.study.verdicts import BETTER, DIFFERENCE, WORSE, Judge
from fle.words import counted

COUNTS = ["at_limit", "separated", "missing_class", "thin_support"]


def add_up(
    evaluation: Evaluation,
    data: StudyData,
    protocol: Protocol,
    model: str = SHRINK.name,
    published: pd.DataFrame | None = None,
) -> Comparison:
    """The tables of a study's splits.

    Parameters
    ----------
    model : the method that is kept. All are also compared with it, or with the nearest that ran.
    published : the paper's `published_order` and `published_score`, by `method`.
    """
    splits, predictions = evaluation.splits, evaluation.predictions
    kind, splitter = protocol.sample(data).kind, protocol.splitter(splits["split"].nunique())
    judge = Judge(splitter.test_to_training(data.curves), kind.higher_is_better, splitter.interval)
    if kind.is_weighted:
        balanced = balanced_accuracies(predictions, data).rename(
            columns={"score": "balanced_score"}
        )
        splits = splits.merge(balanced, how="left")
        splits["warning"] = splits.pop("warning")  # released columns keep their places
    units = splitter.units(data.curves)
    unit_scores = _unit_scores(predictions, data, kind, units)
    judged = unit_scores if len(unit_scores) else splits
    by_method = side_by_side(judged)
    summary = method_summary(splits, judge, by_method).set_index("method")
    margins, counts = by_method.apply(judge.margin), confusion(predictions, data)
    if len(unit_scores):  # the few splits say little of the error of the score
        summary["se"] = margins / 1.96
    for _, said in splits["warning"][splits["warning"] != ""].groupby(splits["method"]):
        share = f"{len(said)} of {counted(splitter.splits, 'split')}"
        warnings.warn(f"In {share}, {said.iloc[0]}", CustomWarning, 3)
    model, n_tested = tested_method(model, list(summary.index)), predictions["curve"].nunique()
    ends = [kind.score_interval(summary["score"][m], margins[m], n_tested) for m in summary.index]
    scores = side_by_side(judged, "balanced_score" if kind.is_weighted else "score")
    if published is None:
        published = pd.DataFrame(columns=["method", "published_order", "published_score"])
    transform = None if kind.has_classes else protocol.response_transform
    held_out = with_own_unit(held_out_predictions(evaluation, data, kind), transform)
    # A constant response has no R².
    varies = data.response is not None and np.ptp(data.response) > 0
    for more in (
        published.set_index("method").astype(
            {"published_order": "Int64", "published_score": float}
        ),
        splits.groupby("method")[["coverage", "width"]].mean(),
        kind.pooled(
            summary["score"], summary["score"][GUESSING.name] if varies else np.nan, counts
        ),
        judge.against(scores, model).add_prefix("model_").assign(model=model),
        pd.DataFrame(ends, summary.index, ["score_low", "score_high"]),
        measures_over_curves(held_out, data.curves, kind, splitter),
    ):
        summary = summary.join(more)
    if transform and data.response is not None:
        summary = summary.join(errors_in_own_unit(predictions, data.response, transform))
    tested = {"split": predictions["split"], "id": data.curves.ids[predictions["curve"]]}
    return Comparison(
        summary=summary.reset_index(),
        splits=splits,
        predictions=held_out,
        calibration=calibration(held_out, kind),
        test_curves=pd.DataFrame(tested),
        by_order=score_by_order(evaluation.by_order),
        confusion=counts,
        signals=signal_summary(evaluation.without, judge, units),
        unit_scores=unit_scores,
    )


def _unit_scores(
    predictions: pd.DataFrame, data: StudyData, kind: Kind, units: Array | None
) -> pd.DataFrame:
    """One row for each unit and method, where the intervals do not rest on the splits."""
    if units is None or data.response is None:
        return pd.DataFrame(columns=["unit", "method", "score"])
    truth = data.response[predictions["curve"]]
    scores = predictions.iloc[:, 2:].apply(kind.curve_scores, args=(truth,))
    weights = {"score": None} | (
        {"balanced_score": class_weights(truth)} if kind.is_weighted else {}
    )
    columns = {k: by_unit(scores, predictions, units, own).stack() for k, own in weights.items()}
    return pd.DataFrame(columns).rename_axis(["unit", "method"]).reset_index()


def tested_method(saved: str, methods: Sequence[str]) -> str:
    """The method whose test results a report shows: the saved one, or the nearest that was run."""
    nearest = (saved, SHRINK.name, RECOMMENDED.name, *methods)
    return next(name for name in nearest if name in methods)


def method_summary(splits: pd.DataFrame, judge: Judge, scores: pd.DataFrame) -> pd.DataFrame:
    """One row a method: its usual order, its mean score, and its paired difference.

    `se` is the error from running finitely many splits of these data. The interval of the
    difference also allows for the data being one sample, which is what a comparison needs. It
    rests on `scores`, which are units × methods.
    """
    names = list(splits["method"].unique())
    reference = LADLE.name if LADLE.name in names else names[0]
    differences, rows = judge.against(scores, reference), []
    for method, own in splits.groupby("method", sort=False):
        shares = own["order"].value_counts(normalize=True).sort_index()
        shares = shares.sort_values(ascending=False, kind="stable")
        rows.append(
            {
                "method": method,
                "order": shares.index[0],
                "score": own["score"].mean(),
                "se": own["score"].sem(),
                "order_share": shares.iloc[0],
                "second_order": shares.index[1] if len(shares) > 1 else None,
                "second_order_share": shares.iloc[1] if len(shares) > 1 else 0.0,
                "reference": reference,
                **differences.loc[method],
                "log_loss": own["log_loss"].mean(),
                "reconstruction_error": own["reconstruction_error"].mean(),
                "used": own["used"].mode().iloc[0],
                "splits": len(own),
                **own[COUNTS].sum(),
            }
        )
    return pd.DataFrame(rows).astype({"second_order": "Int64"})


def signal_summary(without: pd.DataFrame, judge: Judge, units: Array | None) -> pd.DataFrame:
    """One row a signal: the score without it, and how that differs from the score with all."""
    rows = []
    for signal, own in without.groupby("signal", sort=False) if len(without) else ():
        means, splits = by_unit(own[["score", "change"]], own, units), own["split"].nunique()
        rows.append((signal, means["score"].mean(), *judge(means["change"]).values(), splits))
    return pd.DataFrame(rows, columns=["signal", "score_without", *DIFFERENCE, "splits"])


def score_by_order(by_order: pd.DataFrame) -> pd.DataFrame:
    """The mean test score of each order, and the number of splits that reached it."""
    table = by_order.groupby("order").agg(
        score=("score", "mean"),
        se=("score", "sem"),
        reconstruction_error=("reconstruction_error", "mean"),
        splits=("split", "size"),
    )
    return table.reset_index()


def confusion(predictions: pd.DataFrame, data: StudyData) -> pd.DataFrame:
    """How often each class was predicted as each class, over all splits."""
    rows = []
    if data.response is not None and data.classes:
        observed = data.response[predictions["curve"]]
        for method in predictions.columns[2:]:
            counts = np.zeros((len(data.classes),) * 2, dtype=int)
            np.add.at(counts, (observed, predictions[method]), 1)
            rows += [
                (method, data.classes[i], data.classes[j], n)
                for (i, j), n in np.ndenumerate(counts)
            ]
    return pd.DataFrame(rows, columns=["method", "observed", "predicted", "count"])


def balanced_accuracies(predictions: pd.DataFrame, data: StudyData) -> pd.DataFrame:
    """One `score` for each split and method: an accuracy in which all classes count alike.

    A test set may lack a rare class. So each curve is weighted by the rarity of its class over
    all test sets, and the scores average to the balanced accuracy.
    """
    assert data.response is not None
    observed = data.response[predictions["curve"]]
    weights = predictions["split"].nunique() * class_weights(observed)
    hits = predictions.iloc[:, 2:].eq(observed, axis=0).mul(weights, axis=0)
    scores = hits.groupby(predictions["split"]).sum().reset_index()
    return scores.melt("split", var_name="method", value_name="score")


def against_one_reference(summaries: pd.DataFrame) -> pd.DataFrame:
    """Stacked summaries, without the differences that are not from the first study's reference."""
    reference = summaries["reference"].iloc[0]
    kept = summaries[DIFFERENCE][summaries["reference"] == reference]
    return summaries.assign(reference=reference, **kept)


def across_studies(summaries: pd.DataFrame) -> pd.DataFrame:
    """One row a method, over the stacked summaries of several studies."""
    summaries = against_one_reference(summaries)
    groups = summaries.groupby("method", sort=False)
    table = groups.agg(
        studies=("order", "size"),
        median_order=("order", "median"),
        lowest_order=("order", "min"),
        highest_order=("order", "max"),
        order_share=("order_share", "mean"),
        score=("score", "mean"),
        reference=("reference", "first"),
        difference=("difference", "mean"),
    )
    for verdict in (BETTER, WORSE):
        table[verdict] = (summaries["verdict"] == verdict).groupby(summaries["method"]).sum()
    table["above"] = (summaries["difference"] > 0).groupby(summaries["method"]).sum()
    return table.reset_index()
