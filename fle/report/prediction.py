"""How well a study's response is predicted, in words and tables."""

from collections.abc import Sequence

import pandas as pd

from fle.errors import listing
from fle.methods import FLEXIBLE, GUESSING, RECOMMENDED, SHRINK, TIMES_ONLY
from fle.methods.base import Method
from fle.preparation.steps import spelt
from fle.report.calibration import (
    auc_in_words,
    badly_covered,
    coverage_in_words,
    in_own_unit_in_words,
)
from fle.report.later_days import is_worse_later, later_days_in_words
from fle.report.markup import TextTable
from fle.report.study_tables import differences, measure_cells
from fle.report.wording import capitalised, name_and_unit
from fle.responses.classes import by_class
from fle.responses.quantity import in_unit
from fle.study.result import StudyResult
from fle.study.splitters.base import Resampler
from fle.study.verdicts import BETTER, WORSE
from fle.words import counted, joined, percent

_CONSTANT = "Every curve has the same response, so there is nothing to predict, and no R²."


def prediction_in_brief(study: StudyResult) -> list[str]:
    """How good the saved model is, and anything that a user must know before relying on it."""
    if not study.kind:
        return []
    if _is_constant(study):
        return [_CONSTANT]
    remarks = [*badly_covered(study), *_lost_classes(study)]
    remarks += [*_simpler_models(study), *_times_give_away(study)]
    if why := _no_advice(study):
        remarks.append(why)
    else:
        remarks += [*_better_model(study), *_linear_is_enough(study)]
    if study.saved.holds_curves:
        remarks.append(
            "The saved model may hold training curves, so share it as you would the data."
        )
    if study.fit.leaks.copies:
        remarks.insert(
            0, "Do not rely on these figures: near-copies of the test curves are in training."
        )
    if study.forward.empty:
        return [_quality(study), *remarks]
    later = later_days_in_words(study.forward, study.kind, _unit(study))
    if not is_worse_later(study):
        return [_quality(study), *remarks, later]
    caveat = "The figures that follow are from tests within one period, which clearly flatter it."
    return [later, caveat, _quality(study), *remarks]


def no_ranking(study: StudyResult) -> str:
    """Why the study has no intervals, if that is so."""
    reason = f"There are too few {study.splitter.too_few} for an interval"
    return "" if study.can_rank else f"{reason}, so no difference can be told from chance."


def prediction_in_full(study: StudyResult) -> list[str]:
    """What the saved model is, how it was tested, and whether a linear model is enough."""
    if _is_constant(study):
        return [_CONSTANT]
    saved, tested = study.saved, study.rows.loc[study.tested.name]
    how = (
        f"The results are on held-out curves, from "
        f"{study.splitter.in_words(tested['splits'], 'groups' if study.data.groups else 'curves')}."
    )
    if pd.notna(tested["coverage"]):
        how += (
            f" The 90% prediction intervals of {study.tested.model_phrase} covered "
            f"{tested['coverage']:.0%} of the test responses, with a mean width of "
            f"{in_unit(tested['width'], _unit(study))}.{coverage_in_words(study)}"
        )
    if study.kind.has_classes and study.can_rank:
        how += f" {study.kind.interval_in_words(tested, '')}"
    if "rmse_original" in tested:
        how += " Once its transform is undone, a prediction is a median, and lies below the mean."
    if any(not method.is_linear for method in study.compared) and not study.data.groups:
        how += (
            " The curves were taken as independent. If several come from one subject, set `group`, "
            "or a non-linear model gains from recognising subjects."
        )
    what = (
        f"The saved model, in `model.json`, is {saved.model_phrase} (`{saved.name}`), fitted to "
        f"all curves{', those of the test set included' * bool(study.data.test)}."
    )
    if not saved.cuts:
        what += (
            " It draws on all principal components, and not only the kept ones, since a small one "
            "may still help to predict."
        )
    if study.fit.has_floor:
        what += (
            " No response is negative, so its predictions and bounds stop at 0. To let them fall "
            "below, set `response.allow_negative: true`."
        )
    what += (
        f" To apply it to new curves, run `fle predict {study.folder.as_posix()}/model.json FILE`."
    )
    lacking = (SHRINK if study.ran(FLEXIBLE) else FLEXIBLE).name
    advice = f"To see whether a linear model is enough, add `{lacking}` to the study's `methods`."
    why = _no_advice(study)
    return [what, how, *([why] if why else _linear_is_enough(study) or [advice])]


