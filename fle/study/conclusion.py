"""The end of a study: its splits are added up, and its methods are fitted to all curves."""

from dataclasses import asdict, fields
from typing import Any

import pandas as pd

from fle import __version__
from fle.estimators.difference import compare_means
from fle.methods import FLEXIBLE, RECOMMENDED, SHRINK
from fle.methods.base import Method
from fle.observations import sorted_labels
from fle.order import Sample
from fle.prediction.stretches import COLUMNS
from fle.study.answer import answer_facts, outlier_table
from fle.study.components import component_tables
from fle.study.estimates import coefficient_table, effects_table, shift_table, slope_table
from fle.study.facts import DataFacts, FitFacts, Leaks, Prepared
from fle.study.later_days import later_days
from fle.study.leaks import find_leaks
from fle.study.protocol import Protocol, StudyData
from fle.study.result import Comparison, StudyResult
from fle.study.stretches import stretches_table


def final_methods(method: Method, sample: Sample) -> tuple[Method, Method]:
    """For a study's `final_method`: the selector of its order, and the method of its saved model.

    Under the recommended selector, the saved model predicts as well as a linear one can, which is
    by shrinking.
    """
    selector = method if method.cuts and method.applies_to(sample) else RECOMMENDED
    if not sample.kind:
        return selector, selector
    return selector, SHRINK if method is RECOMMENDED else method


def conclude(
    comparison: Comparison,
    study: StudyData,
    sample: Sample,
    protocol: Protocol,
    final_method: Method,
    data: DataFacts,
    labels: dict[str, Any],
) -> StudyResult:
    """Add the fit to all curves, which `sample` holds, to what the splits gave."""
    selector, saved = final_methods(final_method, sample)
    methods = dict.fromkeys([*protocol.methods_for(sample), selector])
    fit, answer = selector.components(sample), answer_facts(sample, selector)
    splits, preparation = int(comparison.splits["split"].nunique()), sample.preparation
    difference = _difference(sample, data.arms)
    bands = {"difference": difference.pop("table"), "means": difference.pop("means")}
    facts = FitFacts(
        method=selector.name,
        order=answer.kept.order,
        note=selector.choose(sample).note,
        explained=answer.kept.share,
        estimator=fit.estimator,
        bandwidths={name: asdict(width) for name, width in fit.bandwidths.items()},
        noise_variance=fit.noise_variance,
        answer=answer,
        saved_method=saved.name,
        fixed_order_estimator=protocol.main_method(sample).components(sample).estimator,
        points=[int(sample.given.counts.min()), int(sample.given.counts.max())],
        preparation=Prepared(preparation.describe(), preparation.timing_in_words(sample.given)),
        tested_method=comparison.summary["model"].iloc[0],
        has_one_width=bool(sample.kind) and saved.cuts and saved.model(sample).uncertainty is None,
        has_floor=bool(sample.kind) and saved.model(sample).floor == 0,
        held_out_together=_held_out_together(sample),
        leaks=find_leaks(sample, protocol.splitter(splits)) if sample.kind else Leaks(),
        splits=splits,
        test_to_training=protocol.splitter(splits).test_to_training(sample.given),
        settings=asdict(protocol),
        labels=preparation.labels(labels),
        labels_as_read=labels,
        version=__version__,
        difference=difference,
    )
    is_flexible = FLEXIBLE in (saved, *methods)
    return StudyResult(
        **{key.name: getattr(comparison, key.name) for key in fields(comparison)},
        **component_tables(sample, fit, facts.order),
        orders=_orders_table(sample, list(methods)),
        slope=slope_table(sample, saved),
        shifts=shift_table(sample, saved),
        effects=effects_table(sample, saved),
        coefficients=coefficient_table(sample, selector),
        stretches=stretches_table(sample) if is_flexible else pd.DataFrame(columns=COLUMNS),
        outliers=outlier_table(sample),
        forward=later_days(study, protocol, saved),
        **bands,
        data=data,
        fit=facts,
    )


def _difference(sample: Sample, arms: list[str | None] | None) -> dict[str, Any]:
    """The attributes of the labels' `Difference`, or only its two tables without rows."""
    if arms is None:
        band, means = ["time", "difference", "lower", "upper"], ["label", "time", "mean"]
        return {"table": pd.DataFrame(columns=band), "means": pd.DataFrame(columns=means)}
    return asdict(compare_means(sample.curves, sorted_labels(arms), 0.95, sample.options.seed))


def _held_out_together(sample: Sample) -> str:
    if sample.tuning_groups is None:
        return ""
    return "groups" if sample.tuning_groups is sample.given.groups else "stretches of the record"


def _orders_table(sample: Sample, methods: list[Method]) -> pd.DataFrame:
    results = ((method.name, method.choose(sample)) for method in methods)
    rows = [(name, r.order, r.runner_up, r.method, r.at_limit) for name, r in results]
    table = pd.DataFrame(rows, columns=["method", "order", "runner_up", "used", "at_limit"])
    return table.astype({"runner_up": "Int64"})
