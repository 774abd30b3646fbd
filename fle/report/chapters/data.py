"""What was read, cleaned and prepared."""

from fle.report.captions import picture
from fle.report.document import Chapter, Elsewhere
from fle.report.markup import TextTable
from fle.report.wording import noise_in_words
from fle.study.result import StudyResult
from fle.words import percent, significant


def chapter(study: StudyResult) -> Chapter:
    fit, (read, *mended) = study.fit, study.data.account
    noise = f"The noise's typical standard deviation is {significant(fit.noise_variance**0.5)}."
    if fit.answer.signals:
        noise = f"On average, the noise is {percent(fit.noise_variance)} of a signal's variance."
    # Where only a few values are missing, the fits of single curves show nothing new.
    is_sparse = fit.points[0] < fit.points[1] / 2 or bool(picture(study, "design"))
    fits = picture(study, "individuals")
    more = {
        "each step of cleaning": _ledger(study),
        "the response's distribution": picture(study, "response"),
        "the fits of a few curves": None if is_sparse else fits,
    }
    blocks = [
        f"{read} {fit.credit}".strip(),
        " ".join([*fit.preparation.steps, *fit.preparation.timing]),
        [*mended, *noise_in_words(fit.answer), noise],
        *(picture(study, name) for name in ("unprepared", "curves", "timing", "design")),
        fits if is_sparse else None,
        picture(study, "outliers"),
        Elsewhere(more),
    ]
    return Chapter("data", "What was read and cleaned", blocks)


def _ledger(study: StudyResult) -> TextTable:
    assert study.cleaning is not None
    steps = study.cleaning.fillna("")[["step", "unit", "count", "removed", "detail"]]
    caption = "Each step of reading and cleaning, and how much it touched."
    return TextTable(caption, steps.rename(columns=str.capitalize), 2, ("Detail",), "cleaning")
