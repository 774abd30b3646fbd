"""Our results beside those that the paper published."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fle.methods import LADLE, Catalogue
from fle.methods.fle import AS_IN_THE_TEXT
from fle.report.markup import TextTable
from fle.report.study_tables import CLOSE_CONTEST, usual_order
from fle.responses import Kind
from fle.simulation.accuracy import PUBLISHED_REPLICATES
from fle.study.verdicts import WORSE
from fle.words import counted, joined, number

_title = Catalogue().title


@dataclass(frozen=True)
class PaperCheck:
    """A brief statement of whether published results were reproduced, with its evidence."""

    sentence: str
    table: TextTable | None = None
    remarks: list[str] = field(default_factory=list)


def check_study(
    name: str, summary: pd.DataFrame, kind: Kind, unlike_paper: Sequence[str]
) -> PaperCheck | None:
    """Compare a study with its published table, if it has one.

    `unlike_paper` lists the ways in which its data or splits are not the paper's.
    """
    rows = summary.dropna(subset="published_order")
    if rows.empty:
        return None
    table = _side_by_side(name, rows, kind)
    if unlike_paper:
        return PaperCheck(
            f"The paper's table for {name} cannot be checked.", table, [*unlike_paper]
        )

    same_order = rows["order"] == rows["published_order"]
    # The paper's means have about our spread, over its own number of splits.
    margin = 3 * rows["se"] * np.sqrt(1 + rows["splits"] / PUBLISHED_REPLICATES)
    gaps = (rows["score"] - rows["published_score"]).abs()
    same_score = gaps <= margin

    is_reproduced = (same_order | _is_close_second(rows)).all() and same_score.all()
    scores, gap = kind.scores_in_words, kind.gap_in_words(gaps.max(), rows["score"])
    sentences = [
        f"The paper's table for {name} is {'' if is_reproduced else 'not fully '}reproduced: "
        f"{same_score.sum()} of {len(rows)} {scores} agree within the chance variation of "
        f"{counted(rows['splits'].iloc[0], 'random split')}, and {same_order.sum()} of "
        f"{len(rows)} selectors most often chose the paper's order.",
        *(_other_order(row) for _, row in rows[~same_order].iterrows()),
    ]
    remarks = [
        f"Two {scores} agree if they differ by at most three standard errors. The largest "
        f"difference from the paper is {gap}."
    ]
    if not same_score.all():
        remarks.append(
            f"The {scores} differ for {joined(map(_title, rows['method'][~same_score]))}."
        )
    rivals = rows[(rows["method"] != LADLE.name) & (rows["reference"] == LADLE.name)]
    if len(rivals) and (rivals["verdict"] != WORSE).all():
        remarks.append(
            "The paper ranks the ladle first. Here none of its rivals is worse beyond noise, once "
            "the overlap of the splits is allowed for."
        )
    return PaperCheck(" ".join(sentences), table, remarks)


def check_simulation(accuracy: pd.DataFrame) -> PaperCheck | None:
    """Compare the simulation with the paper's eight tables, if any of their cells was run."""
    agrees = accuracy["agrees"].dropna().astype(bool)
    if agrees.empty:
        return None
    means, remarks = accuracy.groupby("method")["accuracy"].mean(), []
    if {LADLE.name, AS_IN_THE_TEXT.name} <= set(means.index):
        remarks.append(
            "The paper's simulation limits the search to twice the true rank. With that limit the "
            f"ladle finds the true rank in {means[LADLE.name]:.0%} of runs, and without it in "
            f"{means[AS_IN_THE_TEXT.name]:.0%}."
        )
    sentence = (
        f"In the simulation, {agrees.sum()} of {len(agrees)} published accuracies are reproduced, "
        "within chance or 2 percentage points."
    )
    return PaperCheck(sentence, remarks=remarks)


def verdict_on_paper(checks: Sequence[PaperCheck], missing: Sequence[str]) -> str:
    """What the page opens with and the terminal ends with. `missing` are the paper's studies."""
    sentences = [check.sentence for check in checks]
    if missing:
        tables = "tables" if len(missing) > 1 else "table"
        sentences.append(f"This run did not check the paper's {tables} for {joined(missing)}.")
    return " ".join(sentences)


def _is_close_second(rows: pd.DataFrame | pd.Series) -> Any:
    is_contest = rows["second_order_share"] >= CLOSE_CONTEST * rows["order_share"]
    return is_contest & (rows["second_order"] == rows["published_order"])


def _other_order(row: pd.Series) -> str:
    """What a selector chose in place of the paper's order."""
    ours = f"{_title(row['method'])} chose {row['order']} in {row['order_share']:.0%} of the splits"
    paper = f"{row['published_order']:.0f}"
    if _is_close_second(row):
        return f"{ours}, and the paper's {paper} in {row['second_order_share']:.0%}."
    return f"{ours}, where the paper has {paper}."


def _side_by_side(name: str, rows: pd.DataFrame, kind: Kind) -> TextTable:
    places, score = kind.score.places_for(rows["score"]), kind.score.title
    cells = {
        "Selector": rows["method"].map(_title),
        "Order: paper": rows["published_order"].map("{:.0f}".format),
        "Order: ours": rows.apply(usual_order, axis=1),
        f"{score}: paper": rows["published_score"].apply(number, places=places),
        f"{score}: ours": rows["score"].apply(number, places=places),
    }
    caption = (
        f"For {name}, the order is the number of components that a selector chose most "
        f"often, with its share of our splits. The {score.lower()} is that of a regression on "
        "those components, on the test curves."
    )
    return TextTable(caption, pd.DataFrame(cells))
