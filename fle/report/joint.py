"""The section of a study that varies, over all its combinations."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fle.methods import CURVE_AVERAGE, FLEXIBLE, GUESSING, SHRINK
from fle.methods.base import Method
from fle.report.page import Chapter, Section, pictures_in
from fle.report.prediction import linear_is_enough_in
from fle.report.study_tables import joint_table, meaning_table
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
    studies, names = joint.studies, joint.across["method"]
    failed, ran = studies.dropna(subset="problem"), studies[studies["problem"].isna()]
    reasons = [f"{row.study} was not run. {row.problem}" for row in failed.itertuples()]
    opening = (
        f"There are {counted(len(studies), 'combination')} of {joined(joint.varied)}, of which "
        f"{len(ran)} could be run. Each has its own folder of tables. {entry['credit']}"
    )
    overview = Chapter(
        "How the methods compare",
        [opening],
        [joint_table(joint.across, joint.methods, joint.kind, entry["title"])],
        pictures=pictures_in(joint.folder, _FIGURES),
        folds=[
            Chapter("What each method does", tables=[meaning_table(names, joint.methods)]),
            Chapter("The combinations", tables=[combination_table(joint, _MOST_LISTED)]),
        ],
    )
    paired = paired_preparations(joint)
    brief = [paired[0]] if paired else _answer(joint)
    if len(both := _running(joint, SHRINK, FLEXIBLE)):
        brief.append(linear_is_enough_in([joint.load(name) for name in both]))
    if paired:
        overview.tables.insert(0, paired[1])
    brief += [CHOICE_FLATTERS] if joint.kind and len(ran) > 1 else []
    return Section(
        entry["name"],
        entry["title"],
        brief=list(dict.fromkeys(brief)),
        warnings=_cut(joint.warnings, f"warnings are in {joint.folder / 'joint.json'}"),
        chapters=[overview],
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


def _answer(joint: JointResult) -> list[str]:
    if joint.across.empty:
        return ["No combination could be run."]
    rows, lines = joint.across.set_index("method"), []
    if selector := leading_selector(joint):
        row = rows.loc[selector.name]
        low, high = row["lowest_order"], row["highest_order"]
        sort = "selector" if selector.cuts else "model"
        kept = f"{low} to {high} components, with a median of {row['median_order']:g}"
        lines.append(
            f"Over {counted(int(row['studies']), 'combination')}, the {sort} "
            f"“{selector.title}” keeps {kept if low < high else counted(int(low), 'component')}."
        )
    if joint.kind:
        scores, ran = joint.kind.score.cells(rows["score"]), methods_in(joint)
        models = [method for method in ran if not (method.cuts or method.is_baseline)] or ran[:1]
        results = joined(f"{scores[model.name]} for {model.model_phrase}" for model in models)
        lines.append(
            f"The mean test {joint.kind.score.title.lower()} is {results}, against "
            f"{scores[CURVE_AVERAGE.name]} for {CURVE_AVERAGE.phrase} and "
            f"{scores[GUESSING.name]} by guessing."
        )
    return lines
