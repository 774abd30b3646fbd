"""A study's tables: of its splits, and of the fit to all its curves."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from fle import __version__
from fle.errors import collected_warnings
from fle.estimators.saving import FORMAT
from fle.files import read_csv, write_csv, write_json, write_text
from fle.order import Sample, choose
from fle.order.prediction import UNCUT
from fle.pipeline.paths import PUBLISHED_TABLES
from fle.pipeline.stored import load_batches, load_study, save_tables
from fle.prediction.stretches import COLUMNS
from fle.report.markup import latex_text, markdown_text
from fle.report.methods import methods_of
from fle.report.study_tables import study_table
from fle.study.answer import answer_facts, outlier_table
from fle.study.components import component_tables
from fle.study.evaluation import Evaluation
from fle.study.figure_data import figure_data
from fle.study.final_fit import (
    coefficient_table,
    effects_table,
    final_methods,
    orders_table,
    slope_table,
)
from fle.study.performance import against_model, balanced_accuracies, measures, tested_method
from fle.study.protocol import Protocol, StudyData
from fle.study.saved_model import save_model
from fle.study.splits import held_out_count, split_units
from fle.study.stretches import stretches_table
from fle.study.summary import (
    confusion,
    held_out_predictions,
    interval_summary,
    score_by_order,
    signal_summary,
    summarise,
)


def summarise_study(
    curves: str,
    responses: str,
    about: str,
    batches: list[str],
    markdown: str,
    latex: str,
    methods: str,
    fit: str,
    model: str,
    figure_tables: str,
    protocol: dict[str, Any],
    presentation: dict[str, Any],
    **csv: str,
) -> None:
    """Write a study's tables and its saved model. `csv` maps each table's name to its path."""
    data, description = load_study(curves, responses, about)
    evaluation, problem = load_batches(batches)
    if data is None or evaluation is None:
        for path in csv.values():
            write_csv(path, pd.DataFrame(columns=["method"]))
        save_tables(figure_tables, {}, problem)
        for path in (markdown, methods):
            write_text(path, f"Not run. {markdown_text(problem)}\n")
        write_text(latex, f"Not run. {latex_text(problem)}\n")
        write_json(model, {"format": FORMAT, "problem": problem})
        return write_json(fit, {"problem": problem})

    design = Protocol(**protocol)
    published, unlike_paper = _published(presentation.get("published"), design, len(data.curves))
    selector, saved = final_methods(presentation["final_method"], data.response is not None)
    tested = tested_method(saved, design.methods_for(data))
    with collected_warnings() as messages:
        sample = design.sample(data, "all")
        tables, drawn, facts = _final_fit(sample, data, design, selector, saved)
        estimator = save_model(model, sample, saved, data.classes, description.get("reading", {}))
    tables |= _split_tables(evaluation, data, design, published, tested)
    labels = description["labels"] | presentation.get("labels", {})
    facts |= {
        "tested_method": tested,
        "has_one_width": data.response is not None and estimator.model_.uncertainty is None,
        "splits": int(evaluation.splits["split"].nunique()),
        "test_to_training": _test_to_training(data, design),
        "settings": asdict(design),
        "labels": sample.preparation.labels(labels),
        "labels_as_read": labels,
        "version": __version__,
        "warnings": messages,
        "problem": None,
        "unlike_paper": unlike_paper,
    }
    for name, path in csv.items():
        write_csv(path, tables[name])
    save_tables(figure_tables, drawn)
    title = presentation["title"]
    table = study_table(tables["summary"], title, description["task"], len(data.curves))
    write_text(markdown, table.markdown())
    write_text(latex, table.latex())
    write_text(methods, methods_of(description, facts).markdown(title))
    write_json(fit, facts)


def _split_tables(
    evaluation: Evaluation,
    data: StudyData,
    protocol: Protocol,
    published: pd.DataFrame,
    tested: str,
) -> dict[str, pd.DataFrame]:
    """What the splits add up to, with each method beside the paper and the `tested` model."""
    overlap = _test_to_training(data, protocol), bool(data.classes)
    splits, counts = evaluation.splits, confusion(evaluation.predictions, data)
    summary = summarise(splits, *overlap)
    judged = splits
    if protocol.class_weight and data.classes:
        judged = balanced_accuracies(evaluation.predictions, data)
        splits = splits.merge(judged.rename(columns={"score": "balanced_score"}), how="left")
    for more in (
        published,
        interval_summary(splits),
        measures(summary, counts, data),
        against_model(judged, tested, *overlap),
    ):
        summary = summary.merge(more, how="left", on="method")
    return {
        "splits": splits,
        "summary": summary,
        "by_order": score_by_order(evaluation.by_order),
        "predictions": held_out_predictions(evaluation.predictions, data),
        "confusion": counts,
        "signals": signal_summary(evaluation.without, *overlap),
    }


def _test_to_training(data: StudyData, protocol: Protocol) -> float:
    units = int(split_units(data.curves).max()) + 1
    held_out = held_out_count(units, protocol.test_fraction)
    return held_out / (units - held_out)


def _published(
    entry: dict[str, Any] | None, protocol: Protocol, curves: int
) -> tuple[pd.DataFrame, list[str]]:
    """The paper's values for this study, and a remark if they rest on other data or splits."""
    table = read_csv(PUBLISHED_TABLES / "case_studies.csv")
    table = table[table["study"] == (entry or {}).get("table")].drop(columns="study")
    table = table.rename(columns={"order": "published_order", "score": "published_score"})
    remarks = []
    if entry and curves != entry["curves"]:
        remarks.append(f"there are {curves} curves here, and {entry['curves']} in the paper's data")
    if entry and (protocol.split, protocol.test_fraction) != ("random", 0.1):
        remarks.append("the paper's splits are random and hold out 10%")
    lines = [f"For {protocol.name}, {remark}, so the two are not comparable." for remark in remarks]
    return table.astype({"published_order": "Int64"}), lines


