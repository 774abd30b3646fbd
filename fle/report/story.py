"""A study's section of the page: the same story, in the same order, for every study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fle.methods import FLEXIBLE, GUESSING, LADLE, Catalogue
from fle.report.calibration import calibration_table, probability_table
from fle.report.captions import pictures
from fle.report.difference import LIMITS, sizes_in_words, stretch_table
from fle.report.findings import comparisons, troubles
from fle.report.later_days import later_days_table
from fle.report.markup import TextTable
from fle.report.meaning import component_table, slope_in_words, slope_table, stretches_in_words
from fle.report.methods import methods_of
from fle.report.page import Chapter, Picture, Section
from fle.report.paper import check_study
from fle.report.prediction import (
    class_table,
    model_table,
    prediction_in_brief,
    prediction_in_full,
    shown_models,
)
from fle.report.study_tables import (
    estimate_table,
    further_measures,
    meaning_table,
    selector_table,
    signal_table,
    study_table,
)
from fle.report.wording import estimator_phrase, grounds, headline, noise_in_words, signals_in_words
from fle.responses import kind_of
from fle.responses.classes import direction_in_words
from fle.study.facts import DataFacts
from fle.study.result import StudyResult
from fle.study.splitters import Splitter
from fle.study.verdicts import BETTER
from fle.words import counted, percent, significant


def study_section(entry: Mapping[str, Any], study: StudyResult) -> Section:
    """`entry` has the study's name, its title and the credit for its data."""
    answer = study.fit.answer
    outliers = f"{counted(answer.n_outliers, 'outlying value')} got little or no weight."
    chapters = [_answer(study), _meaning(study)]
    differs = [own.in_words(study.fit.labels) for own in [study.mean_difference] if own]
    if result := study.mean_difference:
        sizes = sizes_in_words(result, bool(study.data.groups))
        tables = [*filter(None, [stretch_table(result, study.fit.labels)])]
        drawn = pictures(study, "difference")
        chapters.append(
            Chapter("Do the mean curves differ?", [*differs, sizes], tables, [LIMITS], drawn)
        )
    if study.kind:
        chapters += [_prediction(study), _location(study)]
    return Section(
        entry["name"],
        entry["title"],
        headline=headline(answer),
        brief=[grounds(answer, study.selector), " ".join(prediction_in_brief(study)), *differs],
        terminal=[
            study.data.account[0] + f" {outliers}" * bool(answer.n_outliers),
            *(f"Warning: {message}" for message in study.fit.leaks.messages),
        ],
        warnings=list(dict.fromkeys(study.data.warnings + study.fit.warnings)),
        chapters=[*chapters, _selectors(study), _data(study, entry["credit"]), _methods(study)],
        paper=check_study(entry["name"], study.rows, study.kind, study.fit.unlike_paper),
    )


def earlier_section(
    entry: Mapping[str, Any], summary: pd.DataFrame, data: DataFacts, folder: Path
) -> Section:
    """Results that a release before 0.3.0 left lack the facts of the story, so show the table."""
    more = entry["title"], data.curves, Splitter.interval_in_words
    table = study_table(summary, Catalogue(), kind_of(data.task), *more)
    figures = [Picture(path, path.name) for path in sorted(folder.glob("figures/*.png"))]
    chapter = Chapter("The results of an earlier release", tables=[table], pictures=figures)
    return Section(entry["name"], entry["title"], chapters=[chapter])


def _answer(study: StudyResult) -> Chapter:
    selector, estimator = study.selector, study.fit.estimator
    source = "a mixed model, which separates the curves from their noise"
    sentences = [
        f"The components of all {study.data.curves:,} curves come from "
        f"{source if estimator == 'likelihood' else estimator_phrase(estimator)}.",
        f"Their number, the order, was chosen by {selector.phrase} (`{selector.name}`).",
        selector.description,
    ]
    return Chapter(
        "How many components to keep",
        [" ".join([*sentences, *signals_in_words(study.fit.answer)])],
        pictures=pictures(study, "spectrum", "variance"),
    )


def _meaning(study: StudyResult) -> Chapter:
    chapter = Chapter(
        "What the components mean",
        pictures=pictures(study, "eigenfunctions", "scores"),
        folds=[Chapter("More figures", pictures=pictures(study, "modes", "covariance"))],
    )
    if study.fit.order:
        tables = study.eigenvalues, study.eigenfunctions
        estimator = estimator_phrase(study.fit.estimator)
        chapter.tables.append(component_table(*tables, study.fit.labels, estimator))
    return chapter


def _prediction(study: StudyResult) -> Chapter:
    chapter = Chapter(
        "How well the response is predicted", prediction_in_full(study), [model_table(study)]
    )
    if len(study.forward):
        chapter.tables.append(later_days_table(study))
    more = Chapter("The calibration in numbers", tables=[*filter(None, [calibration_table(study)])])
    chapter.folds.append(more)
    if study.kind.has_classes:
        probabilities = probability_table(study, shown_models(study))
        chapter.tables += filter(None, [probabilities, class_table(study)])
        chapter.pictures = pictures(study, "roc", "calibration", "confusion")
        chapter.folds.append(Chapter("More figures", pictures=pictures(study, "predicted")))
    else:
        chapter.pictures = pictures(study, "predicted", "calibration")
    return chapter