def linear_is_enough_in(studies: Sequence[StudyResult]) -> str:
    """The answer over the combinations that ran both the shrunken and the flexible model."""
    for why in filter(None, map(_no_advice, studies)):
        return why
    wins = sum(study.verdict(FLEXIBLE, SHRINK) == BETTER for study in studies)
    if not wins:
        return (
            "A linear model is enough, as far as these data show: in no combination is the "
            "flexible, non-linear model better beyond noise."
        )
    return (
        f"A linear model is not enough in {wins} of {counted(len(studies), 'combination')}, where "
        "the flexible, non-linear model does better beyond noise. To save the flexible models, "
        f"{_how_to_save(FLEXIBLE)}."
    )


def shown_models(study: StudyResult) -> list[Method]:
    """The tested model, and then the other models, the best selectors and the baselines."""
    ran, tested = study.compared, study.tested
    models = [method for method in ran if not (method.cuts or method.is_baseline)]
    baselines = [method for method in reversed(ran) if method.is_baseline]
    wanted = dict.fromkeys([tested, *models, RECOMMENDED, _best(study, ran), *baselines])
    return [method for method in wanted if study.ran(method)]


def model_table(study: StudyResult) -> TextTable:
    """The tested model beside its rivals."""
    shown, tested = shown_models(study), study.tested
    rows = study.rows.loc[[method.name for method in shown]]
    cells = {"Model": [method.model_title for method in shown], "Name": rows["method"]}
    cells |= measure_cells(rows, *study.kind.shown)
    heading = f"{study.kind.judged.title}: difference from the first row (95% CI)"
    cells[heading] = differences(rows, study.kind, "model_").where(rows.index != tested.name, "")
    role = "the saved model" if tested is study.saved else "not the saved model"
    caption = (
        f"The first row is {role}. A difference is “beyond noise” if its interval excludes 0. "
        "Otherwise it may be chance, and these data cannot rank the two."
    )
    return TextTable(caption, pd.DataFrame(cells), labels=2)


def class_table(study: StudyResult) -> TextTable:
    """The size of each class, and how often the tested model finds it."""
    rates = by_class(study.confusion, study.tested.name)
    cells = {
        "Class": rates.index.map(study.data.classes),
        "Curves": rates.index.map(study.data.class_sizes),
        "Sensitivity": rates["sensitivity"].map(percent),
        "Precision": rates["precision"].map(percent),
    }
    caption = (
        f"{capitalised(study.tested.model_phrase)}, on held-out curves. The sensitivity is the "
        "share of a class that is found, and the precision is the share of its predictions that "
        "are right. The balanced accuracy is the mean sensitivity."
    )
    if len(rates) == 2:
        caption += (
            " The sensitivity of one class is the specificity for the other. A curve gets the "
            "class whose probability is above 50%."
        )
    return TextTable(caption, pd.DataFrame(cells))


def _is_constant(study: StudyResult) -> bool:
    return study.rows.loc[GUESSING.name, [own.column for own in study.kind.shown]].isna().any()


def _quality(study: StudyResult) -> str:
    saved, tested = study.saved, study.tested
    subject = f"The saved model, {saved.model_phrase},"
    if not saved.cuts:
        subject += " draws on all principal components. It"
    if tested is not saved:
        subject = (
            f"The saved model was not tested, since `{saved.name}` is not among the study's "
            f"`methods`. {capitalised(tested.model_phrase)}"
        )
    name, unit = name_and_unit(study.fit.labels["response"])
    response = "the response" if name.lower() in ("", "response") else f"“{name}”"
    row, guessed = (study.rows.loc[method.name] for method in (tested, GUESSING))
    sentences = [f"{subject} {study.kind.quality(row, guessed, response, unit)}"]
    if not isinstance(study.splitter, Resampler):
        sentences.append(f"That is on {study.splitter.tested_on}.")
        sentences += [study.kind.interval_in_words(row, unit)] if study.can_rank else []
    return " ".join([*sentences, *in_own_unit_in_words(study), *auc_in_words(study)])


def _no_advice(study: StudyResult) -> str:
    """Why the splits cannot say which model to keep, if that is so."""
    if study.fit.leaks.copies:
        return "To compare the models, first join the near-copies with `group`."
    if not (study.fit.leaks.dates or is_worse_later(study)):
        return no_ranking(study)
    reason = "share dates" if study.fit.leaks.dates else "are from the same period"
    return (
        f"The training and test curves {reason}, so they cannot show which model is best for later "
        f"days. To compare the models on those, set `split: forward`. {no_ranking(study)}"
    ).strip()


def _times_give_away(study: StudyResult) -> list[str]:
    if not (study.fit.leaks.ends_tell and study.ran(TIMES_ONLY)):
        return []
    remedy = "cut all curves at one early time with the step `crop` of `prepare`, and keep"
    if "crop" in spelt(study.protocol.prepare):
        remedy = "`crop` at an earlier time, or keep"
    return [
        "The length of follow-up gives away part of the response: the times alone (`times_only`) "
        f"have {_measure(study, TIMES_ONLY)}. The model may use that, and the late values, but "
        "neither is known in advance. "
        f"To predict ahead, {remedy} only the subjects who reached it."
    ]


