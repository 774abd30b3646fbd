"""A study that varies, with one row a combination."""

from collections.abc import Sequence

import pandas as pd

from fle.methods import RECOMMENDED, SHRINK
from fle.methods.base import Method
from fle.report.cautions import no_ranking
from fle.report.markup import TextTable
from fle.report.study_tables import differences
from fle.responses.kind import Measure
from fle.study.result import JointResult, StudyResult
from fle.study.verdicts import BETTER

CHOICE_FLATTERS = (
    "The best of several variants looks better than it is, since the same test curves chose it. "
    "To report its error, test it on curves that had no part in the choice."
)


def methods_in(joint: JointResult) -> list[Method]:
    """The methods that any combination ran."""
    return [joint.methods[name] for name in joint.across["method"]]


def leading_selector(joint: JointResult) -> Method | None:
    """The method whose order is reported."""
    return _leading(RECOMMENDED, [method for method in methods_in(joint) if method.has_order])


def combination_table(joint: JointResult, most: int | None = None) -> TextTable:
    """Each combination's usual order and test score, by the recommended methods if they ran."""
    studies, stacked = joint.studies[:most], joint.summary
    cells = {
        "Combination": studies["label"],
        "Folder": studies["study"],
        "Curves": studies["curves"],
    }
    shown = {Measure("order", "Usual order", places=0): leading_selector(joint)}
    shown |= {joint.kind.score: _leading(SHRINK, methods_in(joint))} if joint.kind else {}
    for measure, method in shown.items():
        if method:
            own = stacked[stacked["method"] == method.name].set_index("study")[measure.column]
            cells[f"{measure.title}: {method.title}"] = measure.cells(studies["study"].map(own))
    caption = f"One row a combination, over its splits. {CHOICE_FLATTERS * bool(joint.kind)}"
    return TextTable(caption.strip(), pd.DataFrame(cells), labels=2, name="combinations")


def paired_preparations(joint: JointResult) -> tuple[str, TextTable] | None:
    """A sentence on the best preparation, and each one's paired difference from the first.

    There is none unless only `prepare` varies, since only then are the splits shared.
    """
    ran = joint.studies[joint.studies["problem"].isna()]
    if joint.varied != ["prepare"] or not joint.kind or len(ran) < 2:
        return None
    return compare_preparations([*ran["label"]], [*map(joint.load, ran["study"])])


def compare_preparations(
    labels: Sequence[str], studies: Sequence[StudyResult]
) -> tuple[str, TextTable]:
    """The same, for studies that share their splits."""
    kind, model = studies[0].kind, studies[0].tested.model_phrase
    scores = [study.judged_scores(study.tested.name) for study in studies]
    table = pd.DataFrame(
        {"label": label, "score": own.mean(), **study.paired(own - scores[0])}
        for label, study, own in zip(labels, studies, scores, strict=True)
    )
    gaps = differences(table, kind).where(table.index > 0, "")
    cells = {
        "Preparation": table["label"],
        "Components to keep": [study.fit.order for study in studies],
        kind.judged.title: kind.score.cells(table["score"]),
        "Difference from the first row (95% CI)": gaps,
    }
    caption = (
        f"The order on all curves, and the test results of {model} on the same splits. "
        f"{CHOICE_FLATTERS}"
    )
    ranked = table.sort_values("score", ascending=not kind.higher_is_better)
    winner = "No other preparation"
    for best in ranked["label"][ranked["verdict"] == BETTER][:1]:
        winner = f"The preparation “{best}”"
    sentence = f"{winner} predicts significantly better than “{labels[0]}”, for {model}."
    return no_ranking(studies[0]) or sentence, TextTable(
        caption, pd.DataFrame(cells), name="preparations"
    )


def _leading(wanted: Method, among: list[Method]) -> Method | None:
    """The wanted method if it is among these, and otherwise the first of them."""
    return wanted if wanted in among else next(iter(among), None)
