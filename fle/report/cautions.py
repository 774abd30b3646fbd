"""What a user must know before relying on a study's model, and what to do about it."""

from collections.abc import Sequence

from fle.errors import listing
from fle.methods import FLEXIBLE, GUESSING, RECOMMENDED, SHRINK, TIMES_ONLY
from fle.methods.base import Method
from fle.preparation.steps import spelt
from fle.report.calibration import badly_covered
from fle.report.later_days import doubts_on_later_days, is_worse_later
from fle.report.wording import capitalised, name_and_unit
from fle.responses.classes import by_class
from fle.study.result import StudyResult
from fle.study.verdicts import BETTER, WORSE
from fle.words import counted


def cautions(study: StudyResult) -> list[str]:
    """The gravest comes first."""
    if not study.kind or is_constant(study):
        return []
    why = no_advice(study)
    found = [
        _flattered(study),
        *study.fit.leaks.messages,
        _times_give_away(study),
        _untested(study),
        _no_better_than_guessing(study),
        _worse_in_own_unit(study),
        *badly_covered(study),
        _lost_classes(study),
        "" if why else _better_model(study),
        "" if why or not _is_non_linear(study) else linear_is_enough(study),
        _simpler_models(study),
        *doubts_on_later_days(study.forward, study.kind, unit_of(study)),
        no_ranking(study),
        "The saved model may hold training curves, so share it as you would the data."
        * study.saved.holds_curves,
    ]
    return [caution for caution in found if caution]


def is_constant(study: StudyResult) -> bool:
    """Whether all curves have the same response."""
    return study.rows.loc[GUESSING.name, [own.column for own in study.kind.shown]].isna().any()


def no_ranking(study: StudyResult) -> str:
    """Why the study has no intervals, if that is so."""
    reason = f"There are too few {study.splitter.too_few} for an interval"
    return "" if study.can_rank else f"{reason}, so no difference can be told from chance."


def no_advice(study: StudyResult) -> str:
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


def linear_is_enough(study: StudyResult) -> str:
    """The answer, if the study ran the flexible model and a linear one."""
    if not (rival := _linear_rival(study)):
        return ""
    verdict, measure = study.verdict(FLEXIBLE, rival), _measure(study, FLEXIBLE)
    if verdict != BETTER:
        relation = "significantly worse" if verdict == WORSE else "not significantly better"
        return (
            "A linear model is enough, as far as these data show: the flexible, non-linear model "
            f"is {relation}, with {measure}."
        )
    remedy = f" To save it, {_how_to_save(FLEXIBLE)}." * (study.saved is not FLEXIBLE)
    return (
        f"A linear model is not enough here: {rival.model_phrase} has {_measure(study, rival)}, "
        f"and the flexible, non-linear model is significantly better, with {measure}.{remedy}"
    )


def linear_is_enough_in(studies: Sequence[StudyResult]) -> str:
    """The answer over the combinations that ran both the shrunken and the flexible model."""
    for why in filter(None, map(no_advice, studies)):
        return why
    if not (wins := sum(study.verdict(FLEXIBLE, SHRINK) == BETTER for study in studies)):
        return (
            "A linear model is enough, as far as these data show: in no combination is the "
            "flexible, non-linear model significantly better."
        )
    return (
        f"A linear model is not enough in {wins} of {counted(len(studies), 'combination')}, where "
        "the flexible, non-linear model is significantly better. To save the flexible models, "
        f"{_how_to_save(FLEXIBLE)}."
    )


def best_of(study: StudyResult, methods: Sequence[Method]) -> Method:
    """The method with the best test score, and of equals the first."""
    scores = study.rows[study.kind.judged.column].astype("float32")  # so that ties are ties
    return (max if study.kind.higher_is_better else min)(methods, key=lambda own: scores[own.name])


def unit_of(study: StudyResult) -> str:
    """The response's unit, if its label has one."""
    return name_and_unit(study.fit.labels["response"])[1]


def _linear_rival(study: StudyResult) -> Method | None:
    """The saved model is no yardstick, since it may lose only by keeping too few components."""
    linear = [own for own in study.compared if own.is_linear and not own.is_baseline]
    if not (linear and study.ran(FLEXIBLE)):
        return None
    return SHRINK if SHRINK in linear else best_of(study, linear)


def _is_non_linear(study: StudyResult) -> bool:
    """Whether the flexible model wins, and is not the saved one yet."""
    rival = _linear_rival(study)
    return bool(rival and study.saved is not FLEXIBLE and study.verdict(FLEXIBLE, rival) == BETTER)


