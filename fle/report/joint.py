"""The section of a study that varies, over all its combinations."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fle.methods import CURVE_AVERAGE, FLEXIBLE, GUESSING, SHRINK
from fle.methods.base import Method
from fle.report.cautions import linear_is_enough_in
from fle.report.document import Chapter, Section, Statement, pictures_in
from fle.report.study_tables import joint_table
from fle.report.variants import (
    CHOICE_FLATTERS,
    combination_table,
    leading_selector,
    methods_in,
    paired_preparations,
)
from fle.study.result import JointResult
from fle.words import counted, joined

_MOST_LISTED = 200
_MOST_NOTICES = 10
_FIGURES = {
    "overview": "Each method's order and paired difference. A dot is one combination.",
    "map": "The same, combination by combination.",
}


def joint_section(entry: Mapping[str, Any], joint: JointResult) -> Section:
    """`entry` has the study's name, its title and the credit for its data."""
    studies = joint.studies
    failed, ran = studies.dropna(subset="problem"), studies[studies["problem"].isna()]
    reasons = [f"{row.study} was not run. {row.problem}" for row in failed.itertuples()]
    opening = (
        f"There are {counted(len(studies), 'combination')} of {joined(joint.varied)}, of which "
        f"{len(ran)} could be run. Each has its own folder of tables. {entry.get('credit', '')}"
    )
    paired, methods = paired_preparations(joint), joint.across["method"]
    statements = (
        [Statement("Prediction", paired[0], "", "comparison")] if paired else _answer(joint)
    )
    both = [joint.load(name) for name in _running(joint, SHRINK, FLEXIBLE)]
    advice = [linear_is_enough_in(both)] if both else []
    advice += [CHOICE_FLATTERS] * (bool(joint.kind) and len(ran) > 1)
    advice = [line for line in advice if not (paired and line == paired[0])]
    blocks = [
        opening,
        paired[1] if paired else None,
        joint_table(joint.across, joint.methods, joint.kind, entry["title"]),
        *pictures_in(joint.folder, _FIGURES),
    ]
    return Section(
        entry["name"],
        entry["title"],
        statements,
        warnings=[*_cut(joint.warnings, f"warnings are in {joint.folder / 'joint.json'}"), *advice],
        chapters=[
            Chapter("comparison", "How the methods compare", blocks),
            Chapter("combinations", "The combinations", [combination_table(joint, _MOST_LISTED)]),
        ],
        note=entry.get("note", ""),
        terminal=advice,
        methods=[joint.methods[name] for name in methods],
        not_run=_cut(reasons, f"of {entry['name']}; {joint.folder / 'studies.csv'} lists them"),
    )


def _cut(notices: list[str], rest: str) -> list[str]:
    more = len(notices) - _MOST_NOTICES
    return [*notices[:_MOST_NOTICES], f"{more} more {rest}."] if more > 0 else notices


def _running(joint: JointResult, *methods: Method) -> pd.Index:
    """The combinations that ran all of these methods."""
    rows = joint.summary[joint.summary["method"].isin([method.name for method in methods])]
    counts = rows["study"].value_counts(sort=False)
    return counts.index[counts == len(methods)]


def _answer(joint: JointResult) -> list[Statement]:
    if joint.across.empty:
        return [Statement("Result", "No combination could be run.")]
    rows, lines = joint.across.set_index("method"), {}
    if selector := leading_selector(joint):
        row = rows.loc[selector.name]
        low, high = row["lowest_order"], row["highest_order"]
        sort = "selector" if selector.cuts else "model"
        kept = f"{low} to {high} components, with a median of {row['median_order']:g}"
        lines["Order"] = (
            f"Over {counted(int(row['studies']), 'combination')}, the {sort} "
            f"“{selector.title}” keeps {kept if low < high else counted(int(low), 'component')}."
        )
    if joint.kind:
        scores, ran = joint.kind.score.cells(rows["score"]), methods_in(joint)
        models = [method for method in ran if not (method.cuts or method.is_baseline)] or ran[:1]
        results = joined(f"{scores[model.name]} for {model.model_phrase}" for model in models)
        lines["Prediction"] = (
            f"The mean test {joint.kind.score.title.lower()} is {results}, against "
            f"{scores[CURVE_AVERAGE.name]} for {CURVE_AVERAGE.phrase} and "
            f"{scores[GUESSING.name]} by guessing."
        )
    return [Statement(label, "", line, "comparison") for label, line in lines.items()]
