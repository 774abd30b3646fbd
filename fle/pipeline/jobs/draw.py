"""A study's figures."""

import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fle.curves import Curves
from fle.files import read_csv, read_json
from fle.pipeline.stored import load_study, load_tables
from fle.plotting.criterion import ladle_panels
from fle.plotting.spectrum import spectrum_figure
from fle.plotting.style import styled
from fle.report import curve_figures as shapes
from fle.report import study_figures as draw
from fle.report.fonts import fonts_for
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
    facts = read_json(fit)
    if data is None or facts["problem"]:
        return
    labels = description["labels"] | presentation.get("labels", {})
    text = ("class", "observed", "predicted", "id", "signal")
    tables = {name: read_csv(path, text) for name, path in csv.items()}
    tables |= load_tables(figure_tables)[0]
    shown = [labels, description.get("classes"), data.curves.signals]
    shown += list(tables["individuals"]["id"].unique()) if "individuals" in tables else []
    with styled(fonts_for(json.dumps(shown, ensure_ascii=False))):
        of_curves = _curve_figures(data.curves, facts["answer"], tables, labels)
        for name, figure in chain(of_curves, _study_figures(data, description, tables, labels)):
            save(figure, figures, name)


def _curve_figures(
    curves: Curves, answer: dict[str, Any], tables: dict[str, pd.DataFrame], labels: dict[str, Any]
) -> Iterator[tuple[str, Figure]]:
    functions, values = tables["eigenfunctions"], tables["eigenvalues"]
    yield "curves", shapes.curves_figure(curves, functions, labels)
    orders = {name: own["order"] for name, own in answer["signals"].items()} or {
        "": answer["order"]
    }
    yield "spectrum", spectrum_figure(tables["spectrum"], orders)
    yield "modes", shapes.modes_figure(functions, values[values["kept"]], labels)
    if "individuals" in tables:
        yield "individuals", shapes.individuals_figure(curves, tables["individuals"], labels)
    if len(tables["outliers"]):
        yield "outliers", shapes.outliers_figure(curves, tables["outliers"], labels)
    if "paper_functions" in tables:
        shares = tables["paper_shares"]["share"]
        yield (
            "eigenfunctions",
            shapes.eigenfunction_figure(tables["paper_functions"], shares, labels),
        )
    if "ladle" in tables and len(ladle := tables["ladle"].set_index("order")):
        yield "ladle", ladle_panels(ladle, ladle["criterion"].idxmin(), "Minimum")


def _study_figures(
    data: StudyData, about: dict[str, Any], tables: dict[str, pd.DataFrame], labels: dict[str, Any]
) -> Iterator[tuple[str, Figure]]:
    summary = tables["summary"]
    yield "orders", draw.order_figure(tables["splits"])

    column, label = "score", "Test accuracy (share of curves)"
    if data.response is None:
        column, label = "reconstruction_error", f"Test curves' squared error\n({labels['value']})²"
    elif not data.classes:
        label = f"Test squared error\n({labels['response']})²"
    if tables["by_order"]["order"].max() > 0:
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