def _simpler_models(study: StudyResult) -> list[str]:
    """The baselines that the model does not beat beyond noise: guessing, and the others."""
    verdicts, lines = study.rows["model_verdict"], []
    rivals = [own for own in study.compared if own.is_baseline and verdicts[own.name] != WORSE]
    if GUESSING in rivals:
        lines += ["These data do not show that it predicts better than guessing."] * study.can_rank
        if lines and study.rows.loc[study.tested.name].get("auc_low", 0) > 0.5:
            lines.append("That is by its accuracy alone, since its AUC is clearly above chance.")
        rivals.remove(GUESSING)
    if not rivals:
        return lines
    best = _best(study, rivals)
    if verdicts[best.name] == BETTER:
        opening = "A simpler model does better, beyond noise"
    elif _best(study, [study.tested, best]) is best:
        opening = "A simpler model does better" + ", though within noise" * study.can_rank
    elif lines or not study.can_rank:
        return lines
    else:
        opening = "Its lead over a simpler model is within noise"
    first, *others = (_baseline(study, own) for own in sorted(rivals, key=lambda own: own != best))
    rest = [f"Nor does it clearly beat these: {joined(others)}."] if others and not lines else []
    return [*lines, f"{opening}: {first}.", *rest * study.can_rank]


def _baseline(study: StudyResult, baseline: Method) -> str:
    phrase = baseline.phrase
    if baseline.needs_covariates and not study.data.covariates:  # they are from `prepare`
        phrase = "a regression on the curves' timing alone"
    return f"{phrase} has {_measure(study, baseline)}"


def _better_model(study: StudyResult) -> list[str]:
    """The best method that beats the model beyond noise. The flexible one has its own sentence."""
    rivals = (own for own in study.compared if not own.is_baseline and own is not FLEXIBLE)
    winners = [own for own in rivals if study.rows["model_verdict"][own.name] == BETTER]
    if not winners:
        return []
    best = _best(study, winners)
    remedy = "" if best.why_not_saved else f" To save it, {_how_to_save(best)}."
    opening = capitalised(best.model_phrase)
    return [f"{opening} does better beyond noise, with {_measure(study, best)}.{remedy}"]


def _linear_is_enough(study: StudyResult) -> list[str]:
    """The answer, if the study ran the flexible model and a linear one.

    The saved model is no yardstick, since it may lose only by keeping too few components.
    """
    linear = [own for own in study.compared if own.is_linear and not own.is_baseline]
    if not (linear and study.ran(FLEXIBLE)):
        return []
    rival = SHRINK if SHRINK in linear else _best(study, linear)
    verdict, measure = study.verdict(FLEXIBLE, rival), _measure(study, FLEXIBLE)
    if verdict != BETTER:
        relation = "worse" if verdict == WORSE else "no better beyond noise"
        return [
            "A linear model is enough, as far as these data show: the flexible, non-linear model "
            f"is {relation}, with {measure}."
        ]
    answer = (
        "A linear model is not enough here: the flexible, non-linear model does better beyond "
        f"noise, with {measure}, where {rival.model_phrase} has {_measure(study, rival)}."
    )
    if study.saved is not FLEXIBLE:
        answer += f" To save the flexible model, {_how_to_save(FLEXIBLE)}."
    return [answer]


def _how_to_save(method: Method) -> str:
    if method is RECOMMENDED:  # in a config, that name saves the shrunken model
        return f"run `fle fit --method {method.name}`"
    return f"set `final_method: {method.name}` in the config and run again"


def _lost_classes(study: StudyResult) -> list[str]:
    rates = by_class(study.confusion, study.tested.name)
    lost = [study.data.classes[name] for name in rates.query("tested > predicted == 0").index]
    if not lost:
        return []
    sentence = f"The model never predicted the class{'es' * (len(lost) > 1)} {listing(lost, 3)}."
    remedy = "To give rare classes more weight, give the study `class_weight: balanced`."
    if (own := study.rows.loc[study.tested.name])["missing_class"] == own["splits"]:
        return [f"{sentence} The training curves lacked a class, which no model can then predict."]
    return [sentence if study.kind.is_weighted else f"{sentence} {remedy}"]


def _best(study: StudyResult, methods: Sequence[Method]) -> Method:
    scores = study.rows[study.kind.judged.column].astype("float32")  # so that ties are ties
    return (max if study.kind.higher_is_better else min)(methods, key=lambda own: scores[own.name])


def _measure(study: StudyResult, method: Method) -> str:
    return study.kind.in_words(study.rows.loc[method.name], _unit(study))


def _unit(study: StudyResult) -> str:
    return name_and_unit(study.fit.labels["response"])[1]
