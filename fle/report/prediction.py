"""How well a study's response is predicted, in words and tables."""

from pathlib import Path

import pandas as pd

from fle.errors import listing
from fle.files import read_json
from fle.order.prediction import UNCUT
from fle.report.markup import TextTable, number, percent, significant
from fle.report.names import NAMES, title
from fle.report.results import StudyResults, judged_scores
from fle.report.study_tables import SCORE_NAMES, differences, measure_cells
from fle.report.wording import capitalised, counted, name_and_unit
from fle.study.evaluation import BASELINES
from fle.study.performance import by_class
from fle.study.summary import BETTER, WORSE, paired_difference

_CONSTANT = "Every curve has the same response, so there is nothing to predict, and no R²."


def prediction_in_brief(study: StudyResults) -> list[str]:
    """How good the saved model is, and anything that a user must know before relying on it."""
    if study.task is None:
        return []
    if _is_constant(study):
        return [_CONSTANT]
    remarks = [*_lost_classes(study), *_simpler_models(study), *_better_model(study)]
    remarks += _linear_is_enough(study)
    if study.fit["saved_method"] == "flexible":
        remarks.append(
            "The saved model may hold training curves, so share it as you would the data."
        )
    return [_quality(study), *remarks]


def prediction_in_full(study: StudyResults) -> list[str]:
    """What the saved model is, how it was tested, and whether a linear model is enough."""
    if _is_constant(study):
        return [_CONSTANT]
    saved, tested = study.fit["saved_method"], study.summary.loc[study.tested]
    how = (
        f"The results are on held-out curves, over {counted(tested['splits'], 'split')} into "
        "training and test curves."
    )
    if pd.notna(tested["coverage"]):
        how += (
            f" The 90% prediction intervals of {NAMES[study.tested].phrase} covered "
            f"{tested['coverage']:.0%} of the test responses, with a mean width of "
            f"{_in_unit(study, tested['width'])}."
        )
    if "flexible" in study.summary.index and "groups" not in study.about:
        how += (
            " The curves were taken as independent. If several come from one subject, set `group`, "
            "or the flexible model gains from recognising subjects."
        )
    what = (
        f"The saved model, in `model.json`, is {NAMES[saved].phrase} (`{saved}`), fitted to all "
        "curves."
    )
    if saved in UNCUT:
        what += (
            " It uses all components, and not only the kept ones, since a small component may "
            "still help to predict."
        )
    what += (
        f" To apply it to new curves, run `fle predict {study.folder.as_posix()}/model.json FILE`."
    )
    lacking = "shrink" if "flexible" in study.summary.index else "flexible"
    advice = f"To see whether a linear model is enough, add `{lacking}` to the study's `methods`."
    return [what, how, *(_linear_is_enough(study) or [advice])]


def flexible_against(rival: str, folder: Path, task: str | None) -> str:
    """The verdict on the flexible model's paired difference from a rival, in a study's folder."""
    scores, fit = judged_scores(folder), read_json(folder / "fit.json")
    gaps, is_accuracy = scores["flexible"] - scores[rival], task == "classification"
    return paired_difference(gaps, fit["test_to_training"], is_accuracy)["verdict"]


def linear_is_enough_in(folders: list[Path], task: str) -> str:
    """The answer over the combinations of a study that varies, which ran both uncut models."""
    wins = sum(flexible_against("shrink", folder, task) == BETTER for folder in folders)
    if not wins:
        return (
            "A linear model is enough, as far as these data show: in no combination is the "
            "flexible, non-linear model better beyond noise."
        )
    return (
        f"A linear model is not enough in {wins} of {counted(len(folders), 'combination')}, where "
        "the flexible, non-linear model does better beyond noise. To save the flexible models, "
        f"{_how_to_save('flexible')}."
    )


