"""A study's section of the page: the same story, in the same order, for every study."""

from collections.abc import Mapping
from typing import Any

from fle.order.prediction import UNCUT
from fle.report.captions import pictures
from fle.report.findings import comparisons, troubles
from fle.report.markup import TextTable, percent, significant
from fle.report.meaning import component_table, slope_in_words, slope_table, stretches_in_words
from fle.report.methods import methods_of
from fle.report.names import NAMES, estimator_phrase
from fle.report.page import Chapter, Picture, Section
from fle.report.paper import check_study
from fle.report.prediction import (
    class_table,
    flexible_against,
    model_table,
    prediction_in_brief,
    prediction_in_full,
)
from fle.report.results import StudyResults
from fle.report.study_tables import (
    estimate_table,
    further_measures,
    meaning_table,
    selector_table,
    signal_table,
    study_table,
)
from fle.report.wording import counted, grounds, headline, noise_in_words, signals_in_words
from fle.study.evaluation import BASELINES
from fle.study.summary import BETTER


def study_section(entry: Mapping[str, Any], study: StudyResults) -> Section:
    """`entry` has the study's name, its title and the credit for its data."""
    about, fit = study.about, study.fit
    if "saved_method" not in fit:
        return _earlier_section(entry, study)
    answer = fit["answer"]
    outliers = f"{counted(answer['n_outliers'], 'outlying value')} got little or no weight."
    chapters = [_answer(study), _meaning(study)]
    if study.task:
        chapters += [_prediction(study), _location(study)]
    return Section(
        entry["name"],
        entry["title"],
        headline=headline(answer),
        brief=[grounds(answer), " ".join(prediction_in_brief(study))],
        terminal=[about["account"][0] + f" {outliers}" * bool(answer["n_outliers"])],
        warnings=list(dict.fromkeys(about["warnings"] + fit["warnings"])),
        chapters=[*chapters, _selectors(study), _data(study, entry["credit"]), _methods(study)],
        paper=check_study(entry["name"], study.summary, about["task"], fit["unlike_paper"]),
    )


def _answer(study: StudyResults) -> Chapter:
    answer, estimator = study.fit["answer"], study.fit["estimator"]
    selector, rule = answer["kept"]["selector"], NAMES[answer["kept"]["selector"]]
    source = "a mixed model, which separates the curves from their noise"
    chooser = "the recommended selector" if selector == "auto" else rule.title
    sentences = [
        f"The components of all {study.about['curves']:,} curves come from "
        f"{source if estimator == 'likelihood' else estimator_phrase(estimator)}.",
        f"Their number, the order, was chosen by {chooser} (`{selector}`).",
        f"It {rule.meaning[0].lower()}{rule.meaning[1:]}",
    ]
    return Chapter(
        "How many components to keep",
        [" ".join([*sentences, *signals_in_words(answer)])],
        pictures=pictures(study, "spectrum", "variance"),
    )


def _meaning(study: StudyResults) -> Chapter:
    chapter = Chapter(
        "What the components mean",
        pictures=pictures(study, "eigenfunctions", "scores"),
        folds=[Chapter("More figures", pictures=pictures(study, "modes", "covariance"))],
    )
    if study.fit["order"]:
        tables = study.table("eigenvalues"), study.table("eigenfunctions")
        estimator = estimator_phrase(study.fit["estimator"])
        chapter.tables.append(component_table(*tables, study.fit["labels"], estimator))
    return chapter


def _prediction(study: StudyResults) -> Chapter:
    chapter = Chapter(
        "How well the response is predicted", prediction_in_full(study), [model_table(study)]
    )
    if study.task == "classification":
        chapter.tables.append(class_table(study))
        chapter.pictures = pictures(study, "confusion")
        chapter.folds.append(Chapter("More figures", pictures=pictures(study, "predicted")))
    else:
        chapter.pictures = pictures(study, "predicted")
    return chapter


