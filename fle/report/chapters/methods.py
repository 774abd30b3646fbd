"""A study's methods paragraph, for the user's own paper."""

from collections.abc import Mapping
from dataclasses import dataclass

from fle.citing import Reference
from fle.methods import LIKELIHOOD, RECOMMENDED
from fle.methods.base import Method
from fle.order.options import Options
from fle.report.chapters.difference import procedure
from fle.report.document import Block, Chapter, Elsewhere
from fle.report.markup import markdown_text
from fle.report.references import cited_in
from fle.report.wording import capitalised
from fle.study.result import StudyResult
from fle.words import counted, joined, percent, significant

_ESTIMATORS = {
    "likelihood": (
        "The mean and the functional principal components were estimated by a reduced-rank mixed "
        "model (James et al. 2000) with {errors} errors, fitted by penalised likelihood, and "
        "the scores are conditional expectations."
    ),
    "grid": (
        "The functional principal components were estimated from the sample covariance, less the "
        "variance of the noise, and the scores by numerical integration (Zhang et al. 2025)."
    ),
    "smoothing": (
        "The mean and the covariance were estimated by local-linear smoothing, and the scores are "
        "conditional expectations (Yao et al. 2005)."
    ),
}
_ONE_WIDTH = "with one width for all curves"
_OWN_WIDTHS = (
    "scaled on each side by a line in the prediction, which was fitted by the interval score "
    "(Gneiting and Raftery 2007)"
)
_TRANSFORMS = {"log": "the logarithm", "log1p": "the logarithm of 1 plus the value"}
_CLASSES = (
    "The targets were the class indicators, and a linear discriminant analysis of their held-out "
    "fits gave the probabilities (Hastie et al. 1995)."
)


@dataclass(frozen=True)
class Methods:
    """The paragraphs on the data, the components, the model and the comparison, and their works."""

    paragraphs: list[str]
    references: list[Reference]

    @property
    def paragraph(self) -> str:
        """All of them as one."""
        return " ".join(self.paragraphs)

    def markdown(self, title: str) -> str:
        """The content of `methods.md`."""
        works = "\n".join(f"- {markdown_text(work)}" for work in self.references)
        parts = f"# Methods: {markdown_text(title)}", *map(markdown_text, self.paragraphs)
        return "\n\n".join([*parts, "## References", works]) + "\n"

    def bibtex(self) -> str:
        """The content of `references.bib`."""
        return "\n".join(work.bibtex() for work in self.references)


def chapter(study: StudyResult) -> Chapter:
    methods = methods_of(study)
    files = {
        "this text": study.folder / "methods.md",
        "its references": study.folder / "references.bib",
    }
    blocks: list[Block | None] = [
        *methods.paragraphs,
        [str(work) for work in methods.references],
        Elsewhere(files),
    ]
    return Chapter("methods", "Methods, for your paper", blocks)


def methods_of(study: StudyResult) -> Methods:
    """The text for a study. Each method and splitter that ran gives its own words and works."""
    result, by = study.mean_difference, study.fit.labels.get("label", "")
    software = (
        f"The analysis used fle {study.fit.version}, with the random seed {study.protocol.seed}."
    )
    parts = [
        [*_data(study), *_components(study)],
        procedure(result, by, bool(study.data.groups)) if result else [],
        _model(study) if study.kind else [],
        [*_validation(study), *_rivals(study), software],
    ]
    paragraphs = [" ".join(sentences) for sentences in parts if sentences]
    ran = study.selector, study.saved, *study.compared
    works = [*study.splitter.references, *(work for method in ran for work in method.references)]
    return Methods(paragraphs, cited_in(" ".join(paragraphs), works))


