"""Our results beside those that the paper published."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtr, stdtrit

from fle.methods import LADLE, Catalogue
from fle.methods.fle import AS_IN_THE_TEXT
from fle.report.captions import picture
from fle.report.document import Block, Chapter, PaperCheck, Statement
from fle.report.markup import TextTable
from fle.report.study_tables import CLOSE_CONTEST, usual_order
from fle.responses import Kind
from fle.simulation.accuracy import PUBLISHED_REPLICATES
from fle.study.result import StudyResult
from fle.study.verdicts import UNDECIDED, WORSE
from fle.words import counted, joined, number

_CHANCE = ndtr(-3)  # of lying three standard errors to one side
_title = Catalogue().title


def chapter(study: StudyResult) -> Chapter:
    rows, kind, own = study.rows.dropna(subset="published_order"), study.kind, check(study)
    if own is None:
        return Chapter("paper", "Beside the paper")
    rule = (
        f"Two {kind.scores_in_words} agree if they differ by at most three standard errors of the "
        "random splitting. Two orders agree unless we chose the paper's significantly less than "
        f"{CLOSE_CONTEST:g} times as often as our own commonest one."
    )
    blocks: list[Block | None] = [
        own.sentence,
        _side_by_side(rows, kind),
        "" if study.fit.unlike_paper else rule,
        picture(study, "paper_eigenfunctions"),
    ]
    return Chapter("paper", "Beside the paper", blocks)


def check(study: StudyResult) -> PaperCheck | None:
    """Compare a study with its published table, if it has one."""
    more = study.splits, study.kind, study.fit.unlike_paper
    return check_study(study.folder.name, study.rows, *more)


def check_study(
    name: str, summary: pd.DataFrame, splits: pd.DataFrame, kind: Kind, unlike_paper: Sequence[str]
) -> PaperCheck | None:
    """`unlike_paper` lists the ways in which the data or the splits are not the paper's."""
    rows, subject = summary.dropna(subset="published_order"), f"The paper's table for {name}"
    if rows.empty:
        return None
    if unlike_paper:
        lead = f"{subject} cannot be checked."
        return PaperCheck(Statement(name, lead, " ".join(unlike_paper), "paper"))

    count, scores = rows["splits"].iloc[0], kind.scores_in_words
    # The paper's means have about our spread, over its own number of splits.
    margins = (
        stdtrit(count - 1, 1 - _CHANCE) * rows["se"] * np.sqrt(1 + count / PUBLISHED_REPLICATES)
    )
    gaps = (rows["score"] - rows["published_score"]).abs()
    other_score = gaps > margins
    papers = splits["order"] == splits["method"].map(rows.set_index("method")["published_order"])
    rows = rows.assign(papers_share=rows["method"].map(papers.groupby(splits["method"]).mean()))
    ours, theirs = ((count * rows[share]).round() for share in ("order_share", "papers_share"))
    even = CLOSE_CONTEST / (1 + CLOSE_CONTEST)
    other_order = bdtr(theirs, (ours + theirs).astype(int), even) < _CHANCE
    differing = rows[rows["order"] != rows["published_order"]]

    if other_score.any() or other_order.any():
        lead, rest = f"{subject} is not fully reproduced.", []
        if other_score.any():
            rest.append(
                f"The {scores} differ for {joined(map(_title, rows['method'][other_score]))}."
            )
        rest += [_other_order(row) for _, row in rows[other_order].iterrows()]
    elif count < PUBLISHED_REPLICATES:
        lead = f"There are too few splits to judge the paper's table for {name}."
        rest = [
            f"This run has {count}, and the paper {PUBLISHED_REPLICATES}. No result differs from "
            "the paper's by more than chance allows with so few."
        ]
    else:
        lead, gap = f"{subject} is reproduced.", kind.gap_in_words(gaps.max(), rows["score"])
        rest = [
            f"All {len(rows)} {scores} agree, to within {gap}.",
            f"For {len(rows) - len(differing)} of the {len(rows)} selectors, our commonest order "
            "is the paper's.",
            *(_other_order(row) for _, row in differing.iterrows()),
        ]
    rivals = rows[(rows["method"] != LADLE.name) & (rows["reference"] == LADLE.name)]
    is_level = len(rivals) > 0 and not rivals["verdict"].isin([WORSE, UNDECIDED]).any()
    finding = "The ladle is not significantly better than any of its rivals."
    return PaperCheck(Statement(name, lead, " ".join(rest), "paper"), finding * is_level)


def check_simulation(accuracy: pd.DataFrame) -> PaperCheck | None:
    """Compare the simulation with the paper's eight tables, if any of their cells was run."""
    agrees = accuracy["agrees"].dropna().astype(bool)
    if agrees.empty:
        return None
    means, finding = accuracy.groupby("method")["accuracy"].mean(), ""
    if {LADLE.name, AS_IN_THE_TEXT.name} <= set(means.index):
        finding = (
            f"The ladle finds the true rank in {means[LADLE.name]:.0%} of runs when its search is "
            f"limited to twice that rank, as in the paper, and in {means[AS_IN_THE_TEXT.name]:.0%} "
            "when it is not."
        )
    lead = (
        f"In the simulation, {agrees.sum()} of {len(agrees)} published accuracies are reproduced."
    )
    rest = "They agree within chance, or within 2 percentage points."
    return PaperCheck(Statement("simulation", lead, rest, "accuracy"), finding)


def verdict_on_paper(checks: Sequence[PaperCheck], missing: Iterable[str]) -> str:
    """What the terminal ends with. `missing` are the paper's studies that were not run."""
    sentences = [check.sentence for check in checks]
    if names := list(missing):
        tables = "tables" if names[1:] else "table"
        sentences.append(f"This run did not check the paper's {tables} for {joined(names)}.")
    return " ".join(sentences)


def _other_order(row: pd.Series) -> str:
    """What a selector chose in place of the paper's order."""
    return (
        f"{_title(row['method'])} chose {counted(row['order'], 'component')} in "
        f"{row['order_share']:.0%} of the splits and {row['published_order']:.0f} in "
        f"{row['papers_share']:.0%}. The paper reports {row['published_order']:.0f}."
    )


def _side_by_side(rows: pd.DataFrame, kind: Kind) -> TextTable:
    places, score = kind.score.places_for(rows["score"]), kind.score.title
    cells = {
        "Selector": rows["method"].map(_title),
        "Order: paper": rows["published_order"].map("{:.0f}".format),
        "Order: ours": rows.apply(usual_order, axis=1),
        f"{score}: paper": rows["published_score"].apply(number, places=places),
        f"{score}: ours": rows["score"].apply(number, places=places),
    }
    caption = (
        "The paper's table beside ours. The order is the number of components that a selector "
        f"chose most often, with its share of our splits. The {score.lower()} is that of a "
        "regression on those components, on the test curves."
    )
    return TextTable(caption, pd.DataFrame(cells), name="paper")
