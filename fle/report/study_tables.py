"""A study's summary as printed tables."""

from collections.abc import Mapping

import pandas as pd

from fle.report.markup import TextTable, number, percent, places_for, significant
from fle.report.names import NAMES, title
from fle.report.wording import counted
from fle.study.evaluation import BASELINES
from fle.study.summary import BETTER, WORSE

SCORE_NAMES = {"classification": "Accuracy", "regression": "Squared error", None: "Score"}

WITHOUT_ORDER = (*BASELINES, "flexible")

# A second order that wins nearly as often as the first is shown too.
CLOSE_CONTEST = 0.75


def usual_order(row: pd.Series) -> str:
    """The most frequent order, and its share of the splits."""
    if row["method"] in WITHOUT_ORDER:
        return ""
    first = f"{row['order']} ({row['order_share']:.0%})"
    if row["second_order_share"] < CLOSE_CONTEST * row["order_share"]:
        return first
    return f"{first} or {row['second_order']:.0f} ({row['second_order_share']:.0%})"


def score_places(scores: pd.Series, task: str | None) -> int:
    """The decimal places of a column of test scores."""
    return 3 if task == "classification" else places_for(scores)


def named_rows(methods: pd.Series, heading: str = "Method") -> dict[str, pd.Series]:
    """The two columns that name methods: by their titles, and as a config does."""
    return {heading: methods.map(title), "Name": methods}


def measure_cells(rows: pd.DataFrame, task: str) -> dict[str, pd.Series]:
    """The columns that say how well each method predicts."""
    if task == "classification":
        columns = {"Accuracy": "score", "Balanced accuracy": "balanced_accuracy"}
        return {heading: rows[name].apply(number, places=3) for heading, name in columns.items()}
    return {
        "R²": rows["r2"].apply(number, places=3),
        "RMSE": rows["rmse"].map(significant),
        SCORE_NAMES[task]: rows["score"].apply(number, places=places_for(rows["score"])),
    }


def differences(rows: pd.DataFrame, task: str, prefix: str = "", score: str = "score") -> pd.Series:
    """Paired differences with their intervals, from the columns that start with `prefix`."""
    places = score_places(rows[score], task)
    mean, low, high = (
        rows[f"{prefix}difference{end}"].apply(number, places=places, signed=True)
        for end in ("", "_low", "_high")
    )
    return (mean + " (" + low + " to " + high + ")").where(low != "", mean)


def study_table(summary: pd.DataFrame, name: str, task: str | None, curves: int) -> TextTable:
    """The paper's table, with one row a method and every measure."""
    places = score_places(summary["score"], task)
    cells = named_rows(summary["method"]) | {"Order": summary.apply(usual_order, axis=1)}
    caption = (
        f"{name}: {curves:,} curves, {counted(summary['splits'].iloc[0], 'split')}. "
        "The order is the most frequent one, with its share of the splits."
    )
    if task is not None:
        cells[SCORE_NAMES[task]] = summary["score"].apply(number, places=places)
        cells["SE"] = summary["se"].apply(number, places=places + (task == "classification"))
    if summary["published_order"].notna().any():
        cells["Paper: order"] = summary["published_order"].astype(float).apply(number, places=0)
        cells["Paper: score"] = summary["published_score"].apply(number, places=places)
    if task is not None:
        cells |= _from_reference(summary, task)
        caption += " The interval allows for the overlap of the splits (Nadeau and Bengio 2003)."
    more = further_measures(summary, task)
    cells |= more.cells.iloc[:, more.labels :].to_dict("series")
    return TextTable(f"{caption} {more.caption}", pd.DataFrame(cells), labels=3)