def _rivals(study: StudyResult) -> list[str]:
    """The selectors, the other models and the baselines that the splits compared."""
    sentences, methods = [], study.compared
    if selectors := [method for method in methods if method.cuts]:
        rules = "; ".join(f"by {_rule(study, own)}, called “{own.title}”" for own in selectors)
        sentences.append(f"In each split, the order was chosen anew {rules}.")
        if study.kind:
            sentences.append(f"Each order was tested by {study.kind.regression} on its scores.")
    published = [own.title for own in selectors if own.is_published]
    if published and (estimator := study.fit.fixed_order_estimator) != study.fit.estimator:
        sentences.append(f"For {joined(published)}, we followed the published estimator.")
        sentences += [words for name, words in _ESTIMATORS.items() if name in estimator]
    for own in methods:
        if not (own.cuts or own.is_baseline or own is study.saved):
            sentences.append(f"Under the name “{own.title}”, we also predicted by {own.procedure}.")
    if baselines := [own.phrase for own in methods if own.is_baseline]:
        sentences.append(
            f"The baseline{'s were' if baselines[1:] else ' was'} {joined(baselines)}."
        )
    return sentences


def _rule(study: StudyResult, selector: Method) -> str:
    return selector.procedure.replace("{fve}", f"{100 * study.protocol.fve:g}%")


def _data(study: StudyResult) -> list[str]:
    about, fit = study.data, study.fit
    fewest, most = fit.points
    points = f"{fewest:,} to {most:,} points" if fewest < most else counted(most, "point")
    signals = f" of the signals {joined(about.signals)}" if about.signals else ""
    value, time = (fit.labels_as_read.get(key, key) for key in ("value", "time"))
    signals = f"{signals or f' of “{value}”'} along “{time}”"
    groups = f" in {counted(len(set(about.groups)), 'group')}" if about.groups else ""
    as_read = ", before their preparation" * bool(fit.preparation.steps)
    sentences = [
        f"We analysed {about.curves:,} curves{signals}{groups}, with {points} each and "
        f"{about.observations:,} observations in all{as_read}."
    ]
    if transform := about.reading.get("transform"):
        sentences.append(f"Of each measurement, we took {_TRANSFORMS[transform]}.")
    assert study.cleaning is not None
    if len(steps := study.cleaning[study.cleaning["removed"] > 0]):
        removals = (
            f"{counted(row.removed, row.unit.removesuffix('s'))} (reason: {row.step})"
            for row in steps.itertuples()
        )
        sentences.append(f"We had left out {joined(removals)}.")
    if steps := fit.preparation.steps:
        sentences += [*steps, "Each step was learnt from the training curves of each split alone."]
    return sentences


def _components(study: StudyResult) -> list[str]:
    fit, answer, settings = study.fit, study.fit.answer, study.protocol
    # Of several signals, some may be on a grid and others smoothed.
    used = (words for name, words in _ESTIMATORS.items() if name in fit.estimator)
    tails = {"heavy-tailed" if is_heavy else "Gaussian" for is_heavy in answer.heavy_tails}
    errors = " or, depending on the signal, ".join(sorted(tails))
    sentences = [words.format(errors=errors) for words in used]
    kept = answer.kept
    if fit.bandwidths:
        widths = (f"{significant(w['value'])} for the {n}" for n, w in fit.bandwidths.items())
        kernel = settings.kernel.capitalize()
        sentences.append(f"The bandwidths of the {kernel} kernel were {joined(widths)}.")
    if answer.signals:
        sentences.append(
            "Each signal was fitted alone and scaled, and their scores were decomposed together "
            "(Happ and Greven 2018)."
        )
    if answer.n_outliers and fit.estimator == "likelihood":
        outliers = counted(answer.n_outliers, "outlying value")
        sentences.append(f"The fit gave little or no weight to {outliers}.")
    is_recommended = study.selector is RECOMMENDED
    decisive = LIKELIHOOD if is_recommended and not answer.by_stability else study.selector
    rule = _rule(study, decisive)
    limit = settings.max_order
    if isinstance(limit, int):
        rule += f", up to {limit}"
    elif isinstance(limit, Mapping):
        rule += f", among those that explain {100 * limit['fve']:g}% of the variance"
    low, high = answer.plausible
    spread = f" (plausible range {low} to {high})" if is_recommended and low < high else ""
    return [
        *sentences,
        f"The number of components was chosen by {rule}. This gave {kept.order}{spread}, with "
        f"{percent(kept.observed)} of the observed variance.",
    ]


