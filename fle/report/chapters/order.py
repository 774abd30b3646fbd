"""How many components describe the curves, and why."""

from fle.methods import RECOMMENDED
from fle.report.captions import picture
from fle.report.document import Chapter, Elsewhere, Statement
from fle.report.wording import (
    answer_in_words,
    estimator_phrase,
    grounds,
    headline,
    signals_in_words,
)
from fle.study.result import StudyResult


def statement(study: StudyResult) -> Statement:
    answer = study.fit.answer
    return Statement("Order", headline(answer), grounds(answer, study.selector), "order")


def chapter(study: StudyResult) -> Chapter:
    selector, answer, source = study.selector, study.fit.answer, study.fit.estimator
    mixed = "a mixed model, which separates the curves from their noise (measurement error)"
    rule = "our recommended selector" if selector is RECOMMENDED else selector.phrase
    how = (
        f"The components of all {study.data.curves:,} curves come from "
        f"{mixed if source == 'likelihood' else estimator_phrase(source)}. Their number, the "
        f"order, was chosen by {rule} (`{selector.name}`)."
    )
    how += " A share of the variance is that model's estimate, over the whole range of times."
    how += f" {selector.description}" * (selector is not RECOMMENDED)
    caveat = (
        "This number describes the curves. Prediction may need more components or fewer, since one "
        "with little variance can still tell much about the response."
    )
    blocks = [
        answer_in_words(answer, selector),
        how,
        caveat * bool(study.kind),
        *signals_in_words(answer),
        picture(study, "spectrum"),
        picture(study, "signal_spectra"),
        Elsewhere({"the cumulative share of the variance": picture(study, "variance")}),
    ]
    return Chapter("order", "How many components", blocks)
