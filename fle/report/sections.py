"""The section of the simulation."""

from pathlib import Path

import pandas as pd

from fle.methods import Catalogue
from fle.report.chapters.paper import check_simulation
from fle.report.document import Block, Chapter, Section, Statement, pictures_in
from fle.report.simulation_tables import (
    disagreement_table,
    overview_table,
    paper_tables,
    suite_table,
)
from fle.simulation.accuracy import read_accuracy
from fle.simulation.appendix import N_CURVES, N_POINTS
from fle.words import joined, percent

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
    statements = []
    for label, name, table in (
        ("Paper", "the paper's settings", accuracy),
        ("Beyond", "the second suite", suite),
    ):
        if (shares := table.groupby("method")["accuracy"].mean()).notna().any():
            best = [f"“{methods.title(m)}”" for m in shares.index[shares > shares.max() - 1e-12]]
            who = f"selectors {joined(best)} find" if best[1:] else f"selector {best[0]} finds"
            often = f"most often: in {percent(shares.max())} of runs"
            sentence = f"In {name}, the {who} the true rank {often}."
            statements.append(Statement(label, "", sentence, "accuracy"))
    differs = not accuracy["agrees"].dropna().astype(bool).all()
    overview: list[Block | None] = [
        overview_table(accuracy, methods) if len(accuracy) else None,
        *pictures_in(folder, {"against_published": "Our accuracies and the paper's."}),
        disagreement_table(accuracy) if differs else None,
        suite_table(suite) if len(suite) else None,
    ]
    settings: list[Block] = [
        *(paper_tables(accuracy) if len(accuracy) else []),
        *pictures_in(folder, _ACCURACY_FIGURES),
    ]
    names = pd.concat([accuracy["method"], suite["method"]]).drop_duplicates()
    return Section(
        "simulation",
        "The simulation study",
        statements,
        chapters=[
            Chapter("accuracy", "How often the true rank is found", overview),
            Chapter("settings", "Every setting", settings),
            Chapter("ladle", "How the ladle works", pictures_in(folder, _LADLE_FIGURES)),
        ],
        methods=[methods[name] for name in names],
        paper=check_simulation(accuracy),
    )
