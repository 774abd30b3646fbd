"""The simulation's tables and figures."""

from pathlib import Path
from typing import Any

import pandas as pd

from fle.files import read_csv, write_csv, write_text
from fle.methods import Catalogue
from fle.pipeline.paths import PUBLISHED_TABLES
from fle.plotting.criterion import ladle_figure
from fle.plotting.style import styled
from fle.report import simulation_figures as draw
from fle.report.fonts import fonts_for
from fle.report.saving import save
from fle.report.sections import simulation_section
from fle.simulation.accuracy import accuracy as accuracy_table
from fle.simulation.accuracy import beside_published, read_accuracy
from fle.simulation.appendix import RANK, appendix_tables


def tabulate_simulation(
    batches: list[str],
    accuracy: str,
    suite: str,
    markdown: str,
    latex: str,
    figures: str,
    tables: str,
    seed: int,
    figure_runs: int,
    custom: dict[str, Any],
) -> None:
    """Add up the batches, compare them with the paper, and write the tables and figures."""
    counts = pd.concat(map(read_accuracy, batches), ignore_index=True)
    is_suite = counts["suite"] == "suite"
    published = read_csv(PUBLISHED_TABLES / "simulation.csv")
    paper = beside_published(accuracy_table(counts[~is_suite]), published)
    second = accuracy_table(counts[is_suite])
    write_csv(accuracy, paper)
    write_csv(suite, second)

    methods = Catalogue(custom)
    shown = simulation_section(Path(accuracy).parent, methods).tables
    write_text(markdown, "\n".join(table.markdown() for table in shown))
    write_text(latex, "\n".join(table.latex() for table in shown))
    Path(tables).mkdir(parents=True, exist_ok=True)
    for table in shown:
        table.save(tables)

    appendix = appendix_tables(seed, figure_runs)
    with styled(fonts_for("".join(map(methods.title, custom)))):
        save(draw.agreement_boxes(appendix["agreement"]), figures, "agreement")
        save(ladle_figure(appendix["ladle"], RANK, "True rank"), figures, "ladle")
        save(draw.halves_figure(appendix["first_half"], appendix["second_half"]), figures, "halves")
        for name, table in (("accuracy", paper), ("suite", second)):
            if table["accuracy"].notna().any():
                save(draw.accuracy_map(table, methods), figures, name)
        if paper["published"].notna().any():
            save(draw.agreement_with_paper(paper), figures, "against_published")
