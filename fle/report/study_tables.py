"""A study's summary as printed tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fle.methods import SHRINK, Catalogue
from fle.report.markup import TextTable
from fle.report.wording import capitalised
from fle.responses import Kind
from fle.responses.kind import CURVE_ERROR, Measure
from fle.study.splitters import Splitter
from fle.study.verdicts import BETTER, UNDECIDED, WORSE
from fle.words import counted, estimate, number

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


def against_first_row(rows: pd.DataFrame, methods: Catalogue, kind: Kind) -> pd.DataFrame:
    """Some models' measures, and their paired differences from the first one."""
    gaps = differences(rows, kind, "model_").where(np.arange(len(rows)) > 0, "")
    cells = {"Model": [methods[name].model_title for name in rows["method"]]}
    heading = f"{kind.judged.title}: difference from the first row (95% CI)"
    return pd.DataFrame(cells | measure_cells(rows, *kind.shown) | {heading: gaps})


def study_table(
    summary: pd.DataFrame,
    methods: Catalogue,
    kind: Kind,
    title: str,
    curves: int,
    allowing: str = Splitter.interval_in_words,
    orders: pd.DataFrame | None = None,
) -> TextTable:
    """The paper's table, with one row a method.

    `allowing` is the splitter's words for its intervals, and `orders` are those on all curves.
    """
    names, places = summary["method"], kind.score.places_for(summary["score"])
    cells, has_order = {"Method": names.map(methods.title)}, with_order(names, methods)
    if orders is not None:
        whole = names.map(orders.set_index("method")["order"])
        cells["Order on all curves"] = whole.apply(number, places=0).where(has_order, "")
    cells["Usual order in the splits"] = summary.apply(usual_order, axis=1).where(has_order, "")
    caption = (
        f"{title}: {curves:,} curves, {counted(summary['splits'].iloc[0], 'split')}. The usual "
        "order is the most frequent one on the training curves, with its share of the splits."
    )
    if any(methods[name].has_order and not methods[name].cuts for name in names):
        caption += (
            " For a model that cuts no component, it is the number of effective coefficients."
        )
    if kind:
        cells |= measure_cells(summary, kind.score)
        caption += f" The {kind.score.title.lower()} is on the test curves."
    if kind and "score_low" in summary:
        low, high = (
            summary[f"score_{end}"].apply(number, places=places) for end in ("low", "high")
        )
        cells["95% CI"] = (low + " to " + high).where(low != "", "")
    if kind:
        reference = summary["reference"].iloc[0]
        gaps = differences(summary, kind).where(names != reference, "")
        cells[f"Difference from {methods.title(reference)} (95% CI)"] = gaps
        caption += f" The intervals allow {allowing}."
    if summary["published_order"].notna().any():
        cells["Paper: order"] = summary["published_order"].astype(float).apply(number, places=0)
        cells[f"Paper: {kind.score.title.lower()}"] = summary["published_score"].apply(
            number, places=places
        )
    return TextTable(caption, pd.DataFrame(cells), name="methods")


def further_measures(summary: pd.DataFrame, methods: Catalogue, kind: Kind) -> TextTable:
    """The measures that few readers need."""
    measures, sentences = [*kind.further, CURVE_ERROR], [kind.further_in_words]
    sentences.append("The curve error is the mean squared error of the reconstructed test curves.")
    if kind:
        measures.append(
            Measure(
                "se", "Monte Carlo SE", kind.score.places_for(summary["score"]) + kind.has_classes
            )
        )
        sentences.append(
            f"The standard error (SE) of the {kind.score.title.lower()} says how well another run "
            "on these data would agree, and not how well new data would."
        )
    cells = named_rows(summary["method"], methods) | measure_cells(summary, *measures)
    caption = " ".join(
        ["Further test results, with the methods' names in the config.", *filter(None, sentences)]
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2, name="measures")


def signal_table(signals: pd.DataFrame, kind: Kind) -> TextTable:
    """What each signal adds."""
    meanings = {WORSE: "helps", BETTER: "harms", UNDECIDED: "unknown"}
    cells = {
        "Signal": signals["signal"],
        "Its effect": signals["verdict"].map(meanings).fillna("not significant"),
        f"{kind.score.title} without it": kind.score.cells(signals["score_without"]),
        "Difference from all signals (95% CI)": differences(signals, kind, score="score_without"),
    }
    splits = counted(signals["splits"].iloc[0], "split")
    caption = (
        f"{capitalised(SHRINK.phrase)} without each signal in turn, over the first {splits}. Any "
        "covariates stay in, and so does a duration or timing that was measured on that signal."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2, name="signals")


def estimate_table(
    estimates: pd.DataFrame,
    classes: Mapping[str, str],
    against: str,
    what: str,
    why_blank: str,
    name: str,
) -> TextTable:
    """Coefficients with their intervals, or the reason why they have none.

    They are the third column of `estimates`, and `what` names them. Log odds are `against` the
    class of that description.
    """
    cells = {"Class": estimates["class"].map(classes)} if classes else {}
    numbers = estimates[[estimates.columns[2], "lower", "upper"]].astype(float)
    values, low, high = (numbers[own].map(estimate) for own in numbers)
    intervals = (low + " to " + high).where(low != "", "")
    cells |= {"Term": estimates["term"], "Estimate": values, "95% CI": intervals}
    if classes:
        ratios, low, high = (np.exp(numbers[own].clip(upper=700)).map(estimate) for own in numbers)
        cells["Odds ratio (95% CI)"] = (ratios + " (" + low + " to " + high + ")").where(
            low != "", ratios
        )
        cells["Favours"] = estimates.reindex(columns=["favours"])["favours"].map(classes).fillna("")
    unit = f"log odds against “{against}”" if classes else "the response's unit"
    blank = f" The intervals are blank because {why_blank}." if estimates["se"].isna().any() else ""
    return TextTable(
        f"{what}, in {unit}.{blank}",
        pd.DataFrame(cells),
        labels=1 + bool(classes),
        name=name,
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
            f"that of {reference}, and those in which it is significantly better or worse."
        )
        if across["difference"].isna().any():
            caption += f" The difference is blank for a method that no study ran with {reference}."
    return TextTable(caption, pd.DataFrame(cells), labels=2, name="methods")