def model_table(study: StudyResults) -> TextTable:
    """The tested model beside its plainest rivals, and the best method if that is another."""
    wanted = [study.tested, "shrink", "flexible", "auto", _best(study), *reversed(BASELINES)]
    shown = [name for name in dict.fromkeys(wanted) if name in study.summary.index]
    rows, task = study.summary.loc[shown], study.about["task"]
    cells = {"Model": rows["method"].map(_model_title), "Name": rows["method"]}
    cells |= measure_cells(rows, task)
    measure = "Balanced accuracy" if study.is_weighted else SCORE_NAMES[task]
    heading = f"{measure}: difference from the first row (95% CI)"
    cells[heading] = differences(rows, task, "model_").where(rows["method"] != study.tested, "")
    role = "the saved model" if study.tested == study.fit["saved_method"] else "not the saved model"
    caption = (
        f"The first row is {role}. A difference is “beyond noise” if its interval excludes 0. "
        "Otherwise it may be chance, and these data cannot rank the two."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def class_table(study: StudyResults) -> TextTable:
    """The size of each class, and how often the tested model finds it."""
    rates = by_class(study.table("confusion"), study.tested)
    cells = {
        "Class": rates.index.map(study.about["classes"]),
        "Curves": rates.index.map(study.about["class_sizes"]),
        "Sensitivity": rates["sensitivity"].map(percent),
        "Precision": rates["precision"].map(percent),
    }
    caption = (
        f"{capitalised(NAMES[study.tested].phrase)}, on held-out curves. The sensitivity is the "
        "share of a class that is found, and the precision is the share of its predictions that "
        "are right. The balanced accuracy is the mean sensitivity."
    )
    return TextTable(caption, pd.DataFrame(cells))


def _is_constant(study: StudyResults) -> bool:
    return study.task == "regression" and pd.isna(study.summary["r2"]["no_covariate"])


def _model_title(method: str) -> str:
    if method in (*UNCUT, *BASELINES):
        return title(method)
    order = "recommended order" if method == "auto" else f"order of {title(method)}"
    return f"Regression at the {order}"


def _quality(study: StudyResults) -> str:
    saved, row = study.fit["saved_method"], study.summary.loc[study.tested]
    subject = f"The saved model, {NAMES[saved].phrase},"
    if saved in UNCUT:
        subject += " uses all components, and not only the kept ones. It"
    if study.tested != saved:
        subject = (
            f"The saved model was not tested, since `{saved}` is not among the study's `methods`. "
            f"{capitalised(NAMES[study.tested].phrase)}"
        )
    name = name_and_unit(study.fit["labels"]["response"])[0]
    response = "the response" if name.lower() in ("", "response") else f"“{name}”"
    guessing = _score(study, "no_covariate")
    if study.task == "regression":
        r2 = number(row["r2"], 3)
        return (
            f"{subject} predicts {response} with an R² of {r2} and an RMSE of "
            f"{_score(study, study.tested)}, against {guessing} by guessing the mean."
        )
    guessed = study.summary.loc["no_covariate"]
    return (
        f"{subject} predicts the class of {response} with an accuracy of {percent(row['score'])}, "
        f"against {guessing} by guessing the commonest class. Its balanced accuracy is "
        f"{percent(row['balanced_accuracy'])}, against {percent(guessed['balanced_accuracy'])}."
    )


def _simpler_models(study: StudyResults) -> list[str]:
    """The baselines that the model does not beat beyond noise: guessing, and the best other."""
    rows = study.summary[study.summary.index.isin(BASELINES)]
    rivals, lines = rows[rows["model_verdict"] != WORSE], []
    if "no_covariate" in rivals.index:
        lines.append("These data do not show that it predicts better than guessing.")
        rivals = rivals.drop("no_covariate")
    if rivals.empty:
        return lines
    best = _best(study, rivals)
    if rivals["model_verdict"][best] == BETTER:
        opening = "A simpler model does better, beyond noise"
    elif _best(study, study.summary.loc[[study.tested, best]]) == best:
        opening = "A simpler model does better, though within noise"
    elif lines:
        return lines
    else:
        opening = "Its lead over a simpler model is within noise"
    phrase = NAMES[best].phrase
    if best == "covariates_only" and "covariates" not in study.about:  # they are from `prepare`
        phrase = "a regression on the curves' timing alone"
    return [*lines, f"{opening}: {phrase} has {_measure(study, best)}."]


def _better_model(study: StudyResults) -> list[str]:
    """The best linear method that beats the model beyond noise, and how to save it."""
    rows = _linear_models(study)
    winners = rows[rows["model_verdict"] == BETTER]
    if winners.empty:
        return []
    best = _best(study, winners)
    opening = capitalised(NAMES[best].phrase)
    # In a config, "auto" saves the shrunken model.
    remedy = "run `fle fit --method auto`" if best == "auto" else _how_to_save(best)
    return [
        f"{opening} does better beyond noise, with {_measure(study, best)}. To save it, {remedy}."
    ]


def _linear_is_enough(study: StudyResults) -> list[str]:
    """The answer, if the study ran the flexible model and a linear one.

    The saved model is no yardstick, since it may lose only by keeping too few components.
    """
    linear = _linear_models(study)
    if linear.empty or "flexible" not in study.summary.index:
        return []
    rival = "shrink" if "shrink" in linear.index else _best(study, linear)
    verdict = flexible_against(rival, study.folder, study.task)
    if verdict != BETTER:
        relation = "worse" if verdict == WORSE else "no better beyond noise"
        return [
            "A linear model is enough, as far as these data show: the flexible, non-linear model "
            f"is {relation}, with {_measure(study, 'flexible')}."
        ]
    answer = (
        "A linear model is not enough here: the flexible, non-linear model does better beyond "
        f"noise, with {_measure(study, 'flexible')}, where {NAMES[rival].phrase} has "
        f"{_measure(study, rival)}."
    )
    if study.fit["saved_method"] != "flexible":
        answer += f" To save the flexible model, {_how_to_save('flexible')}."
    return [answer]


def _linear_models(study: StudyResults) -> pd.DataFrame:
    return study.summary[~study.summary.index.isin([*BASELINES, "flexible"])]


def _how_to_save(method: str) -> str:
    return f"set `final_method: {method}` in the config and run again"


def _lost_classes(study: StudyResults) -> list[str]:
    if study.task != "classification":
        return []
    rates = by_class(study.table("confusion"), study.tested)
    lost = [study.about["classes"][name] for name in rates.index[rates["predicted"] == 0]]
    if not lost:
        return []
    sentence = f"The model never predicted the class{'es' * (len(lost) > 1)} {listing(lost, 3)}."
    remedy = "To give rare classes more weight, give the study `class_weight: balanced`."
    return [sentence if study.is_weighted else f"{sentence} {remedy}"]


def _best(study: StudyResults, rows: pd.DataFrame | None = None) -> str:
    rows = study.summary if rows is None else rows
    scores = rows["balanced_accuracy" if study.is_weighted else "score"]
    return scores.idxmax() if study.task == "classification" else scores.idxmin()


def _measure(study: StudyResults, method: str) -> str:
    if study.is_weighted:
        return f"a balanced accuracy of {percent(study.summary['balanced_accuracy'][method])}"
    return f"an {'RMSE' if study.task == 'regression' else 'accuracy'} of {_score(study, method)}"


def _score(study: StudyResults, method: str) -> str:
    row = study.summary.loc[method]
    return _in_unit(study, row["rmse"]) if study.task == "regression" else percent(row["score"])


def _in_unit(study: StudyResults, value: float) -> str:
    """A difference between responses. In "%" it would read as a relative error."""
    unit = name_and_unit(study.fit["labels"]["response"])[1]
    return f"{significant(value)} {'percentage points' if unit == '%' else unit}".strip()
