"""What the kept components mean."""

from fle.report.captions import picture
from fle.report.document import Chapter, Elsewhere
from fle.report.meaning import component_table
from fle.study.result import StudyResult


def chapter(study: StudyResult) -> Chapter:
    order, scores = study.fit.order, picture(study, "scores")
    tells = order > 1 or bool(study.kind)  # one score, in no colour, is only a list of numbers
    more = {
        "the scores": None if tells else scores,
        "the covariance surface": picture(study, "covariance"),
        "all eigenvalues": study.folder / "eigenvalues.csv",
        "the kept eigenfunctions": study.folder / "eigenfunctions.csv",
        "each curve's scores": study.folder / "scores.csv",
    }
    blocks = [
        component_table(study.eigenvalues, study.eigenfunctions, study.fit.labels),
        picture(study, "eigenfunctions"),
        picture(study, "modes"),
        scores if tells else None,
        Elsewhere(more),
    ]
    return Chapter("components", "What the components mean", blocks if order else [])
