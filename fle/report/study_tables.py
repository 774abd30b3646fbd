"""A study's summary as printed tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fle.methods import SHRINK, Catalogue
from fle.report.markup import TextTable
from fle.report.wording import capitalised
from fle.responses import Kind
from fle.responses.kind import CURVE_ERROR, Measure
from fle.study.verdicts import BETTER, UNDECIDED, WORSE
from fle.words import counted, number, significant

# A second order that wins nearly as often as the first is shown too.
CLOSE_CONTEST = 0.75

Cells = dict[str, pd.Series]


def usual_order(row: pd.Series) -> str:
    """The most frequent order, and its share of the splits."""
    first = f"{row['order']} ({row['order_share']:.0%})"
    if row["second_order_share"] < CLOSE_CONTEST * row["order_share"]:
        return first
    return f"{first} or {row['second_order']:.0f} ({row['second_order_share']:.0%})"


def with_order(names: pd.Series, methods: Catalogue) -> pd.Series:
    """Which of the named methods have an order to show."""
    return names.map(lambda name: methods[name].has_order).astype(bool)


def named_rows(names: pd.Series, methods: Catalogue, heading: str = "Method") -> Cells:
    """The two columns that name methods: by their titles, and as a config does."""
    return {heading: names.map(methods.title), "Name": names}


def measure_cells(rows: pd.DataFrame, *measures: Measure) -> Cells:
    """A column for each of the measures that the rows hold."""
    return {own.title: own.cells(rows[own.column]) for own in measures if own.column in rows}


def differences(
    rows: pd.DataFrame, kind: Kind, prefix: str = "", score: str = "score"
) -> pd.Series:
    """Paired differences with their intervals, from the columns that start with `prefix`."""
    places = kind.score.places_for(rows[score])
    mean, low, high = (
        rows[f"{prefix}difference{end}"].apply(number, places=places, signed=True)
        for end in ("", "_low", "_high")
    )
    return (mean + " (" + low + " to " + high + ")").where(low != "", mean)


def study_table(
    summary: pd.DataFrame, methods: Catalogue, kind: Kind, title: str, curves: int, allowing: str
) -> TextTable:
    """The paper's table, with one row a method and every measure.

    `allowing` is the splitter's words for its intervals.
    """
    names, places = summary["method"], kind.score.places_for(summary["score"])
    orders = summary.apply(usual_order, axis=1).where(with_order(names, methods), "")
    cells = named_rows(names, methods) | {"Order": orders}
    caption = (
        f"{title}: {curves:,} curves, {counted(summary['splits'].iloc[0], 'split')}. "
        "The order is the most frequent one, with its share of the splits."
    )
    if kind:
        cells |= measure_cells(summary, kind.score, Measure("se", "SE", places + kind.has_classes))
    if kind and "score_low" in summary:
        low, high = (
            summary[f"score_{end}"].apply(number, places=places) for end in ("low", "high")
        )
        cells["95% CI"] = (low + " to " + high).where(low != "", "")
    if summary["published_order"].notna().any():
        cells["Paper: order"] = summary["published_order"].astype(float).apply(number, places=0)
        cells["Paper: score"] = summary["published_score"].apply(number, places=places)
    if kind:
        cells |= _from_reference(summary, methods, kind)
        caption += f" The intervals allow {allowing}."
    more = further_measures(summary, methods, kind)
    cells |= more.cells.iloc[:, more.labels :].to_dict("series")
    return TextTable(f"{caption} {more.caption}", pd.DataFrame(cells), labels=3)


def selector_table(
    rows: pd.DataFrame, orders: pd.DataFrame, methods: Catalogue, kind: Kind
) -> TextTable:
    """Each selector's order on all curves and in the splits, and how its regression predicts."""
    cells = named_rows(rows["method"], methods, "Selector") | {
        "Order on all curves": rows["method"].map(orders.set_index("method")["order"]),
        "Usual order in the splits": rows.apply(usual_order, axis=1),
    }
    caption = (
        "A split trains on fewer curves, so its order may differ from that on all curves. The "
        "percentage is the share of the splits that gave the usual order."
    )
    if kind:
        cells |= measure_cells(rows, kind.score) | _from_reference(rows, methods, kind)
        caption += (
            f" The {kind.score.title.lower()} is of a regression on those components, held out."
        )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def further_measures(summary: pd.DataFrame, methods: Catalogue, kind: Kind) -> TextTable:
    """The measures that few readers need."""
    cells = named_rows(summary["method"], methods) | measure_cells(
        summary, *kind.further, CURVE_ERROR
    )
    caption = "The curve error is the mean squared error of the reconstructed test curves."
    return TextTable(f"{caption} {kind.further_in_words}".strip(), pd.DataFrame(cells), labels=2)