def selector_table(rows: pd.DataFrame, orders: pd.DataFrame, task: str | None) -> TextTable:
    """Each selector's order on all curves and in the splits, and how its regression predicts."""
    cells = named_rows(rows["method"], "Selector") | {
        "Order on all curves": rows["method"].map(orders.set_index("method")["order"]),
        "Usual order in the splits": rows.apply(usual_order, axis=1),
    }
    caption = (
        "A split trains on fewer curves, so its order may differ from that on all curves. The "
        "percentage is the share of the splits that gave the usual order."
    )
    if task is not None:
        places = score_places(rows["score"], task)
        cells[SCORE_NAMES[task]] = rows["score"].apply(number, places=places)
        cells |= _from_reference(rows, task)
        caption += (
            f" The {SCORE_NAMES[task].lower()} is of a regression on those components, held out."
        )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def further_measures(summary: pd.DataFrame, task: str | None) -> TextTable:
    """The measures that few readers need."""
    cells = named_rows(summary["method"])
    caption = "The curve error is the mean squared error of the reconstructed test curves."
    if task == "classification":
        if "balanced_accuracy" in summary:
            cells["Balanced accuracy"] = summary["balanced_accuracy"].apply(number, places=3)
        cells["Log loss"] = summary["log_loss"].apply(number, places=3)
    if task == "regression" and "coverage" in summary:
        cells["Coverage"] = summary["coverage"].map(percent)
        cells["Width"] = summary["width"].apply(number, places=places_for(summary["width"]))
        caption += " Coverage and width are those of 90% prediction intervals."
    cells["Curve error"] = summary["reconstruction_error"].map(significant)
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def meaning_table(methods: pd.Series) -> TextTable:
    """What each method does."""
    cells = named_rows(methods) | {"What it does": [NAMES[name].meaning for name in methods]}
    caption = (
        "The short names are those for `methods`, `final_method` and `--method`. The baselines "
        "run without being named."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2, prose=("What it does",))


def signal_table(signals: pd.DataFrame, task: str) -> TextTable:
    """What each signal adds."""
    places = score_places(signals["score_without"], task)
    meanings = {WORSE: "helps, beyond noise", BETTER: "harms, beyond noise"}
    cells = {
        "Signal": signals["signal"],
        "Its effect": signals["verdict"].map(meanings).fillna("within noise"),
        f"{SCORE_NAMES[task]} without it": signals["score_without"].apply(number, places=places),
        "Difference from all signals (95% CI)": differences(signals, task, score="score_without"),
    }
    splits = counted(signals["splits"].iloc[0], "split")
    caption = (
        f"The shrunken linear model without each signal in turn, over the first {splits}. Any "
        "covariates stay in, and so does a duration or timing that was measured on that signal."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def estimate_table(
    estimates: pd.DataFrame, classes: Mapping[str, str], what: str, why_blank: str
) -> TextTable:
    """Coefficients with their intervals, or the reason why they have none.

    They are the third column of `estimates`, and `what` names them.
    """
    cells = {"Class": estimates["class"].map(classes)} if classes else {}
    values, low, high = (
        estimates[name].map(significant) for name in (estimates.columns[2], "lower", "upper")
    )
    intervals = (low + " to " + high).where(estimates["se"].notna(), "")
    cells |= {"Term": estimates["term"], "Estimate": values, "95% CI": intervals}
    unit = f"log odds against {list(classes.values())[-1]}" if classes else "the response's unit"
    blank = f" The intervals are blank because {why_blank}." if estimates["se"].isna().any() else ""
    return TextTable(
        f"{what}, in {unit} per unit of the term.{blank}",
        pd.DataFrame(cells),
        labels=1 + bool(classes),
    )


def joint_table(across: pd.DataFrame, name: str, task: str | None) -> TextTable:
    """One row a method, over all combinations of a study that varies."""
    if across.empty:
        return TextTable(f"{name}: no combination could be run.", pd.DataFrame({"Method": []}))
    is_selector = ~across["method"].isin(WITHOUT_ORDER)
    orders = across.apply(
        "{0.median_order:g} ({0.lowest_order} to {0.highest_order})".format, axis=1
    )
    cells = {
        **named_rows(across["method"]),
        "Median order (range)": orders.where(is_selector, ""),
        "Splits with the usual order": across["order_share"]
        .map("{:.0%}".format)
        .where(is_selector, ""),
    }
    caption = f"{name}: {across['studies'].max()} studies."
    if task is not None:
        places = score_places(across["score"], task)
        reference = title(across["reference"].iloc[0])
        cells[f"Mean {SCORE_NAMES[task].lower()}"] = [number(v, places) for v in across["score"]]
        cells[f"Difference from {reference}"] = [
            number(v, places, signed=True) for v in across["difference"]
        ]
        cells |= {
            f"Higher {SCORE_NAMES[task].lower()}": across["above"],
            "Better": across[BETTER],
            "Worse": across[WORSE],
        }
        caption += (
            " The last three columns count the studies in which a method's "
            f"{SCORE_NAMES[task].lower()} is higher than that of {reference}, and those in which "
            "it is better or worse beyond noise."
        )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def _from_reference(rows: pd.DataFrame, task: str) -> dict[str, pd.Series]:
    reference = rows["reference"].iloc[0]
    cells = differences(rows, task).where(rows["method"] != reference, "")
    return {f"Difference from {title(reference)}, with 95% CI": cells}
