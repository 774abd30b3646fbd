"""What the splits add up to, and how sure that is."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fle.curves import Array
from fle.study.protocol import StudyData

BETTER, WORSE, WITHIN_NOISE, SAME = "better", "worse", "within noise", "identical"
COUNTS = ["at_limit", "separated", "missing_class", "thin_support"]
_DIFFERENCE = ["difference", "difference_low", "difference_high", "verdict"]


def summarise(
    splits: pd.DataFrame, test_to_training: float, higher_is_better: bool
) -> pd.DataFrame:
    """One row a method: its usual order, its mean score, and its paired difference.

    `se` is the error from running finitely many splits of these data. The interval of the
    difference also allows for the data being one sample, which is what a comparison needs.
    """
    scores = splits.pivot(index="split", columns="method", values="score")
    reference = "fle" if "fle" in scores else splits["method"].iloc[0]
    rows = []
    for method, own in splits.groupby("method", sort=False):
        shares = own["order"].value_counts(normalize=True).sort_index()
        shares = shares.sort_values(ascending=False, kind="stable")
        differences = scores[method] - scores[reference]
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
                **paired_difference(differences, test_to_training, higher_is_better),
                "log_loss": own["log_loss"].mean(),
                "reconstruction_error": own["reconstruction_error"].mean(),
                "used": own["used"].mode().iloc[0],
                "splits": len(own),
                **own[COUNTS].sum(),
            }
        )
    return pd.DataFrame(rows).astype({"second_order": "Int64"})


def interval_summary(splits: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean coverage and width of its prediction intervals."""
    columns = splits.reindex(columns=["method", "coverage", "width"])
    return columns.groupby("method", sort=False).mean().reset_index()


def signal_summary(
    without: pd.DataFrame, test_to_training: float, higher_is_better: bool
) -> pd.DataFrame:
    """One row a signal: the score without it, and how that differs from the score with all."""
    rows = [
        {
            "signal": signal,
            "score_without": own["score"].mean(),
            **paired_difference(own["difference"], test_to_training, higher_is_better),
            "splits": len(own),
        }
        for signal, own in without.groupby("signal", sort=False)
    ]
    return pd.DataFrame(rows, columns=["signal", "score_without", *_DIFFERENCE, "splits"])


def paired_difference(
    differences: pd.Series, test_to_training: float, higher_is_better: bool
) -> dict[str, Any]:
    """The mean of one difference a split, its 95% interval, and what that says."""
    low, high = corrected_interval(differences.to_numpy(), test_to_training)
    verdict: str | None = WITHIN_NOISE
    if differences.isna().all():
        verdict = None
    elif not differences.any():
        verdict = SAME
    elif low > 0 or high < 0:
        verdict = BETTER if (low > 0) == higher_is_better else WORSE
    return dict(zip(_DIFFERENCE, (differences.mean(), low, high, verdict), strict=True))


def corrected_interval(differences: Array, test_to_training: float) -> tuple[float, float]:
    """A 95% interval for the mean of paired differences over overlapping splits.

    Nadeau and Bengio (2003) replace the variance's factor 1/J by 1/J + n_test/n_train, so more
    splits cannot shrink the interval to nothing.
    """
    count = len(differences)
    if count < 2:
        return np.nan, np.nan
    variance = (1 / count + test_to_training) * differences.var(ddof=1)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(variance)
    return float(differences.mean() - margin), float(differences.mean() + margin)


def score_by_order(by_order: pd.DataFrame) -> pd.DataFrame:
    """The mean test score of each order, and the number of splits that reached it."""
    table = by_order.groupby("order").agg(
        score=("score", "mean"),
        se=("score", "sem"),
        reconstruction_error=("reconstruction_error", "mean"),
        splits=("split", "size"),
    )
    return table.reset_index()


def held_out_predictions(predictions: pd.DataFrame, data: StudyData) -> pd.DataFrame:
    """Each curve's mean prediction, or commonest class, over the splits that held it out."""
    columns = ["id", "method", "observed", "predicted", "times_held_out"]
    if data.response is None:
        return pd.DataFrame(columns=columns)
    times = predictions.groupby("curve").size()
    parts = []
    for method in predictions.columns[2:]:
        if data.classes:
            predicted = predictions.groupby(["curve", method]).size().unstack().idxmax(axis=1)
        else:
            predicted = predictions.groupby("curve")[method].mean()
        observed, usual = map(data.labelled, (data.response[times.index], predicted.to_numpy()))
        cells = (data.curves.ids[times.index], method, observed, usual, times.to_numpy())
        parts.append(pd.DataFrame(dict(zip(columns, cells, strict=True))))
    return pd.concat(parts, ignore_index=True)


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


def across_studies(summaries: pd.DataFrame) -> pd.DataFrame:
    """One row a method, over the stacked summaries of several studies."""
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
