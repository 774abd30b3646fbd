"""How the selectors and the other methods compare."""

import pandas as pd

from fle.methods import Catalogue
from fle.report.captions import picture
from fle.report.document import Block, Chapter, Elsewhere
from fle.report.markup import TextTable
from fle.report.study_tables import further_measures, study_table
from fle.study.result import StudyResult
from fle.study.verdicts import BETTER, SAME, WITHIN_NOISE, WORSE
from fle.words import counted, joined

_TROUBLES = {
    "at_limit": (
        "The end of the search range decided the order",
        " A higher `max_order` looks further.",
    ),
    "separated": ("Some classes of the training curves separated perfectly", ""),
}
_SHARED_TROUBLES = {
    "missing_class": "the training curves lacked a class",
    "thin_support": "a smoother had to bridge a gap or widen its bandwidth",
}


def chapter(study: StudyResult) -> Chapter:
    selectors = [method for method in study.compared if method.cuts]
    opening = "A selector is a rule for choosing the order. Each ran anew in every split"
    opening += (
        ", and was followed by a regression on the components it kept." if study.kind else "."
    )
    remarks = troubles(study.rows, study.methods)
    if selectors:
        remarks[:0] = comparisons(study.rows.loc[[own.name for own in selectors]], study.methods)
    if study.fit.estimator == "likelihood":
        remarks += filter(None, (selector.caution for selector in selectors))
    (main, further), orders = tables(study), picture(study, "orders")
    by_order = picture(study, "score_by_order")
    chosen = study.splits[study.splits["method"].isin([own.name for own in selectors])]
    differ = chosen["order"].nunique() > 1
    more = {
        "the orders in the splits": None if differ else orders,
        "the curve error by order": None if study.kind else by_order,
        "these results in full": study.folder / "summary.csv",
    }
    blocks: list[Block | None] = [
        opening if selectors else "To compare selectors too, add some to the study's `methods`.",
        main,
        remarks,
        by_order if study.kind else None,
        orders if differ else None,
        picture(study, "ladle"),
        further,
        Elsewhere(more),
    ]
    return Chapter("comparison", "How the methods compare", blocks)


def tables(study: StudyResult) -> list[TextTable]:
    """The two tables that are also the study's `table.md` and `table.tex`."""
    rows, methods, kind = study.rows, study.methods, study.kind
    more = study.fit.title, study.data.curves, study.splitter.interval_in_words, study.orders
    return [study_table(rows, methods, kind, *more), further_measures(rows, methods, kind)]


def comparisons(selectors: pd.DataFrame, methods: Catalogue) -> list[str]:
    """Which selectors' regressions differ significantly from that of the reference method."""
    reference, title = selectors["reference"].iloc[0], methods.title
    others = selectors[selectors["method"] != reference].dropna(subset="verdict")
    phrases = {
        BETTER: f"Significantly better than {title(reference)}",
        WORSE: f"Significantly worse than {title(reference)}",
        SAME: f"The same score as {title(reference)} in every split",
    }
    groups = {phrase: others["method"][others["verdict"] == key] for key, phrase in phrases.items()}
    lines = [f"{phrase}: {joined(map(title, own))}." for phrase, own in groups.items() if len(own)]
    if (others["verdict"] == WITHIN_NOISE).any():
        subject = "No other selector" if lines else "No selector"
        lines.append(f"{subject} predicts significantly better or worse than {title(reference)}.")
    return lines


def troubles(summary: pd.DataFrame, methods: Catalogue) -> list[str]:
    """In how many splits a limit or a degenerate fit had a say."""
    total = counted(summary["splits"].iloc[0], "split")
    lines = []
    for column, (phrase, remedy) in _TROUBLES.items():
        rows = summary[summary[column] > 0]
        counts = [
            f"in {n} of {total} for {methods.title(name)}"
            for name, n in zip(rows["method"], rows[column], strict=True)
        ]
        if counts:
            lines.append(f"{phrase} {joined(counts)}.{remedy}")
    for column, phrase in _SHARED_TROUBLES.items():
        if count := summary[column].max():
            lines.append(f"In {count} of {total}, {phrase}.")
    return lines