def _final_fit(
    sample: Sample, data: StudyData, protocol: Protocol, selector: str, saved: str
) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame], dict[str, Any]]:
    """The study's tables, those for its figures, and the facts.

    The components are those that `selector` keeps. The slope and the effects are those of the
    `saved` method's model.
    """
    results = {name: choose(sample, name) for name in (*protocol.methods_for(data), selector)}
    fit, answer = sample.fit_for(selector), answer_facts(sample, selector)
    order = answer["kept"]["order"]
    cut = None if saved in UNCUT else order
    # The flexible model has no slope and no effects: its tables are empty, as without a response.
    linear = replace(data, response=None) if saved == "flexible" else data
    is_flexible = "flexible" in (saved, *results)
    tables = component_tables(sample, fit, order) | {
        "orders": orders_table(results),
        "slope": slope_table(sample, fit, linear, cut),
        "effects": effects_table(sample, fit, linear, cut),
        "coefficients": coefficient_table(sample, fit, data, order),
        "stretches": stretches_table(sample) if is_flexible else pd.DataFrame(columns=COLUMNS),
        "outliers": outlier_table(sample),
    }
    facts = {
        "method": selector,
        "order": order,
        "note": results[selector].note,
        "explained": answer["kept"]["share"],
        "estimator": fit.estimator,
        "bandwidths": {name: asdict(width) for name, width in fit.bandwidths.items()},
        "noise_variance": fit.noise_variance,
        "answer": answer,
        "saved_method": saved,
        "fixed_order_estimator": sample.fit_for(protocol.main_method(data)).estimator,
        "points": [int(data.curves.counts.min()), int(data.curves.counts.max())],
        "preparation": {
            "steps": sample.preparation.describe(),
            "timing": sample.preparation.timing_in_words(sample.given),
        },
    }
    return tables, figure_data(sample, fit, order), facts
