"""A study's summary as printed tables."""

from collections.abc import Mapping

import pandas as pd

from fle.report.markup import TextTable, number, places_for
from fle.study.evaluation import BASELINES
from fle.study.summary import BETTER, WORSE

SCORE_NAMES = {"classification": "Accuracy", "regression": "Squared error", None: "Score"}

# A second order that wins nearly as often as the first is shown too.
CLOSE_CONTEST = 0.75


def usual_order(row: pd.Series) -> str:
    """The most frequent order, and its share of the splits."""
    if row["method"] in BASELINES:
        return ""
    first = f"{row['order']} ({row['order_share']:.0%})"
    if row["second_order_share"] < CLOSE_CONTEST * row["order_share"]:
        return first
    return f"{first} or {row['second_order']:.0f} ({row['second_order_share']:.0%})"


def study_table(summary: pd.DataFrame, title: str, task: str | None, curves: int) -> TextTable:
    """The paper's table, with one row a method."""
    places = 3 if task == "classification" else places_for(summary["score"])
    cells = {"Method": summary["method"], "Order": summary.apply(usual_order, axis=1)}
    caption = (
        f"{title}: {curves} curves, {summary['splits'].iloc[0]} splits. "
        "The order is the most frequent one, with its share of the splits."
    )
    if task is not None:
        cells[SCORE_NAMES[task]] = [number(value, places) for value in summary["score"]]
        cells["SE"] = [
            number(value, places + (task == "classification")) for value in summary["se"]
        ]
    if summary["published_order"].notna().any():
        cells["Paper: order"] = [number(value, 0) for value in summary["published_order"]]
        cells["Paper: score"] = [number(value, places) for value in summary["published_score"]]
    if task is not None:
        reference = summary["reference"].iloc[0]
        cells[f"Less {reference} (95% interval)"] = summary.apply(
            _difference, axis=1, places=places
        )
        caption += " The interval allows for the overlap of the splits (Nadeau and Bengio 2003)."
    if task == "classification":
        cells["Log loss"] = [number(value, 3) for value in summary["log_loss"]]
    if task == "regression" and "coverage" in summary:
        cells["Coverage"] = [
            number(100 * share, 0) + "%" * (share >= 0) for share in summary["coverage"]
        ]
        cells["Width"] = [number(value, places_for(summary["width"])) for value in summary["width"]]
        caption += " Coverage and width are those of 90% prediction intervals."
    errors = summary["reconstruction_error"]
    cells["Curve error"] = [number(value, places_for(errors)) for value in errors]
    caption += " The curve error is the mean squared error of the reconstructed test curves."
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def signal_table(signals: pd.DataFrame, task: str) -> TextTable:
    """What each signal adds."""
    places = 3 if task == "classification" else places_for(signals["score_without"])
    changes = signals.assign(method="", reference="all").apply(_difference, axis=1, places=places)
    meanings = {WORSE: "adds, beyond noise", BETTER: "harms, beyond noise"}
    cells = {
        "Signal": signals["signal"],
        "Verdict": signals["verdict"].map(meanings).fillna("within noise"),
        f"{SCORE_NAMES[task]} without it": [number(v, places) for v in signals["score_without"]],
        "Less that with all (95% interval)": changes,
    }
    caption = f"What each signal adds to shrink, over the first {signals['splits'].iloc[0]} splits."
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def effects_table(effects: pd.DataFrame, classes: Mapping[str, str]) -> TextTable:
    """The covariates' coefficients in the final fit."""
    cells = {"Class": effects["class"].map(classes)} if classes else {}
    shown = effects[["effect", "lower", "upper"]].map(
        lambda v: number(v, places_for(pd.Series([v])))
    )
    intervals = (shown["lower"] + " to " + shown["upper"]).where(effects["se"].notna(), "")
    cells |= {"Covariate": effects["term"], "Effect": shown["effect"], "95% interval": intervals}
    unit = f"log odds against {list(classes.values())[-1]}" if classes else "the response"
    caption = f"The covariates' effects on {unit}, given the curves, in the final fit."
    return TextTable(caption, pd.DataFrame(cells), labels=1 + bool(classes))


def joint_table(across: pd.DataFrame, title: str, task: str | None) -> TextTable:
    """One row a method, over all combinations of a study that varies."""
    if across.empty:
        return TextTable(f"{title}: no combination could be run.", pd.DataFrame({"Method": []}))
    is_selector = ~across["method"].isin(BASELINES)
    orders = across.apply(
        "{0.median_order:g} ({0.lowest_order} to {0.highest_order})".format, axis=1
    )
    cells = {
        "Method": across["method"],
        "Median order (range)": orders.where(is_selector, ""),
        "Splits with the usual order": across["order_share"]
        .map("{:.0%}".format)
        .where(is_selector, ""),
    }
    caption = f"{title}: {across['studies'].max()} studies."
    if task is not None:
        places = 3 if task == "classification" else places_for(across["score"])
        reference = across["reference"].iloc[0]
        cells[f"Mean {SCORE_NAMES[task].lower()}"] = [number(v, places) for v in across["score"]]
        cells[f"Less {reference}"] = [number(v, places, signed=True) for v in across["difference"]]
        cells |= {
            f"Above {reference}": across["above"],
            "Better": across[BETTER],
            "Worse": across[WORSE],
        }
        caption += (
            " The last three columns count studies: all those with a higher score, and those "
            f"better or worse than {reference} beyond noise."
        )
    return TextTable(caption, pd.DataFrame(cells))


def _difference(row: pd.Series, places: int) -> str:
    if row["method"] == row["reference"]:
        return ""
    mean, low, high = (
        number(row[f"difference{end}"], places, True) for end in ("", "_low", "_high")
    )
    return f"{mean} ({low} to {high})" if low else mean