def _location(study: StudyResults) -> Chapter:
    classes, saved = study.about["classes"], NAMES[study.fit["saved_method"]].phrase
    why = _why_no_intervals(study)
    chapter = Chapter(
        "Where on the curve the prediction comes from",
        pictures=pictures(study, "slope", "stretches"),
    )
    if len(slopes := study.table("slope")):
        chapter.paragraphs.append(slope_in_words(slopes))
        chapter.tables += filter(None, [slope_table(slopes, classes, study.fit["labels"])])
    if "groups" in study.about and study.fit["saved_method"] == "shrink":
        chapter.remarks.append(
            "The slope's band and the intervals of any effects do not allow for the dependence "
            "within groups, and may be too narrow. The prediction intervals allow for it, and so "
            "do the intervals of the regression on the kept components, below."
        )
    if len(stretches := study.table("stretches")):
        predicts = flexible_against("no_covariate", study.folder, study.task) == BETTER
        chapter.remarks.append(stretches_in_words(stretches, study.fit["labels"], predicts))
    if len(signals := study.table("signals")):
        chapter.tables.append(signal_table(signals, study.about["task"]))
    if len(effects := study.table("effects")):
        what = f"The covariates' effects in the saved model, {saved}, given the curves"
        chapter.tables.append(estimate_table(effects, classes, what, why))
    what = "The coefficients of the unpenalised regression on the kept components"
    if study.fit["saved_method"] in UNCUT:
        what += ", which is not the saved model"
    table = estimate_table(study.table("coefficients"), classes, what, why)
    chapter.folds.append(Chapter("The regression on the kept components", tables=[table]))
    return chapter


def _why_no_intervals(study: StudyResults) -> str:
    if study.fit["settings"]["class_weight"]:
        return "standard errors are not computed under `class_weight`"
    separated = "some classes separate perfectly, or " * (study.task == "classification")
    return f"{separated}the data do not determine every coefficient"


def _selectors(study: StudyResults) -> Chapter:
    summary, orders = study.summary, study.table("orders")
    selectors = summary[~summary["method"].isin([*UNCUT, *BASELINES])]
    selectors = selectors.sort_values(
        "method", key=lambda names: names != study.fit["method"], kind="stable"
    )
    chapter = Chapter("How the selectors compare", remarks=troubles(summary))
    chapter.paragraphs = [
        "Zhang, Sang and Qin (2025), here called “the paper”, propose the ladle estimator and "
        "compare it with other selectors, which are rules for choosing the number of components."
    ]
    if len(selectors):
        chapter.tables = [selector_table(selectors, orders, study.task)]
        chapter.remarks[:0] = comparisons(selectors)
        if "fve" in selectors.index and study.fit["estimator"] == "likelihood":
            chapter.remarks.append(
                "“Share of variance” counts under the paper's covariance estimate, which leaves "
                "more of the noise in its components. So its order does not follow from the shares "
                "above."
            )
    else:
        chapter.paragraphs[0] += " To compare some, add them to the study's `methods`."
    is_ladle = "fle" in summary.index
    chapter.pictures = pictures(study, "score_by_order", *["ladle"] * is_ladle)
    more = pictures(study, "orders", *["ladle"] * (not is_ladle), "paper_eigenfunctions")
    chapter.folds = [
        Chapter("What each method does", tables=[meaning_table(summary["method"])]),
        Chapter(
            "More measures and figures",
            tables=[further_measures(summary, study.task)],
            pictures=more,
        ),
    ]
    return chapter


def _data(study: StudyResults, credit: str) -> Chapter:
    about, fit = study.about, study.fit
    read, *mended = about["account"]
    steps = study.table("cleaning").fillna("")[["step", "unit", "count", "removed", "detail"]]
    ledger = TextTable(
        "Each step of reading and cleaning, and how much it touched.",
        steps.rename(columns=str.capitalize),
        labels=2,
        prose=("Detail",),
    )
    noise = (
        f"The noise's typical standard deviation is {significant(fit['noise_variance'] ** 0.5)}."
    )
    if fit["answer"]["signals"]:
        noise = f"On average, the noise is {percent(fit['noise_variance'])} of a signal's variance."
    more = pictures(study, "individuals", "response")
    return Chapter(
        "What was read and cleaned",
        [
            f"{read} {credit}",
            " ".join([*fit["preparation"]["steps"], *fit["preparation"]["timing"]]),
        ],
        remarks=[*mended, *noise_in_words(fit["answer"]), noise],
        pictures=pictures(study, "unprepared", "curves", "timing", "design", "outliers"),
        folds=[Chapter("The cleaning steps, and more figures", tables=[ledger], pictures=more)],
    )


def _methods(study: StudyResults) -> Chapter:
    methods = methods_of(study.about, study.fit)
    references = Chapter("References", remarks=methods.references)
    where = "This paragraph is also in `methods.md`, in the study's folder of reports."
    return Chapter("Methods, for your paper", [methods.paragraph, where], folds=[references])


def _earlier_section(entry: Mapping[str, Any], study: StudyResults) -> Section:
    """Results that a release before 0.3.0 left lack the facts of the story, so show the table."""
    table = study_table(study.summary, entry["title"], study.task, study.about["curves"])
    figures = [Picture(path, path.name) for path in sorted(study.folder.glob("figures/*.png"))]
    chapter = Chapter("The results of an earlier release", tables=[table], pictures=figures)
    return Section(entry["name"], entry["title"], chapters=[chapter])
