"""The captions of a study's figures. Each names its model, and speaks only of what is drawn."""

from fle.methods import LADLE, RECOMMENDED
from fle.report.document import MOST_DOTS, Picture
from fle.report.study_tables import usual_order
from fle.report.wording import estimator_phrase
from fle.study.result import StudyResult
from fle.words import counted


def picture(study: StudyResult, name: str) -> Picture | None:
    """The figure of that name, if it was drawn."""
    path = study.folder / "figures" / f"{name}.png"
    return Picture(path, _caption(study, name)) if path.exists() else None


def _caption(study: StudyResult, name: str) -> str:
    if name in _WORKED_OUT:
        return _WORKED_OUT[name](study)
    return _CAPTIONS[name].format(
        estimator=estimator_phrase(study.fit.estimator),
        tested=study.tested.model_phrase,
        coloured=", coloured by the response" if study.kind else "",
        prepared=" after their preparation" if study.fit.preparation.steps else "",
    )


def _spectrum(study: StudyResult) -> str:
    answer = study.fit.answer
    caption = (
        f"Above are the {'joint ' * bool(answer.signals)}eigenvalues of "
        f"{estimator_phrase(study.fit.estimator)}, on a log scale. The dashed line is the variance "
        "that white noise alone adds to a score; it is no cut-off. Below is each component's "
        "stability: how much of it two halves of the curves would have in common. The black line "
        "follows the last kept component."
    )
    if answer.plausible[0] < answer.plausible[1]:
        caption += " The grey band holds the defensible orders."
    if study.selector is RECOMMENDED and answer.by_stability:
        return (
            f"{caption} Here stability decided. A component counts in full above 0.8, not at all "
            "below 0.2, and in part between."
        )
    if study.selector is RECOMMENDED:
        return f"{caption} Here the noise decided: no further component improves the fit enough."
    return caption


def _slope(study: StudyResult) -> str:
    caption = (
        f"The slope of the saved model, {study.saved.model_phrase}. A prediction "
        "is a constant plus the integral of the slope times the curve."
    )
    if study.kind.has_classes:
        against = study.data.classes[study.reference_class]
        caption += f" It is for the log odds of each other class against “{against}”."
    if study.slope["se"].notna().any():
        caption += " The pointwise 95% band takes the components as known."
    return caption


def _predicted(study: StudyResult) -> str:
    model, curves = study.tested.model_phrase, study.data.curves
    caption = (
        f"The predictions of {model} against the observed responses, and their residuals. A dot "
        "is one curve, averaged over the splits that held it out."
    )
    if study.kind.has_classes:
        caption = f"For the curves of each class, the class that {model} most often gave them."
    if (tested := study.predictions["id"].nunique()) < curves:
        caption += f" Of the {curves:,} curves, {curves - tested:,} were never held out"
        caption += ", and are not shown."
    is_thinned = tested > MOST_DOTS and not study.kind.has_classes
    return caption + f" At most {MOST_DOTS:,} dots are drawn." * is_thinned


def _score_by_order(study: StudyResult) -> str:
    what = "the response is predicted" if study.kind else "the test curves are reconstructed"
    caption = (
        f"How well {what} when a fixed number of components of "
        f"{estimator_phrase(study.fit.fixed_order_estimator)} is kept. Each point is a mean over "
        "the splits."
    )
    if not study.kind:
        caption += " The scores come from the same values, so this error cannot choose the order."
    reached = study.by_order["order"][study.by_order["splits"] == study.fit.splits].max()
    if reached < study.fit.order:
        caption += f" It stops at {reached}, which is as far as the search went in every split."
    return caption


def _calibration(study: StudyResult) -> str:
    model = study.tested.model_phrase
    if study.kind.has_classes:
        return (
            f"The calibration of {model}, by fifth of its held-out probabilities, with 95% "
            "intervals. Probabilities that mean what they say lie on the diagonal."
        )
    return (
        f"How often the 90% prediction intervals of {model} held the response of a held-out curve, "
        "from the lowest predictions to the highest, with 95% intervals."
    ) + " The ladle's regression is shown beside it." * (
        study.ran(LADLE) and study.tested is not LADLE
    )


def _ladle(study: StudyResult) -> str:
    caption = (
        "The ladle estimator adds two terms. The share of an eigenvalue falls with the order, "
        "and the disagreement of two random halves of the curves rises once the components are "
        "noise. It chooses the minimum of their sum, which ideally looks like a ladle. This figure "
        "is for one halving of all curves, with the paper's covariance estimate."
    )
    if study.ran(LADLE):
        row = study.rows.loc[LADLE.name]
        caption += (
            f" The minimum can move with the halving: over {counted(row['splits'], 'split')}, "
            f"{LADLE.title} most often chose {usual_order(row)}."
        )
    return caption


_WORKED_OUT = {
    "spectrum": _spectrum,
    "slope": _slope,
    "predicted": _predicted,
    "ladle": _ladle,
    "score_by_order": _score_by_order,
    "calibration": _calibration,
}
_CAPTIONS = {
    "curves": "The curves{prepared}{coloured}, and their mean under {estimator}.",
    "variance": "The share of the observed variance that the first components carry.",
    "eigenfunctions": (
        "The first kept eigenfunctions of {estimator}. They are the loadings of PCA, drawn as "
        "curves, and their signs are arbitrary."
    ),
    "scores": "Each curve's scores on the first components of {estimator}{coloured}.",
    "modes": (
        "The mean, plus and minus two standard deviations of a component of {estimator}. "
        "Components that are too small to see on this scale are left out."
    ),
    "covariance": "The covariance of the curves under {estimator}, without the noise.",
    "individuals": (
        "A few curves, from the one with the fewest points to the one with the most, with their "
        "fits from the kept components of {estimator}. The pointwise 95% band is for the curve "
        "without its noise, and widens where the components that were left out matter."
    ),
    "design": (
        "The design plot: how many curves were observed at both of two times. Where it is empty, "
        "the covariance is extrapolated."
    ),
    "outliers": "The values to which the mixed model gave little or no weight, and their curves.",
    "difference": (
        "The mean curves{prepared}, and their difference. The band holds the whole true difference "
        "with a probability of 95%, and the black bars mark where it excludes 0."
    ),
    "response": "The distribution of the response.",
    "roc": (
        "The ROC curve of {tested}, from each curve's mean held-out probability. Each point is one "
        "threshold on that probability, and the diagonal is chance."
    ),
    "confusion": "What {tested} predicted, as shares of each observed class in the test sets.",
    "stretches": (
        "How much the held-out loss of the flexible model rises when a stretch of the curve is "
        "replaced by a straight line, with 95% intervals."
    ),
    "orders": (
        "How often each selector chose each order, over the splits. For a prediction model, the "
        "order is its effective number of coefficients."
    ),
    "signal_spectra": "The eigenvalues of each signal alone. The dashed line is the noise's level.",
    "paper_eigenfunctions": "Eigenfunctions 1 to 3, 5 and 6 of the paper's covariance estimate.",
    "unprepared": "The curves as they were read, before their preparation{coloured}.",
    "timing": "How much later than the template each curve reaches each point of it{coloured}.",
}
