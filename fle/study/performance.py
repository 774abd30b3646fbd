"""How well each method predicts, in the terms that papers report, and beside the saved model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fle.study.protocol import StudyData
from fle.study.summary import paired_difference


def tested_method(saved: str, methods: Sequence[str]) -> str:
    """The method whose test results a report shows: the saved one, or the nearest that was run."""
    return next(name for name in (saved, "shrink", "auto", *methods) if name in methods)


def measures(summary: pd.DataFrame, confusion: pd.DataFrame, data: StudyData) -> pd.DataFrame:
    """One row a method: RMSE and R² for a quantity, and the balanced accuracy for classes.

    R² is the share of the held-out squared error of the training mean that a method removes. A
    constant response has none.
    """
    scores = summary.set_index("method")["score"]
    table = pd.DataFrame(np.nan, scores.index, ["rmse", "r2", "balanced_accuracy"])
    if data.response is not None and not data.classes:
        table["rmse"] = np.sqrt(scores)
        if np.ptp(data.response):
            table["r2"] = 1 - scores / scores["no_covariate"]
    elif data.classes:
        for method in scores.index:
            sensitivities = by_class(confusion, method)["sensitivity"]
            table.loc[method, "balanced_accuracy"] = sensitivities.mean()
    return table.reset_index()


def by_class(confusion: pd.DataFrame, method: str) -> pd.DataFrame:
    """One row a class: how often it was tested and predicted, and the shares that were right."""
    own = confusion[confusion["method"] == method]
    tested, predicted = (
        own.groupby(side, sort=False)["count"].sum() for side in ("observed", "predicted")
    )
    right = own[own["observed"] == own["predicted"]].set_index("observed")["count"]
    shares = {"sensitivity": right / tested, "precision": right / predicted}
    return pd.DataFrame({"tested": tested, "predicted": predicted, **shares})


def balanced_accuracies(predictions: pd.DataFrame, data: StudyData) -> pd.DataFrame:
    """One `score` for each split and method: an accuracy in which all classes count alike.

    A test set may lack a rare class. So each curve is weighted by the rarity of its class over
    all test sets, and the scores average to the balanced accuracy.
    """
    assert data.response is not None
    observed = data.response[predictions["curve"]]
    counts = np.bincount(observed)
    weights = predictions["split"].nunique() / (np.count_nonzero(counts) * counts[observed])
    hits = predictions.iloc[:, 2:].eq(observed, axis=0).mul(weights, axis=0)
    scores = hits.groupby(predictions["split"]).sum().reset_index()
    return scores.melt("split", var_name="method", value_name="score")


def against_model(
    splits: pd.DataFrame, model: str, test_to_training: float, higher_is_better: bool
) -> pd.DataFrame:
    """One row a method: its paired difference from the model that the report is about."""
    scores = splits.pivot(index="split", columns="method", values="score")
    rows = {
        method: paired_difference(
            scores[method] - scores[model], test_to_training, higher_is_better
        )
        for method in scores
    }
    table = pd.DataFrame.from_dict(rows, orient="index").add_prefix("model_")
    return table.assign(model=model).rename_axis("method").reset_index()
