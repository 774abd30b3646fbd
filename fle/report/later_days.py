"""What a forward run says of a model, in words. `forward` is its table, with the model first."""

import pandas as pd

from fle.methods import GUESSING, METHODS
from fle.report.markup import TextTable
from fle.report.study_tables import against_first_row
from fle.responses import Kind
from fle.study.result import StudyResult
from fle.study.verdicts import UNDECIDED, WORSE
from fle.words import counted


def later_days_in_words(forward: pd.DataFrame, kind: Kind, unit: str) -> str:
    """How the saved model does on later days, beside guessing."""
    own, guessed = forward.iloc[0], forward.set_index("method").loc[GUESSING.name]
    return (
        "On later days, after training on earlier ones, the saved model has "
        f"{kind.in_words(own, unit)}{kind.aside(own)}, against {kind.amount(guessed, unit)} by "
        f"guessing {kind.guess}."
    )


def doubts_on_later_days(forward: pd.DataFrame, kind: Kind, unit: str) -> list[str]:
    """Whether the model fails to beat guessing there, and whether another baseline beats it."""
    if forward.empty:
        return []
    rows = forward.set_index("method")
    own, verdict, doubts = rows.iloc[0], rows["model_verdict"][GUESSING.name], []
    scores = rows[kind.judged.column] * (1 if kind.higher_is_better else -1)
    figures = (
        f"it has {kind.in_words(own, unit)}, against {kind.amount(rows.loc[GUESSING.name], unit)}"
    )
    if scores[own.name] <= scores[GUESSING.name]:
        doubts.append(f"On later days, the model does no better than guessing: {figures}.")
    elif verdict == UNDECIDED:
        doubts.append("The later days are too few to tell the model from guessing.")
    elif verdict != WORSE:
        doubts.append(
            f"On later days, the model's lead over guessing is not significant: {figures}."
        )
    if (best := scores.idxmax()) not in (own.name, GUESSING.name):
        measure = kind.in_words(rows.loc[best], unit)
        doubts.append(f"On later days, {METHODS[best].phrase} does better, with {measure}.")
    return doubts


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
    rows = study.forward
    caption = (
        f"Test results on later days. The later half of the dates was tested in "
        f"{counted(rows['splits'].iloc[0], 'step')}, each after training on all earlier dates."
    )
    return TextTable(caption, against_first_row(rows, study.methods, study.kind), name="later_days")
