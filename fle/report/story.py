"""A study's section: the same chapters, in the same order, for every study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fle.methods import Catalogue
from fle.report.cautions import cautions
from fle.report.chapters import (
    comparison,
    components,
    data,
    difference,
    location,
    methods,
    order,
    paper,
    prediction,
)
from fle.report.document import Chapter, Picture, Section
from fle.report.study_tables import study_table
from fle.responses import kind_of
from fle.study.facts import DataFacts
from fle.study.result import StudyResult
from fle.words import counted

_CHAPTERS = (order, components, difference, prediction, location, paper, comparison, data, methods)


def study_section(entry: Mapping[str, Any], study: StudyResult) -> Section:
    """`entry` has the study's name, and any note and credit for its data."""
    statements = (own.statement(study) for own in (order, difference, prediction))
    outliers, grave = study.fit.answer.n_outliers, [*cautions(study), *study.fit.warnings]
    set_aside = f" {counted(outliers, 'outlying value')} got little or no weight." * bool(outliers)
    return Section(
        entry["name"],
        study.fit.title,
        statements=[statement for statement in statements if statement],
        warnings=list(dict.fromkeys([*study.data.warnings, *grave])),
        chapters=[own.chapter(study) for own in _CHAPTERS],
        note=entry.get("note", ""),
        # The job that read the data has shown its own warnings already.
        terminal=[
            *(f"Warning: {own}" for own in dict.fromkeys(grave)),
            study.data.account[0] + set_aside,
        ],
        methods=study.compared,
        paper=paper.check(study),
    )


def earlier_section(
    entry: Mapping[str, Any], summary: pd.DataFrame, facts: DataFacts, folder: Path
) -> Section:
    """Results that an earlier release left lack some facts, so show their table and figures."""
    table = study_table(summary, Catalogue(), kind_of(facts.task), entry["title"], facts.curves)
    figures = [Picture(path, path.name) for path in sorted(folder.glob("figures/*.png"))]
    chapter = Chapter("results", "The results of an earlier release", [table, *figures])
    return Section(entry["name"], entry["title"], chapters=[chapter])
