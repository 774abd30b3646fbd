"""Whether the labels' mean curves differ, in words and a table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fle.estimators.difference import Difference
from fle.fpca.difference import FLIPS
from fle.report.captions import picture
from fle.report.document import Chapter, Elsewhere, Statement
from fle.report.markup import TextTable
from fle.study.result import StudyResult
from fle.words import counted, estimate, joined, significant

_HEADING, _MOST_ROWS = "Whether the mean curves differ", 20
LIMITS = (
    "A difference does not show its cause. Nor does the comparison hold after subjects drop out "
    "for reasons that depend on their values."
)


def statement(study: StudyResult) -> Statement | None:
    if not (result := study.mean_difference):
        return None
    lead, *where = result.sentences(study.fit.labels)
    rest = " ".join(where[:2]) + " The chapter has more." * bool(where[2:])
    return Statement("Difference", lead, rest, "difference")


def chapter(study: StudyResult) -> Chapter:
    if not (result := study.mean_difference):
        return Chapter("difference", _HEADING)
    blocks = [
        " ".join(result.sentences(study.fit.labels)),
        f"{sizes_in_words(result, bool(study.data.groups))} {LIMITS}",
        picture(study, "difference"),
        stretch_table(result, study.fit.labels),
        Elsewhere({"the whole band": study.folder / "difference.csv"}),
    ]
    return Chapter("difference", _HEADING, blocks)


def sizes_in_words(result: Difference, has_groups: bool) -> str:
    """What was compared."""
    unit = "group" if has_groups else "curve"
    sizes = joined(f"{counted(n, unit)} under “{label}”" for label, n in result.sizes.items())
    sentences = [f"The comparison is of {sizes}."]
    if has_groups:
        sentences.append("The curves of a group count as one subject.")
    if result.paired:
        sentences.append(f"The {result.paired:,} that are under several labels were paired.")
    if result.filled["difference"].isna().any():
        sentences.append("It makes no claim for the times at which a label has too few data.")
    return " ".join(sentences)


def stretch_table(result: Difference, names: Mapping[str, Any]) -> TextTable | None:
    """Where the band excludes 0."""
    if (found := result.stretches).empty:
        return None
    shown = found.loc[found["difference"].abs().nlargest(_MOST_ROWS).index].sort_index()
    cells = {"Signal": shown["signal"]} if "signal" in shown else {}
    cells |= {
        "Label": shown["label"],
        "From": shown["start"].map(lambda time: significant(time, 4)),
        "To": shown["end"].map(lambda time: significant(time, 4)),
        "Largest difference": shown["difference"].map(estimate),
    }
    caption = (
        f"The stretches of “{names['time']}” in which a label's mean differs from that of "
        f"“{next(iter(result.sizes))}”, by a simultaneous {100 * result.level:g}% band."
    )
    caption += f" These are the largest of {len(found)}." * (len(found) > len(shown))
    return TextTable(caption, pd.DataFrame(cells), labels=len(cells) - 3, name="difference")


def procedure(result: Difference, by: str, has_groups: bool) -> list[str]:
    """The sentences for a methods paragraph."""
    return [
        f"The mean curves were compared by {by}. Each was estimated by {result.estimator}, with "
        "standard errors from the subjects' influences on it. The p-value and the simultaneous "
        f"{100 * result.level:g}% band came from the largest t statistic under {FLIPS:,} random "
        "flips of the subjects' signs, studentised afresh in each.",
        sizes_in_words(result, has_groups),
    ]
