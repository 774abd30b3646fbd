"""A study that varies only `prepare`. Its combinations share their splits, and so are paired."""

from collections.abc import Sequence

import pandas as pd

from fle.report.markup import TextTable
from fle.report.prediction import NO_RANKING
from fle.report.study_tables import differences
from fle.study.result import StudyResult
from fle.study.verdicts import BETTER


def compare_preparations(
    labels: Sequence[str], studies: Sequence[StudyResult]
) -> tuple[str, TextTable]:
    """A sentence on the best preparation, and each one's paired difference from the first."""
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
    caption = f"The order on all curves, and the test results of {model} on the same splits."
    ranked = table.sort_values("score", ascending=not kind.higher_is_better)
    winner = "No preparation"
    for best in ranked["label"][ranked["verdict"] == BETTER][:1]:
        winner = f"The preparation “{best}”"
    sentence = f"{winner} predicts better than “{labels[0]}” beyond noise, for {model}."
    return sentence if studies[0].can_rank else NO_RANKING, TextTable(caption, pd.DataFrame(cells))
