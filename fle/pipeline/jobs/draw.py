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
from fle.pipeline.stored import curves_of_rows, load_study, load_tables
from fle.plotting.criterion import ladle_figure
from fle.plotting.spectrum import spectrum_figure
from fle.plotting.style import styled
from fle.report import component_figures, curve_figures, study_figures
from fle.report.colouring import Colouring
from fle.report.fonts import fonts_for
from fle.report.saving import save
from fle.report.study_tables import WITHOUT_ORDER
from fle.study.protocol import StudyData

Figures = Iterator[tuple[str, Figure]]
Tables = dict[str, pd.DataFrame]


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
    """Draw every figure that suits the study, from the tables that `summarise` wrote."""
    data, description = load_study(curves, responses, about)
    Path(figures).mkdir(parents=True, exist_ok=True)
    facts = read_json(fit)
    if data is None or facts["problem"]:
        return
    labels, classes = facts["labels"], description.get("classes", {})
    text = ("class", "observed", "predicted", "id", "signal")
    tables = {name: read_csv(path, text) for name, path in csv.items()}
    tables |= load_tables(figure_tables)[0]
    colouring = Colouring(
        data.response, labels["response"], list(classes.values()), "cuts" in description
    )
    shown = [labels, facts["labels_as_read"], classes, data.curves.signals]
    shown += list(tables["individuals"]["id"].unique()) if "individuals" in tables else []
    drawn = chain(
        _of_curves(data.curves, facts, tables, colouring),
        _of_components(facts, tables, colouring),
        _of_selectors(data, facts, tables, "published" in presentation),
        _of_predictions(data, description, facts, tables, colouring),
    )
    with styled(fonts_for(json.dumps(shown, ensure_ascii=False))):
        for name, figure in drawn:
            save(figure, figures, name)


def _of_curves(
    curves: Curves, facts: dict[str, Any], tables: Tables, colouring: Colouring
) -> Figures:
    labels, as_read = facts["labels"], facts["labels_as_read"]
    if "prepared" in tables:
        yield "unprepared", curve_figures.curves_figure(curves, None, colouring, as_read)
        curves = curves_of_rows(tables["prepared"], curves.signals)
    if len(tables.get("warps", ())):
        yield "timing", curve_figures.timing_figure(tables["warps"], curves, colouring, labels)
    yield "curves", curve_figures.curves_figure(curves, tables["eigenfunctions"], colouring, labels)
    if "individuals" in tables:
        yield "individuals", curve_figures.individuals_figure(curves, tables["individuals"], labels)
    if any(own.lattice is None for _, own in curves.parts.values()):
        yield "design", curve_figures.design_figure(curves, labels)
    if len(tables["outliers"]):
        yield "outliers", curve_figures.outliers_figure(curves, tables["outliers"], labels)


def _of_components(facts: dict[str, Any], tables: Tables, colouring: Colouring) -> Figures:
    functions, values, labels = tables["eigenfunctions"], tables["eigenvalues"], facts["labels"]
    orders = {name: own["order"] for name, own in facts["answer"]["signals"].items()}
    yield "spectrum", spectrum_figure(tables["spectrum"], orders or {"": facts["order"]})
    if len(values):
        yield "variance", component_figures.variance_figure(values)
        yield "covariance", component_figures.covariance_figure(tables["covariance"], labels)
    if facts["order"]:
        kept = values[values["kept"]]
        yield "eigenfunctions", component_figures.eigenfunction_figure(functions, kept, labels)
        yield "modes", component_figures.modes_figure(functions, kept, labels)
        yield "scores", component_figures.scores_figure(tables["scores"], kept, colouring)


def _of_selectors(
    data: StudyData, facts: dict[str, Any], tables: Tables, is_published: bool
) -> Figures:
    scores, labels = tables["summary"].set_index("method")["score"].dropna(), facts["labels"]
    if not tables["splits"]["method"].isin(WITHOUT_ORDER).all():
        yield "orders", study_figures.order_figure(tables["splits"])
    column, label = "score", "Test accuracy"
    if data.response is None:
        column, label = "reconstruction_error", "Squared error of the test curves"
    elif not data.classes:
        label = "Test mean squared error"
    if tables["by_order"]["order"].max() > 0:
        marks = {name: scores[name] for name in ("shrink", "curve_average") if name in scores}
        yield "score_by_order", study_figures.score_figure(tables["by_order"], marks, column, label)
    if "ladle" in tables and len(ladle := tables["ladle"].set_index("order")):
        yield "ladle", ladle_figure(ladle, ladle["criterion"].idxmin(), "Minimum here")
    if is_published and "paper_functions" in tables:
        figure = component_figures.paper_eigenfunction_figure(tables["paper_functions"], labels)
        yield "paper_eigenfunctions", figure


def _of_predictions(
    data: StudyData,
    about: dict[str, Any],
    facts: dict[str, Any],
    tables: Tables,
    colouring: Colouring,
) -> Figures:
    if data.response is None:
        return
    labels, classes = facts["labels"], about["classes"]
    values = pd.Series(about.get("measured") or data.labelled(data.response))
    yield "response", study_figures.response_figure(values, about.get("cuts", []), labels)
    if len(tables["slope"]):
        yield "slope", study_figures.slope_figure(tables["slope"], classes, labels)
    if len(tables.get("stretches", ())):
        yield "stretches", study_figures.stretch_figure(tables["stretches"], bool(classes), labels)
    predictions, counts = (
        tables[name][tables[name]["method"] == facts["tested_method"]]
        for name in ("predictions", "confusion")
    )
    if classes:
        yield "confusion", study_figures.confusion_figure(counts, classes)
        yield "predicted", study_figures.predicted_classes_figure(predictions, classes, colouring)
    else:
        yield "predicted", study_figures.predicted_figure(predictions, labels)
