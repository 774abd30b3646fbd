"""What a forward run says of a model, in words. `forward` is its table, with the model first."""

import pandas as pd

from fle.methods import GUESSING, METHODS
from fle.report.markup import TextTable
from fle.report.study_tables import differences, measure_cells
from fle.responses import Kind
from fle.study.result import StudyResult
from fle.study.verdicts import UNDECIDED, WORSE
from fle.words import counted


def later_days_in_words(forward: pd.DataFrame, kind: Kind, unit: str) -> str:
    """How the saved model does on later days, beside guessing and any baseline that does better."""
    rows = forward.set_index("method")
    own, guessed = rows.iloc[0], rows.loc[GUESSING.name]
    sentences = [
        f"On later days, after training on earlier ones, the saved model has "
        f"{kind.in_words(own, unit)}, where guessing has {kind.in_words(guessed, unit)}."
    ]
    if relative := kind.relative.cells(rows[kind.relative.column]).iloc[0]:
        sentences.append(f"Its {kind.relative.title} there is {relative}.")
    scores = rows[kind.judged.column] * (1 if kind.higher_is_better else -1)
    if scores[own.name] <= scores[GUESSING.name]:
        sentences.append("It shows no skill on later days.")
    elif guessed["model_verdict"] == UNDECIDED:
        sentences.append("Those days are too few to tell the two apart.")
    elif guessed["model_verdict"] != WORSE:
        sentences.append("That lead over guessing is within noise, so no skill is proven there.")
    if (best := scores.idxmax()) not in (own.name, GUESSING.name):
        measure = kind.in_words(rows.loc[best], unit)
        sentences.append(f"A baseline scores better there: {METHODS[best].phrase} has {measure}.")
    return " ".join(sentences)


def is_worse_later(study: StudyResult) -> bool:
    """Whether the study's own splits clearly flatter its model.

    They do if their score lies beyond the interval for later days. Where the days drift, that
    interval is too wide to tell, so it also counts if a clear lead over guessing is mostly lost.
    """
    if study.forward.empty:
        return False
    sign = 1 if study.kind.higher_is_better else -1
    later, rows = study.forward.set_index("method"), study.rows
    at_best = later["score_high" if sign > 0 else "score_low"].iloc[0]
    lead, later_lead = (-sign * own["model_difference"][GUESSING.name] for own in (rows, later))
    is_lost = rows["model_verdict"][GUESSING.name] == WORSE and later_lead < lead / 2
    is_lost &= later["model_verdict"][GUESSING.name] not in (WORSE, UNDECIDED)
    return bool(is_lost or sign * (rows["score"][study.tested.name] - at_best) > 0)


def later_days_table(study: StudyResult) -> TextTable:
    """The saved model and the baselines on later days."""
    rows, kind = study.forward, study.kind
    cells = {"Model": [study.methods[name].model_title for name in rows["method"]]}
    cells |= {"Name": rows["method"], **measure_cells(rows, *kind.shown, *kind.further[:1])}
    heading = f"{kind.judged.title}: difference from the first row (95% CI)"
    cells[heading] = differences(rows, kind, "model_").where(rows.index > 0, "")
    caption = (
        f"On later days. The later half of the dates was tested in "
        f"{counted(rows['splits'].iloc[0], 'step')}, each after training on all earlier dates."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2)