def _location(study: StudyResult) -> Chapter:
    classes, saved = study.data.classes, study.saved
    why, against = _why_no_intervals(study), classes.get(study.reference_class, "")
    chapter = Chapter(
        "Where on the curve the prediction comes from",
        pictures=pictures(study, "slope", "stretches"),
    )
    if len(slopes := study.slope):
        chapter.paragraphs.append(slope_in_words(slopes))
        chapter.tables += filter(None, [slope_table(slopes, classes, against, study.fit.labels)])
    if classes:
        direction = direction_in_words(list(classes.values()), against)
        chapter.paragraphs.append(
            f"{direction} To compare with another class, set `response.reference`."
        )
    if study.data.groups and slopes["se"].notna().any():
        chapter.remarks.append(
            "The slope's band and the intervals of any effects allow for the dependence within "
            f"groups. They rest on {counted(len(set(study.data.groups)), 'group')}."
        )
    if len(stretches := study.stretches):
        predicts = study.ran(FLEXIBLE) and study.verdict(FLEXIBLE, GUESSING) == BETTER
        chapter.remarks.append(stretches_in_words(stretches, study.fit.labels, predicts))
    if len(signals := study.signals):
        chapter.tables.append(signal_table(signals, study.kind))
    blank = why if saved.cuts or slopes["se"].notna().any() else "this model gives none here"
    if len(study.shifts):
        what = "The effect of raising the whole curve, which is the integral of the slope"
        chapter.tables.insert(0, estimate_table(study.shifts, classes, against, what, blank))
    if len(effects := study.effects):
        what = f"The covariates' effects in the saved model, {saved.model_phrase}, given the curves"
        chapter.tables.append(estimate_table(effects, classes, against, what, blank))
    what = "The coefficients of the unpenalised regression on the kept components"
    if not saved.cuts:
        what += ", which is not the saved model"
    table = estimate_table(study.coefficients, classes, against, what, why)
    chapter.folds.append(Chapter("The regression on the kept components", tables=[table]))
    return chapter


def _why_no_intervals(study: StudyResult) -> str:
    if study.protocol.class_weight:
        return "standard errors are not computed under `class_weight`"
    separated = "some classes separate perfectly, or " * study.kind.has_classes
    return f"{separated}the data do not determine every coefficient"


def _selectors(study: StudyResult) -> Chapter:
    summary, methods = study.rows, study.methods
    names = [method.name for method in study.compared if method.cuts]
    selectors = summary.loc[sorted(names, key=lambda name: name != study.fit.method)]
    chapter = Chapter("How the selectors compare", remarks=troubles(summary, methods))
    chapter.paragraphs = [
        "Zhang, Sang and Qin (2025), here called “the paper”, propose the ladle estimator and "
        "compare it with other selectors, which are rules for choosing the number of components."
    ]
    if len(selectors):
        chapter.tables = [selector_table(selectors, study.orders, methods, study.kind)]
        chapter.remarks[:0] = comparisons(selectors, methods)
        if study.fit.estimator == "likelihood":
            chapter.remarks += filter(None, (methods[name].caution for name in names))
    else:
        chapter.paragraphs[0] += " To compare some, add them to the study's `methods`."
    is_ladle = study.ran(LADLE)
    chapter.pictures = pictures(study, "score_by_order", *["ladle"] * is_ladle)
    more = pictures(study, "orders", *["ladle"] * (not is_ladle), "paper_eigenfunctions")
    chapter.folds = [
        Chapter("What each method does", tables=[meaning_table(summary["method"], methods)]),
        Chapter(
            "More measures and figures",
            tables=[further_measures(summary, methods, study.kind)],
            pictures=more,
        ),
    ]
    return chapter


def _data(study: StudyResult, credit: str) -> Chapter:
    assert study.cleaning is not None
    fit, (read, *mended) = study.fit, study.data.account
    steps = study.cleaning.fillna("")[["step", "unit", "count", "removed", "detail"]]
    ledger = TextTable(
        "Each step of reading and cleaning, and how much it touched.",
        steps.rename(columns=str.capitalize),
        labels=2,
        prose=("Detail",),
    )
    noise = f"The noise's typical standard deviation is {significant(fit.noise_variance**0.5)}."
    if fit.answer.signals:
        noise = f"On average, the noise is {percent(fit.noise_variance)} of a signal's variance."
    more = pictures(study, "individuals", "response")
    return Chapter(
        "What was read and cleaned",
        [
            f"{read} {credit}",
            " ".join([*fit.preparation.steps, *fit.preparation.timing]),
        ],
        remarks=[*mended, *noise_in_words(fit.answer), noise],
        pictures=pictures(study, "unprepared", "curves", "timing", "design", "outliers"),
        folds=[Chapter("The cleaning steps, and more figures", tables=[ledger], pictures=more)],
    )


def _methods(study: StudyResult) -> Chapter:
    methods = methods_of(study)
    references = Chapter("References", remarks=methods.references)
    where = "This paragraph is also in `methods.md`, in the study's folder of reports."
    return Chapter("Methods, for your paper", [methods.paragraph, where], folds=[references])