def meaning_table(names: pd.Series, methods: Catalogue) -> TextTable:
    """What each method does."""
    cells = named_rows(names, methods) | {"What it does": [methods[n].description for n in names]}
    caption = (
        "The short names are those for `methods` and `final_method`. Those of fle's own methods "
        "also serve for `--method`. The baselines run without being named."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2, prose=("What it does",))


def signal_table(signals: pd.DataFrame, kind: Kind) -> TextTable:
    """What each signal adds."""
    meanings = {WORSE: "helps, beyond noise", BETTER: "harms, beyond noise", UNDECIDED: "unknown"}
    cells = {
        "Signal": signals["signal"],
        "Its effect": signals["verdict"].map(meanings).fillna("within noise"),
        f"{kind.score.title} without it": kind.score.cells(signals["score_without"]),
        "Difference from all signals (95% CI)": differences(signals, kind, score="score_without"),
    }
    splits = counted(signals["splits"].iloc[0], "split")
    caption = (
        f"{capitalised(SHRINK.phrase)} without each signal in turn, over the first {splits}. Any "
        "covariates stay in, and so does a duration or timing that was measured on that signal."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def estimate_table(
    estimates: pd.DataFrame, classes: Mapping[str, str], against: str, what: str, why_blank: str
) -> TextTable:
    """Coefficients with their intervals, or the reason why they have none.

    They are the third column of `estimates`, and `what` names them. Log odds are `against` the
    class of that description.
    """
    cells = {"Class": estimates["class"].map(classes)} if classes else {}
    numbers = estimates[[estimates.columns[2], "lower", "upper"]].astype(float)
    values, low, high = (numbers[name].map(significant) for name in numbers)
    intervals = (low + " to " + high).where(low != "", "")
    cells |= {"Term": estimates["term"], "Estimate": values, "95% CI": intervals}
    if classes:
        ratios, low, high = (
            np.exp(numbers[name].clip(upper=700)).map(significant) for name in numbers
        )
        cells["Odds ratio (95% CI)"] = (ratios + " (" + low + " to " + high + ")").where(
            low != "", ratios
        )
        cells["Favours"] = estimates.reindex(columns=["favours"])["favours"].map(classes).fillna("")
    unit = f"log odds against “{against}”" if classes else "the response's unit"
    blank = f" The intervals are blank because {why_blank}." if estimates["se"].isna().any() else ""
    return TextTable(
        f"{what}, in {unit} per unit of the term.{blank}",
        pd.DataFrame(cells),
        labels=1 + bool(classes),
    )


def joint_table(across: pd.DataFrame, methods: Catalogue, kind: Kind, name: str) -> TextTable:
    """One row a method, over all combinations of a study that varies."""
    if across.empty:
        return TextTable(f"{name}: no combination could be run.", pd.DataFrame({"Method": []}))
    has_order = with_order(across["method"], methods)
    orders = across.apply(
        "{0.median_order:g} ({0.lowest_order} to {0.highest_order})".format, axis=1
    )
    cells = {
        **named_rows(across["method"], methods),
        "Median order (range)": orders.where(has_order, ""),
        "Splits with the usual order": across["order_share"]
        .map("{:.0%}".format)
        .where(has_order, ""),
    }
    caption = f"{name}: {counted(across['studies'].max(), 'combination')}."
    if kind:
        score, places = kind.score.title.lower(), kind.score.places_for(across["score"])
        reference = methods.title(across["reference"].iloc[0])
        gaps = across["difference"].apply(number, places=places, signed=True)
        cells |= {
            f"Mean {score}": kind.score.cells(across["score"]),
            f"Difference from {reference}": gaps,
            f"Higher {score}": across["above"],
            "Better": across[BETTER],
            "Worse": across[WORSE],
        }
        caption += (
            f" The last three columns count the studies in which a method's {score} is higher than "
            f"that of {reference}, and those in which it is better or worse beyond noise."
        )
        if across["difference"].isna().any():
            caption += f" The difference is blank for a method that no study ran with {reference}."
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def _from_reference(rows: pd.DataFrame, methods: Catalogue, kind: Kind) -> Cells:
    reference = rows["reference"].iloc[0]
    cells = differences(rows, kind).where(rows["method"] != reference, "")
    return {f"Difference from {methods.title(reference)}, with 95% CI": cells}
