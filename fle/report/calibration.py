"""Whether a study's intervals and probabilities can be taken at their word, at every level."""

import pandas as pd

from fle.methods import GUESSING
from fle.methods.base import Method
from fle.report.markup import TextTable
from fle.report.wording import capitalised
from fle.responses.kind import INTERVAL_LEVEL
from fle.responses.ranges import around_share
from fle.study.result import StudyResult
from fle.words import estimate, number, percent

# A fifth is covered badly if its intervals miss twice as often as they say, beyond chance.
_BADLY = 1 - 2 * (1 - INTERVAL_LEVEL)


def fifths(study: StudyResult, method: Method) -> pd.DataFrame:
    """A method's rows of `calibration`, with the 95% interval of each coverage or observed share.

    Of two classes, the reference only mirrors the other, and is left out.
    """
    if study.calibration.empty:
        return study.calibration
    rows = study.calibration[study.calibration["method"] == method.name]
    if len(study.data.classes) == 2:
        rows = rows[rows["class"] != study.reference_class]
    shares = rows["observed" if study.kind.has_classes else "coverage"]
    low, high = around_share(shares, rows["curves"])
    return rows.assign(share=shares, low=low, high=high).dropna(subset="share")


def badly_covered(study: StudyResult) -> list[str]:
    """A warning for the lowest and for the highest predictions, if their intervals often miss."""
    if study.kind.has_classes or (rows := fifths(study, study.tested)).empty:
        return []
    return [
        f"Do not trust the 90% intervals of the {name} predictions. In that fifth, around "
        f"{estimate(row['predicted'])}, they covered only "
        f"{percent(row['share'])} of the responses."
        for name, row in (("lowest", rows.iloc[0]), ("highest", rows.iloc[-1]))
        if len(rows) > 1 and row["share"] < _BADLY and row["high"] < INTERVAL_LEVEL
    ]


def coverage_in_words(study: StudyResult) -> str:
    """The coverage at both ends, after a sentence on the overall one."""
    if len(rows := fifths(study, study.tested)) < 2:
        return ""
    shares = rows["share"]
    return (
        f" They covered {percent(shares.iloc[0])} in the lowest fifth of the predictions, and "
        f"{percent(shares.iloc[-1])} in the highest."
    )


def auc_in_words(study: StudyResult) -> list[str]:
    """The tested model's AUC, if it has one."""
    if pd.isna((row := study.rows.loc[study.tested.name]).get("auc")):
        return []
    interval = f" (95% interval {row['auc_low']:.3f} to {row['auc_high']:.3f})"
    if row["auc"] <= 0.5:
        return [f"Its AUC is {row['auc']:.3f}, so it ranks the curves no better than chance."]
    return [
        f"Its AUC is {row['auc']:.3f}{interval * pd.notna(row['auc_low'])}, where 0.5 is chance."
    ]


def in_own_unit_in_words(study: StudyResult) -> list[str]:
    """The tested model's error once a transform of the response is undone."""
    if "rmse_original" not in study.rows:
        return []
    ours, theirs = study.rows["rmse_original"][[study.tested.name, GUESSING.name]]
    return [
        f"That error is of {study.protocol.response_transform}(response). In the response's own "
        f"unit the RMSE is {estimate(ours)}, against {estimate(theirs)} by guessing. Once "
        "the transform is undone, a prediction is a median, and lies below the mean."
    ]


def probability_table(study: StudyResult, methods: list[Method]) -> TextTable | None:
    """The AUC and the Brier score of those methods that give probabilities."""
    rows = study.rows.reindex(index=[method.name for method in methods])
    if "brier" not in rows or (rows := rows.dropna(subset="brier")).empty:
        return None
    cells = {
        "Model": [study.methods[name].model_title for name in rows.index],
        "AUC (95% CI)": _with_interval(rows, "auc").mask(rows.index == GUESSING.name, "0.500"),
        "Brier score (95% CI)": _with_interval(rows, "brier"),
    }
    tested = study.predictions["id"].nunique()
    some = f" They rest on the {tested:,} of {study.data.curves:,} curves that were held out."
    averaged = ", averaged over the classes" * (len(study.data.classes) > 2)
    caption = (
        "The AUC is the chance that a curve of a class gets a higher probability of it than a "
        f"curve of another class does{averaged}. The Brier score is the mean squared error of the "
        "probabilities, so lower is better. Both are from each curve's mean held-out probabilities."
    )
    caption += some * (tested < study.data.curves) + _weighted(study)
    return TextTable(caption, pd.DataFrame(cells), name="probabilities")


def calibration_table(study: StudyResult) -> TextTable | None:
    """The numbers behind the figure of the calibration."""
    if (rows := fifths(study, study.tested)).empty:
        return None
    cells = {"Class": rows["class"].map(study.data.classes)} if study.kind.has_classes else {}
    cells |= {"Fifth": rows["fifth"], "Curves": rows["curves"]}
    if study.kind.has_classes:
        cells["Mean probability"] = rows["predicted"].map(percent)
    else:
        cells |= {
            f"Mean {own}": rows[own].map(estimate) for own in ("predicted", "observed", "width")
        }
    title = "Observed share" if study.kind.has_classes else "Coverage"
    share, low, high = (rows[own].map(percent) for own in ("share", "low", "high"))
    cells[f"{title} (95% CI)"] = share + " (" + low + " to " + high + ")"
    caption = (
        f"{capitalised(study.tested.model_phrase)}, on held-out curves, by fifth of its "
        "predictions. The intervals take the curves as independent."
    )
    return TextTable(caption + _weighted(study), pd.DataFrame(cells), name="calibration")


def _with_interval(rows: pd.DataFrame, name: str) -> pd.Series:
    value, low, high = (rows[name + end].apply(number, places=3) for end in ("", "_low", "_high"))
    return (value + " (" + low + " to " + high + ")").where(low != "", value)


def _weighted(study: StudyResult) -> str:
    remark = " Under `class_weight`, the probabilities overstate a rare class by design."
    return remark * study.kind.is_weighted
