"""Where on the curve the prediction comes from."""

from fle.methods import FLEXIBLE, GUESSING
from fle.report.captions import picture
from fle.report.document import Block, Chapter, Elsewhere
from fle.report.meaning import slope_in_words, slope_table, stretches_in_words
from fle.report.study_tables import estimate_table, signal_table
from fle.responses.classes import direction_in_words
from fle.study.result import StudyResult
from fle.study.verdicts import BETTER
from fle.words import counted


def chapter(study: StudyResult) -> Chapter:
    blocks = [*_slope(study), *_stretches(study), *_estimates(study)] if study.kind else []
    return Chapter("location", "Which parts of the curve predict", blocks)


def _slope(study: StudyResult) -> list[Block | None]:
    if (slopes := study.slope).empty:
        return []
    classes, sentences = study.data.classes, [slope_in_words(slopes)]
    against = classes.get(study.reference_class, "")
    if classes:
        sentences.append(direction_in_words(list(classes.values()), against))
        sentences.append("To compare with another class, set `response.reference`.")
    if study.data.groups and slopes["se"].notna().any():
        sentences.append(
            "The slope's band and the intervals of any effects allow for the dependence within "
            f"groups. They rest on {counted(len(set(study.data.groups)), 'group')}."
        )
    table = slope_table(slopes, classes, against, study.fit.labels)
    return [" ".join(sentences), picture(study, "slope"), table]


def _stretches(study: StudyResult) -> list[Block | None]:
    if study.stretches.empty:
        return []
    predicts = study.ran(FLEXIBLE) and study.verdict(FLEXIBLE, GUESSING) == BETTER
    words = stretches_in_words(study.stretches, study.fit.labels, predicts)
    figure = picture(study, "stretches")
    return [words, figure if predicts else Elsewhere({"those stretches": figure})]


def _estimates(study: StudyResult) -> list[Block | None]:
    classes, saved, why = study.data.classes, study.saved, _why_no_intervals(study)
    against = classes.get(study.reference_class, "")
    blank = why if saved.cuts or study.slope["se"].notna().any() else "this model gives none here"
    value = study.fit.labels["value"]
    subjects = {
        "shifts": f"The effect of raising “{value}” by one unit at all times",
        "effects": f"The effect of one unit of each covariate in {saved.model_phrase}",
    }
    tables = [
        estimate_table(getattr(study, name), classes, against, what, blank, name)
        for name, what in subjects.items()
        if len(getattr(study, name))
    ]
    what = "The coefficients of the unpenalised regression on the kept components"
    what += ", which is not the saved model" * (not saved.cuts)
    plain = estimate_table(study.coefficients, classes, against, what, why, "coefficients")
    signals = signal_table(study.signals, study.kind) if len(study.signals) else None
    return [*tables, signals, Elsewhere({"the regression on the kept components": plain})]


def _why_no_intervals(study: StudyResult) -> str:
    if study.protocol.class_weight:
        return "standard errors are not computed under `class_weight`"
    separated = "some classes separate perfectly, or " * study.kind.has_classes
    return f"{separated}the data do not determine every coefficient"
