"""How well the response is predicted."""

import pandas as pd

from fle.methods import FLEXIBLE, GUESSING, METHODS, RECOMMENDED, SHRINK
from fle.methods.base import Method
from fle.report.calibration import (
    auc_in_words,
    calibration_table,
    coverage_in_words,
    in_own_unit_in_words,
    probability_table,
)
from fle.report.captions import picture
from fle.report.cautions import best_of, is_constant, linear_is_enough, no_advice, unit_of
from fle.report.document import Chapter, Elsewhere, Statement
from fle.report.later_days import is_worse_later, later_days_in_words, later_days_table
from fle.report.markup import TextTable
from fle.report.study_tables import against_first_row
from fle.report.wording import capitalised, name_and_unit
from fle.responses.classes import by_class
from fle.responses.quantity import in_unit
from fle.study.result import StudyResult
from fle.study.splitters.base import Resampler
from fle.words import counted, number, percent

_HEADING = "How well the response is predicted"
_CONSTANT = "Every curve has the same response, so there is nothing to predict, and no R²."
_PERSISTENCE = METHODS["persistence"]


def statement(study: StudyResult) -> Statement | None:
    """The model's score, its baseline, and how it was tested: on later days, if those are worse."""
    if not study.kind:
        return None
    if is_constant(study):
        return Statement("Prediction", _CONSTANT, "", "prediction")
    kind, unit, model, rows = study.kind, unit_of(study), study.tested, study.rows
    tested_on = study.splitter.tested_on.format(units="groups" if study.data.groups else "curves")
    how = f"The test was on {tested_on}, in {counted(study.fit.splits, 'split')}."
    if is_worse_later(study):
        model, rows = study.saved, study.forward.set_index("method")
        how = "The test was on later days, after training on earlier ones."
    name = name_and_unit(study.fit.labels["response"])[0]
    response = "the response" if name.lower() in ("", "response") else f"“{name}”"
    own = rows.loc[model.name]
    lead = (
        f"{capitalised(model.model_phrase)} predicts {'the class of ' * kind.has_classes}"
        f"{response} with {kind.in_words(own, unit)}{kind.aside(own)}."
    )
    baselines = f"Guessing {kind.guess} gives {kind.in_words(rows.loc[GUESSING.name], unit)}"
    if _PERSISTENCE.name in rows.index:
        today = kind.amount(rows.loc[_PERSISTENCE.name], unit)
        baselines += f", and repeating the day's own response gives {today}"
    return Statement("Prediction", lead, f"{baselines}. {how}", "prediction")


def chapter(study: StudyResult) -> Chapter:
    if not study.kind or is_constant(study):
        return Chapter("prediction", _HEADING, [_CONSTANT] * bool(study.kind))
    has_classes, predicted = study.kind.has_classes, picture(study, "predicted")
    what, how, advice = prediction_in_full(study)
    more = {
        "the calibration in numbers": calibration_table(study),
        "each class's predictions": predicted if has_classes else None,
        "each curve's prediction": study.folder / "predictions.csv",
    }
    later = len(study.forward) > 0
    blocks = [
        what,
        how,
        model_table(study),
        advice,
        later_days_in_words(study.forward, study.kind, unit_of(study)) if later else None,
        later_days_table(study) if later else None,
        probability_table(study, shown_models(study)) if has_classes else None,
        class_table(study) if has_classes else predicted,
        *(picture(study, name) for name in ("confusion", "roc", "calibration")),
        Elsewhere(more),
    ]
    return Chapter("prediction", _HEADING, blocks)


def prediction_in_full(study: StudyResult) -> list[str]:
    """What the saved model is, how it did, and whether a linear model is enough."""
    lacking = (SHRINK if study.ran(FLEXIBLE) else FLEXIBLE).name
    advice = f"To see whether a linear model is enough, add `{lacking}` to the study's `methods`."
    return [_saved(study), _tested(study), no_advice(study) or linear_is_enough(study) or advice]


def _saved(study: StudyResult) -> str:
    saved = study.saved
    sentences = [
        f"The saved model is {saved.model_phrase} (`{saved.name}`), fitted to all "
        f"curves{', those of the test set included' * bool(study.data.test)}."
    ]
    if not saved.cuts:
        sentences.append("It uses all principal components, and not only the kept ones.")
    if study.fit.has_floor:
        sentences.append(
            "No response is negative, so its predictions and bounds stop at 0. To let them fall "
            "below, set `response.allow_negative: true`."
        )
    command = f"fle predict {study.folder.as_posix()}/model.json FILE"
    return " ".join([*sentences, f"To apply it to new curves, run `{command}`."])


def _tested(study: StudyResult) -> str:
    row, unit, kind = study.rows.loc[study.tested.name], unit_of(study), study.kind
    splits = study.splitter.in_words(row["splits"], "groups" if study.data.groups else "curves")
    sentences = [
        f"The test results are from {splits}.",
        f"{capitalised(study.tested.model_phrase)} has {kind.in_words(row, unit)}.",
        *([kind.interval_in_words(row, unit)] if study.can_rank else []),
        *auc_in_words(study),
        *in_own_unit_in_words(study),
    ]
    if pd.notna(row["coverage"]):
        sentences.append(
            f"Its 90% prediction intervals covered {percent(row['coverage'])} of the test "
            f"responses, with a mean width of {in_unit(row['width'], unit)}."
            + coverage_in_words(study)
        )
    is_free = isinstance(study.splitter, Resampler) and not study.data.groups
    if is_free and any(not method.is_linear for method in study.compared):
        sentences.append(
            "The curves were taken as independent. If several come from one subject, set `group`, "
            "or else a non-linear model gains from recognising subjects."
        )
    return " ".join(sentences)


def shown_models(study: StudyResult) -> list[Method]:
    """The tested model, and then the other models, the best selectors and the baselines."""
    ran, tested = study.compared, study.tested
    models = [method for method in ran if not (method.cuts or method.is_baseline)]
    baselines = [method for method in reversed(ran) if method.is_baseline]
    wanted = dict.fromkeys([tested, *models, RECOMMENDED, best_of(study, ran), *baselines])
    return [method for method in wanted if study.ran(method)]


def model_table(study: StudyResult) -> TextTable:
    """The tested model beside its rivals."""
    rows = study.rows.loc[[method.name for method in shown_models(study)]]
    role = "the saved model" if study.tested is study.saved else "not the saved model"
    caption = (
        f"Test results. The first row is {role}. A difference is significant if its interval "
        "excludes 0. Otherwise these data cannot rank the two models."
    )
    return TextTable(caption, against_first_row(rows, study.methods, study.kind), name="models")


def class_table(study: StudyResult) -> TextTable:
    """The size of each class, and how often the tested model finds it."""
    rates = by_class(study.confusion, study.tested.name)
    cells = {
        "Class": rates.index.map(study.data.classes),
        "Curves": rates.index.map(study.data.class_sizes),
        "Sensitivity": rates["sensitivity"].apply(number, places=3),
        "Precision": rates["precision"].apply(number, places=3),
    }
    caption = (
        f"{capitalised(study.tested.model_phrase)}, by class of “{study.fit.labels['response']}”. "
        "The sensitivity is the share of a class that is found, and the precision is the share of "
        "its predictions that are right. The balanced accuracy is the mean sensitivity."
    )
    if len(rates) == 2:
        caption += (
            " The sensitivity of one class is the specificity for the other. A curve gets the "
            "class whose probability is above 50%."
        )
    return TextTable(caption, pd.DataFrame(cells), name="classes")
