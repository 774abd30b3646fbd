"""A study's tables: of its splits, and of the fit to all its curves."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from fle.errors import collected_warnings
from fle.estimators.saving import FORMAT
from fle.files import read_csv, write_csv, write_json, write_text
from fle.order import Sample, choose
from fle.order.sample import NEED_RESPONSE
from fle.pipeline.paths import PUBLISHED_TABLES
from fle.pipeline.stored import load_batches, load_study, save_tables
from fle.report.markup import latex_text, markdown_text
from fle.report.study_tables import study_table
from fle.study.answer import answer_facts, outlier_table
from fle.study.final_fit import (
    component_tables,
    effects_table,
    figure_data,
    orders_table,
    slope_table,
)
from fle.study.protocol import Protocol, StudyData
from fle.study.saved_model import save_model
from fle.study.splits import held_out_count, split_units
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
    fit: str,
    model: str,
    figure_tables: str,
    protocol: dict[str, Any],
    presentation: dict[str, Any],
    **csv: str,
) -> None:
    data, description = load_study(curves, responses, about)
    evaluation, problem = load_batches(batches)
    if data is None or evaluation is None:
        for path in csv.values():
            write_csv(path, pd.DataFrame(columns=["method"]))
        save_tables(figure_tables, {}, problem)
        write_text(markdown, f"Not run. {markdown_text(problem)}\n")
        write_text(latex, f"Not run. {latex_text(problem)}\n")
        write_json(model, {"format": FORMAT, "problem": problem})
        return write_json(fit, {"problem": problem})

    design, n = Protocol(**protocol), len(data.curves)
    units = int(split_units(data.curves).max()) + 1
    tested = held_out_count(units, design.test_fraction)
    overlap = tested / (units - tested), bool(data.classes)
    published, unlike_paper = _published(presentation.get("published"), design, n)
    summary = summarise(evaluation.splits, *overlap).merge(published, how="left", on="method")
    method = presentation["final_method"]
    method = "auto" if method in NEED_RESPONSE and data.response is None else method
    with collected_warnings() as messages:
        sample = design.sample(data, "all")
        tables, drawn, facts = _final_fit(sample, data, design, method)
        saved = "shrink" if method == "auto" and data.response is not None else method
        save_model(model, sample, saved, data.classes, description.get("reading", {}))
    tables |= {
        "splits": evaluation.splits,
        "summary": summary.merge(interval_summary(evaluation.splits), on="method"),
        "by_order": score_by_order(evaluation.by_order),
        "predictions": held_out_predictions(evaluation.predictions, data),
        "confusion": confusion(evaluation.predictions, data),
        "signals": signal_summary(evaluation.without, *overlap),
    }
    for name, path in csv.items():
        write_csv(path, tables[name])
    save_tables(figure_tables, drawn)
    table = study_table(tables["summary"], presentation["title"], description["task"], n)
    write_text(markdown, table.markdown())
    write_text(latex, table.latex())
    write_json(fit, facts | {"warnings": messages, "problem": None, "unlike_paper": unlike_paper})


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
    lines = [f"{protocol.name}: {remark}, so the two are not comparable." for remark in remarks]
    return table.astype({"published_order": "Int64"}), lines


def _final_fit(
    sample: Sample, data: StudyData, protocol: Protocol, method: str
) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame], dict[str, Any]]:
    """The study's tables, those for its figures, and the facts."""
    results = {name: choose(sample, name) for name in (*protocol.methods_for(data), method)}
    fit = sample.fit_for(method)
    order = min(results[method].order, fit.available)
    cut = None if method == "shrink" else order
    tables = component_tables(sample, fit, order) | {
        "orders": orders_table(results),
        "slope": slope_table(sample, fit, data, cut),
        "effects": effects_table(sample, fit, data, cut),
        "outliers": outlier_table(sample),
    }
    facts = {
        "method": method,
        "order": order,
        "note": results[method].note,
        "explained": float(fit.explained[:order].sum()),
        "estimator": fit.estimator,
        "bandwidths": {name: asdict(width) for name, width in fit.bandwidths.items()},
        "noise_variance": fit.noise_variance,
        "answer": answer_facts(sample),
    }
    return tables, figure_data(sample, fit, order), facts
