"""A study's figures, and the files of the tables that its chapters show."""

import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fle.curves import Curves
from fle.files import read_json
from fle.methods import CURVE_AVERAGE, GUESSING, LADLE
from fle.pipeline.stored import curves_of_rows, load_result, load_study, load_tables
from fle.plotting.criterion import ladle_figure
from fle.plotting.difference import difference_figure
from fle.plotting.spectrum import order_figure, spectrum_figure
from fle.plotting.style import styled
from fle.report import calibration_figures, component_figures, curve_figures, study_figures
from fle.report.calibration import fifths
from fle.report.colouring import Colouring
from fle.report.fonts import fonts_for
from fle.report.saving import save
from fle.report.story import study_section
from fle.report.study_tables import with_order
from fle.study.protocol import StudyData
from fle.study.result import StudyResult

Figures = Iterator[tuple[str, Figure]]
Tables = dict[str, pd.DataFrame]  # those that only the figures need


def draw_study(
    curves: str,
    responses: str,
    about: str,
    fit: str,
    figures: str,
    tables: str,
    figure_tables: str,
    presentation: dict[str, Any],
    **csv: str,
) -> None:
    """Fill the folders `figures` and `tables`. `csv` has the paths of the results beside `fit`."""
    data, _ = load_study(curves, responses, about)
    for folder in (figures, tables):
        Path(folder).mkdir(parents=True, exist_ok=True)
    if data is None or read_json(fit)["problem"]:
        return
    study = load_result(Path(fit).parent, about)
    for table in study_section({"name": study.folder.name}, study).tables:
        table.save(tables)
    _draw(data, study, load_tables(figure_tables)[0], "published" in presentation, figures)


def _draw(
    data: StudyData, study: StudyResult, tables: Tables, is_published: bool, folder: str
) -> None:
    labels, classes = study.fit.labels, study.data.classes
    is_ordered = study.data.cuts is not None
    colouring = Colouring(data.response, labels["response"], list(classes.values()), is_ordered)
    shown = [labels, study.fit.labels_as_read, classes, data.curves.signals, study.fit.difference]
    shown += [method.title for method in study.compared]
    shown += list(tables["individuals"]["id"].unique()) if "individuals" in tables else []
    drawn = chain(
        _of_curves(data.curves, study, tables, colouring),
        _of_components(study, tables, colouring),
        _of_selectors(study, tables, is_published),
        _of_predictions(data, study, colouring),
        _of_calibration(study),
    )
    with styled(fonts_for(json.dumps(shown, ensure_ascii=False))):
        for name, figure in drawn:
            save(figure, folder, name)


def _of_curves(curves: Curves, study: StudyResult, tables: Tables, colouring: Colouring) -> Figures:
    labels, as_read = study.fit.labels, study.fit.labels_as_read
    if "prepared" in tables:
        yield "unprepared", curve_figures.curves_figure(curves, None, colouring, as_read)
        curves = curves_of_rows(tables["prepared"], curves.signals)
    if len(tables.get("warps", ())):
        yield "timing", curve_figures.timing_figure(tables["warps"], curves, colouring, labels)
    yield "curves", curve_figures.curves_figure(curves, study.eigenfunctions, colouring, labels)
    if own := study.mean_difference:
        yield "difference", difference_figure(own.means, own.filled, own.level, labels)
    if "individuals" in tables:
        yield "individuals", curve_figures.individuals_figure(curves, tables["individuals"], labels)
    if any(own.lattice is None for _, own in curves.parts.values()):
        yield "design", curve_figures.design_figure(curves, labels)
    if len(study.outliers):
        yield "outliers", curve_figures.outliers_figure(curves, study.outliers, labels)


def _of_components(study: StudyResult, tables: Tables, colouring: Colouring) -> Figures:
    functions, values, labels = study.eigenfunctions, study.eigenvalues, study.fit.labels
    spectrum, answer = tables["spectrum"], study.fit.answer
    yield "spectrum", order_figure(spectrum, study.fit.order, answer.plausible)
    if orders := {name: own["order"] for name, own in answer.signals.items()}:
        yield "signal_spectra", spectrum_figure(spectrum, orders)
    if len(values):
        yield "variance", component_figures.variance_figure(values)
        yield "covariance", component_figures.covariance_figure(tables["covariance"], labels)
    if study.fit.order:
        kept = values[values["kept"]]
        yield "eigenfunctions", component_figures.eigenfunction_figure(functions, kept, labels)
        yield "modes", component_figures.modes_figure(functions, kept, labels)
        yield "scores", component_figures.scores_figure(study.scores, kept, colouring)


def _of_selectors(study: StudyResult, tables: Tables, is_published: bool) -> Figures:
    if len(splits := study.splits[with_order(study.splits["method"], study.methods)]):
        yield "orders", study_figures.order_figure(splits, study.methods)
    if study.by_order["order"].max() > 0:
        plain = GUESSING, CURVE_AVERAGE
        models = (m for m in study.compared if m in plain or not (m.cuts or m.is_baseline))
        marks = [(model.title, study.rows["score"][model.name]) for model in models]
        yield "score_by_order", study_figures.score_figure(study.by_order, marks, study.kind)
    if "ladle" in tables and len(ladle := tables["ladle"].set_index("order")):
        lowest = ladle["criterion"].idxmin()
        is_last = lowest == ladle.index[-1]
        yield (
            "ladle",
            ladle_figure(ladle, lowest, "Minimum" + ", at the end of\nthe search range" * is_last),
        )
    if is_published and "paper_functions" in tables:
        functions, labels = tables["paper_functions"], study.fit.labels
        yield (
            "paper_eigenfunctions",
            component_figures.paper_eigenfunction_figure(functions, labels),
        )


def _of_predictions(data: StudyData, study: StudyResult, colouring: Colouring) -> Figures:
    if data.response is None:
        return
    labels, classes, title = study.fit.labels, study.data.classes, study.tested.title
    values = pd.Series(study.data.measured or data.labelled(data.response))
    yield "response", study_figures.response_figure(values, study.data.cuts or [], labels)
    if len(study.slope):
        against = classes.get(study.reference_class, "")
        yield "slope", study_figures.slope_figure(study.slope, classes, against, labels)
    if len(study.stretches):
        yield "stretches", study_figures.stretch_figure(study.stretches, study.kind, labels)
    own, counts = (
        t[t["method"] == study.tested.name] for t in (study.predictions, study.confusion)
    )
    if classes:
        yield "confusion", study_figures.confusion_figure(counts, classes, title)
        yield "predicted", study_figures.predicted_classes_figure(own, title, classes, colouring)
    else:
        yield "predicted", study_figures.predicted_figure(own, title, labels)


def _of_calibration(study: StudyResult) -> Figures:
    classes, tested = study.data.classes, study.tested
    if (rows := fifths(study, tested)).empty:
        return
    if not classes:
        shown = {own.title: fifths(study, own) for own in (tested, LADLE) if study.ran(own)}
        label = study.fit.labels["response"]
        yield "calibration", calibration_figures.coverage_figure(shown, label)
        return
    yield "calibration", calibration_figures.reliability_figure(rows, classes)
    if len(classes) == 2 and pd.notna(auc := study.rows["auc"][tested.name]):
        case, own = (
            rows["class"].iloc[0],
            study.predictions[study.predictions["method"] == tested.name],
        )
        pair = own["observed"] == case, own[f"p_{case}"]
        yield "roc", calibration_figures.roc_figure(*pair, classes[case], auc)
