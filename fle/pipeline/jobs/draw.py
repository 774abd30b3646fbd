"""A study's figures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fle.files import read_csv, read_json
from fle.pipeline.stored import load_study, load_tables
from fle.plotting.criterion import ladle_panels
from fle.plotting.style import styled
from fle.report import study_figures as draw
from fle.report.saving import save
from fle.study.protocol import StudyData


def draw_study(
    curves: str,
    responses: str,
    about: str,
    fit: str,
    figures: str,
    figure_tables: str,
    presentation: dict[str, Any],
    **csv: str,
) -> None:
    data, description = load_study(curves, responses, about)
    Path(figures).mkdir(parents=True, exist_ok=True)
    if data is None or read_json(fit)["problem"]:
        return
    labels = description["labels"] | presentation.get("labels", {})
    text = ("class", "observed", "predicted")
    tables = {name: read_csv(path, text) for name, path in csv.items()}
    tables |= load_tables(figure_tables)[0]
    with styled():
        for name, figure in _figures(data, description, tables, labels):
            save(figure, figures, name)


def _figures(
    data: StudyData,
    about: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    labels: dict[str, str],
) -> Iterator[tuple[str, Figure]]:
    summary = tables["summary"]
    yield "curves", draw.curves_figure(data.curves, tables["eigenfunctions"], labels)
    functions, shares = tables["paper_functions"], tables["paper_shares"]["share"]
    yield "eigenfunctions", draw.eigenfunction_figure(functions, shares, labels)
    if "ladle" in tables and len(ladle := tables["ladle"].set_index("order")):
        yield "ladle", ladle_panels(ladle, ladle["criterion"].idxmin(), "Minimum")
    yield "orders", draw.order_figure(tables["splits"])

    column, label = "score", "Test accuracy (share of curves)"
    if data.response is None:
        column, label = "reconstruction_error", f"Test curves' squared error\n({labels['value']})²"
    elif not data.classes:
        label = f"Test squared error\n({labels['response']})²"
    yield "score_by_order", draw.score_figure(tables["by_order"], summary, column, label)
    if data.response is None:
        return
    values = pd.Series(about.get("measured") or data.labelled(data.response))
    yield "response", draw.response_figure(values, about.get("cuts", []), labels)
    yield "slope", draw.slope_figure(tables["slope"], about["classes"], labels)
    if data.classes:
        counts = tables["confusion"]
        counts = counts[counts["method"] == summary["reference"].iloc[0]]
        yield "confusion", draw.confusion_figure(counts, about["classes"])
