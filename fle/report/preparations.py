"""A study that varies only `prepare`. Its combinations share their splits, and so are paired."""

from pathlib import Path

import pandas as pd

from fle.files import read_json
from fle.report.markup import TextTable, number
from fle.report.names import NAMES
from fle.report.results import judged_scores
from fle.report.study_tables import SCORE_NAMES, differences, score_places
from fle.study.summary import BETTER, paired_difference


def compare_preparations(studies: pd.DataFrame, reports: Path, task: str) -> tuple[str, TextTable]:
    """A sentence on the best preparation, and each one's paired difference from the first.

    `studies` has the name and the label of each combination that ran, and `reports` their folders.
    """
    rows, first, is_accuracy = [], None, task == "classification"
    for name, label in zip(studies["study"], studies["label"], strict=True):
        fit = read_json(reports / name / "fit.json")
        scores = judged_scores(reports / name)[fit["tested_method"]]
        first = scores if first is None else first
        row = {"label": label, "order": fit["order"], "score": scores.mean()}
        rows.append(row | paired_difference(scores - first, fit["test_to_training"], is_accuracy))
    table, model = pd.DataFrame(rows), NAMES[fit["tested_method"]].phrase
    measure = SCORE_NAMES[task] if scores.name == "score" else "Balanced accuracy"
    cells = {
        "Preparation": table["label"],
        "Components to keep": table["order"],
        measure: table["score"].apply(number, places=score_places(table["score"], task)),
        "Difference from the first row (95% CI)": differences(table, task).where(
            table.index > 0, ""
        ),
    }
    caption = f"The order on all curves, and the test results of {model} on the same splits."
    winners = table[table["verdict"] == BETTER].sort_values("score", ascending=not is_accuracy)
    sentence = f"No preparation beats the first, “{table['label'][0]}”, beyond noise, for {model}."
    if len(winners):
        sentence = (
            f"The preparation “{winners['label'].iloc[0]}” predicts better than "
            f"“{table['label'][0]}”, beyond noise."
        )
    return sentence, TextTable(caption, pd.DataFrame(cells))