def _model(study: StudyResult) -> list[str]:
    about, kind, saved = study.data, study.kind, study.saved
    sentences = [f"The response was “{study.fit.labels['response']}”."]
    if daily := about.reading.get("outcome", {}).get("daily"):
        sentences.append(f"For each day, it was the {daily} of that day's readings.")
    if lead := study.protocol.lead:
        sentences.append(f"It was taken {counted(lead, 'calendar day')} after its curve.")
    if about.cuts:
        cuts = joined(significant(cut, 6) for cut in about.cuts)
        sentences.append(f"It was cut at {cuts}, with a value at a cut point in the lower class.")
    if sizes := about.class_sizes:
        counts = (f"{size:,} in “{about.classes[label]}”" for label, size in sizes.items())
        sentences.append(f"Of the curves, there were {joined(counts)}.")
    elif transform := study.protocol.response_transform:
        sentences.append(f"It was modelled and judged as {_TRANSFORMS[transform]}.")
    plain = f"{kind.regression} on the scores of the kept components"
    sentences.append(f"The response was predicted by {plain if saved.cuts else saved.procedure}.")
    if study.fit.held_out_together:
        sentences.append(
            f"The model's own validation left out whole {study.fit.held_out_together}."
        )
    if not saved.cuts and kind.has_classes:
        sentences += filter(None, [_CLASSES, saved.with_classes])
    if kind.has_classes:
        against = about.classes[study.reference_class]
        sentences.append(f"Slopes and effects are log odds against the class “{against}”.")
    sentences += _standard_errors(study)
    if about.covariates:
        sentences.append(f"The model also held {joined(about.covariates)}, with no penalty.")
        sentences += filter(None, [saved.with_covariates])
    if not kind.has_classes:
        widths = _ONE_WIDTH if study.fit.has_one_width else _OWN_WIDTHS
        sentences.append(
            f"Prediction intervals came from {saved.validation}, {widths}. "
            f"{capitalised(saved.validation)} does not guarantee its coverage (Barber et al. 2021)."
        )
        if study.fit.has_floor:
            sentences.append("Predictions and bounds below 0 were set to 0.")
    elif kind.is_weighted:
        sentences.append("The curves were weighted so that all classes counted alike.")
    return sentences


def _standard_errors(study: StudyResult) -> list[str]:
    saved, groups = study.saved, study.data.groups
    if study.slope["se"].isna().all() or not (saved.cuts or groups):
        return []
    source = "statsmodels (Seabold and Perktold 2010)"
    if groups:
        source += ", and are robust to dependence within groups (Liang and Zeger 1986)"
        if not (
            saved.cuts and (saved.is_published or Options.among(study.fit.settings).asks_for_paper)
        ):
            source = "a jackknife over the groups (Bell and McCaffrey 2002)"
        freedom = len(set(groups)) - 1
        source += f", and their intervals use t with {freedom:,} degrees of freedom"
    return [f"Standard errors are from {source}. They take the components as known."]


def _validation(study: StudyResult) -> list[str]:
    splits = study.splitter.in_words(study.fit.splits, "groups" if study.data.groups else "curves")
    sentences = [f"The whole analysis was repeated on the training curves of {splits}."]
    if study.kind:
        sentences.append(
            "Methods were compared by their paired differences on the held-out curves, with 95% "
            f"confidence intervals that allow {study.splitter.interval_in_words}."
        )
    if study.kind.has_classes:
        sentences.append(
            "The area under the ROC curve (AUC) and the Brier score were computed from each "
            "curve's mean held-out probabilities, and the AUC's interval from the curves' "
            "influence on it (DeLong et al. 1988)."
        )
    if len(study.forward):
        sentences.append(
            "The saved model was also tested on the later half of the dates, after training on "
            "earlier ones."
        )
    return sentences
