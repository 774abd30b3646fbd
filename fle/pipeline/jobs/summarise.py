"""A study's tables: of its splits, and of the fit to all its curves."""

import warnings
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from fle.errors import collected_warnings, failing_in
from fle.estimators.saving import FORMAT
from fle.files import read_csv, write_csv, write_json, write_text
from fle.methods import LADLE
from fle.pipeline.paths import PUBLISHED_TABLES
from fle.pipeline.stored import load_batches, load_cleaning, load_study, save_tables
from fle.report.chapters.comparison import tables as comparison_tables
from fle.report.chapters.methods import methods_of
from fle.report.markup import latex_text, markdown_text
from fle.study.adding_up import add_up
from fle.study.conclusion import conclude, final_methods
from fle.study.figure_data import figure_data
from fle.study.final_model import final_model
from fle.study.leaks import warn_of
from fle.study.protocol import Protocol


def summarise_study(
    curves: str,
    responses: str,
    about: str,
    batches: list[str],
    markdown: str,
    latex: str,
    methods: str,
    references: str,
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
        write_text(references, "")
        write_json(model, {"format": FORMAT, "problem": problem})
        return write_json(fit, {"problem": problem})

    design = replace(Protocol(**protocol), test=description.test, reference=description.reference)
    published, unlike_paper = _published(presentation.get("published"), design, len(data.curves))
    final_method = design.catalogue.find(presentation["final_method"])
    labels = description.labels | presentation.get("labels", {})
    with collected_warnings() as messages:
        sample = design.sample(data, "all")
        selector, saved = final_methods(final_method, sample)
        comparison = add_up(evaluation, data, design, saved.name, published)
        with failing_in("the fit to all curves"):
            result = conclude(comparison, data, sample, design, final_method, description, labels)
        warn_of(result.fit.leaks)
        drawn = figure_data(
            sample,
            selector.components(sample),
            result.fit.order,
            result.ran(LADLE) or selector is LADLE,
        )
        warnings.filterwarnings("ignore", "The model never predicts")  # the splits tell that better
        final_model(sample, saved, description.reading).save(model)
    for name, path in csv.items():
        write_csv(path, getattr(result, name))
    save_tables(figure_tables, drawn)
    words = {key: presentation.get(key, "") for key in ("title", "credit")}
    facts = replace(result.fit, warnings=messages, unlike_paper=unlike_paper, **words)
    result = replace(result, fit=facts, cleaning=load_cleaning(about))
    shown, paragraph = comparison_tables(result), methods_of(result)
    write_text(markdown, "\n".join(table.markdown() for table in shown))
    write_text(latex, "\n".join(table.latex() for table in shown))
    write_text(methods, paragraph.markdown(facts.title))
    write_text(references, paragraph.bibtex())
    write_json(fit, asdict(facts))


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
    if entry and (protocol.split, protocol.test_fraction, protocol.test) != ("random", 0.1, None):
        remarks.append("the paper's splits are random and hold out 10%")
    lines = [f"For {protocol.name}, {remark}, so the two are not comparable." for remark in remarks]
    return table, lines