def _flattered(study: StudyResult) -> str:
    if study.fit.leaks.copies:
        return "Do not rely on the test results: near-copies of the test curves are in training."
    return is_worse_later(study) * (
        f"The study's own splits flatter the model, with {_measure(study, study.tested)}, since "
        "they train and test within one period. To compare all methods on later days, set "
        "`split: forward`."
    )


def _untested(study: StudyResult) -> str:
    name = study.saved.name
    return (study.tested is not study.saved) * (
        f"The saved model was not tested, since `{name}` is not among the study's `methods`."
    )


def _times_give_away(study: StudyResult) -> str:
    if not (study.fit.leaks.ends_tell and study.ran(TIMES_ONLY)):
        return ""
    remedy = "cut all curves at one early time with the step `crop` of `prepare`, and keep"
    if "crop" in spelt(study.protocol.prepare):
        remedy = "`crop` at an earlier time, or keep"
    return (
        "The length of follow-up gives away part of the response: the times alone (`times_only`) "
        f"have {_measure(study, TIMES_ONLY)}. Neither that nor the late values are known in "
        f"advance, so these results overstate a prognosis. To predict ahead, {remedy} "
        "only the subjects who reached it."
    )


def _no_better_than_guessing(study: StudyResult) -> str:
    if not study.can_rank or study.rows["model_verdict"][GUESSING.name] == WORSE:
        return ""
    if study.rows.loc[study.tested.name].get("auc_low", 0) > 0.5:
        return (
            f"The model's {study.kind.judged.title.lower()} is not significantly above that of "
            "guessing. Its probabilities do rank the curves better than chance, as its AUC shows."
        )
    return "These data do not show that the model predicts better than guessing."


def _worse_in_own_unit(study: StudyResult) -> str:
    errors = study.rows.get("rmse_original")
    return (errors is not None and bool(errors[study.tested.name] > errors[GUESSING.name])) * (
        "In the response's own unit, the model does worse than guessing. Try the study without "
        "the `transform`."
    )


def _simpler_models(study: StudyResult) -> str:
    """The baselines other than guessing that the model does not beat significantly."""
    verdicts = study.rows["model_verdict"]
    rivals = [own for own in study.compared if own.is_baseline and verdicts[own.name] != WORSE]
    if not (others := [own for own in rivals if own is not GUESSING]):
        return ""
    best = best_of(study, others)
    if verdicts[best.name] == BETTER:
        opening = "A simpler model is significantly better"
    elif best_of(study, [study.tested, best]) is best:
        opening = "A simpler model does better" + ", though not significantly" * study.can_rank
    elif GUESSING in rivals:
        return ""
    else:
        opening = "The model is not significantly better than a simpler one"
    phrase = best.phrase
    if best.needs_covariates and not study.data.covariates:  # they are from `prepare`
        phrase = "a regression on the curves' timing alone"
    return f"{opening}: {phrase} has {_measure(study, best)}."


def _better_model(study: StudyResult) -> str:
    """The best method that beats the model significantly. The flexible one has its own words."""
    rivals = (own for own in study.compared if not own.is_baseline and own is not FLEXIBLE)
    winners = [own for own in rivals if study.rows["model_verdict"][own.name] == BETTER]
    if not winners:
        return ""
    best = best_of(study, winners)
    remedy = "" if best.why_not_saved else f" To save it, {_how_to_save(best)}."
    opening = capitalised(best.model_phrase)
    return f"{opening} is significantly better, with {_measure(study, best)}.{remedy}"


def _how_to_save(method: Method) -> str:
    if method is RECOMMENDED:  # in a config, that name saves the shrunken model
        return f"run `fle fit --method {method.name}`"
    return f"set `final_method: {method.name}` in the config and run again"


def _lost_classes(study: StudyResult) -> str:
    rates = by_class(study.confusion, study.tested.name)
    lost = [study.data.classes[name] for name in rates.query("tested > predicted == 0").index]
    if not lost:
        return ""
    sentence = f"The model never predicted the class{'es' * (len(lost) > 1)} {listing(lost, 3)}."
    remedy = "To give rare classes more weight, give the study `class_weight: balanced`."
    if (own := study.rows.loc[study.tested.name])["missing_class"] == own["splits"]:
        return f"{sentence} The training curves lacked a class, which no model can then predict."
    return sentence if study.kind.is_weighted else f"{sentence} {remedy}"


def _measure(study: StudyResult, method: Method) -> str:
    return study.kind.in_words(study.rows.loc[method.name], unit_of(study))
