"""The section of the simulation."""

from pathlib import Path

import pandas as pd

from fle.methods import Catalogue
from fle.report.page import Chapter, Section, pictures_in
from fle.report.paper import check_simulation
from fle.report.simulation_tables import (
    disagreement_table,
    overview_table,
    paper_tables,
    suite_table,
)
from fle.report.study_tables import meaning_table
from fle.simulation.accuracy import read_accuracy
from fle.simulation.appendix import N_CURVES, N_POINTS
from fle.words import joined

_APPENDIX = (
    f"The model is that of the paper's Appendix A, of rank 2, with {N_CURVES} curves on "
    f"{N_POINTS} even points."
)
_ACCURACY_FIGURES = {
    "accuracy": "The share of runs with the true rank, by setting and selector.",
    "suite": "The same, in the second suite.",
}
_LADLE_FIGURES = {
    "agreement": f"The two halves agree on an eigenfunction only up to the rank. {_APPENDIX}",
    "ladle": "The ladle's two terms and their sum, in one run of that model.",
    "halves": "The two halves' first three eigenfunctions in that run.",
}


def simulation_section(folder: Path, methods: Catalogue) -> Section:
    """The section of the simulation, with the paper's settings and the second suite."""
    accuracy, suite = (read_accuracy(folder / f"{name}.csv") for name in ("accuracy", "suite"))
    results = Chapter("How often each selector finds the true rank")
    if len(accuracy):
        results.tables.append(overview_table(accuracy, methods))
        results.folds.append(Chapter("The paper's tables", tables=paper_tables(accuracy)))
    if len(suite):
        results.tables.append(suite_table(suite))
    if not accuracy["agrees"].dropna().astype(bool).all():
        differing = [disagreement_table(accuracy)]
        results.folds.append(Chapter("Cells that differ from the paper", tables=differing))
    names = pd.concat([accuracy["method"], suite["method"]]).drop_duplicates()
    results.pictures = pictures_in(folder, {"against_published": "Our accuracies and the paper's."})
    results.folds += [
        Chapter("Every setting", pictures=pictures_in(folder, _ACCURACY_FIGURES)),
        Chapter("What each method does", tables=[meaning_table(names, methods)]),
    ]
    brief = []
    for name, table in (("the paper's settings", accuracy), ("the second suite", suite)):
        if (shares := table.groupby("method")["accuracy"].mean()).notna().any():
            best = [f"“{methods.title(m)}”" for m in shares.index[shares > shares.max() - 1e-12]]
            who = f"selectors {joined(best)} find" if best[1:] else f"selector {best[0]} finds"
            often = f"most often: in {shares.max():.1%} of runs"
            brief.append(f"In {name}, the {who} the true rank {often}.")
    return Section(
        "simulation",
        "The simulation study",
        brief=brief,
        chapters=[
            results,
            Chapter("How the ladle works", pictures=pictures_in(folder, _LADLE_FIGURES)),
        ],
        paper=check_simulation(accuracy),
    )
