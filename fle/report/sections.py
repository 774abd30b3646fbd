"""The sections of the simulation, and of a study that varies."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fle.files import read_csv, read_json
from fle.order.prediction import UNCUT
from fle.report.markup import TextTable, number
from fle.report.names import NAMES, title
from fle.report.page import Chapter, Picture, Section
from fle.report.paper import check_simulation
from fle.report.prediction import linear_is_enough_in
from fle.report.preparations import compare_preparations
from fle.report.simulation_tables import (
    disagreement_table,
    overview_table,
    paper_tables,
    suite_table,
)
from fle.report.study_tables import (
    SCORE_NAMES,
    WITHOUT_ORDER,
    joint_table,
    meaning_table,
    score_places,
)
from fle.report.wording import counted, joined
from fle.simulation.accuracy import read_accuracy
from fle.simulation.appendix import N_CURVES, N_POINTS

_MOST_LISTED = 200
_MOST_NOTICES = 10

_JOINT_FIGURES = {
    "overview": "Each method's order and paired difference. A dot is one combination.",
    "map": "The same, combination by combination.",
}
_APPENDIX = (
    f"The model is that of the paper's Appendix A, of rank 2, with {N_CURVES} curves on "
    f"{N_POINTS} even points."
)
_ACCURACY_FIGURES = {
    "accuracy": "The share of runs with the true rank, by setting and selector.",
    "suite": "The same, in the second suite.",
}
_LADLE_FIGURES = {
    "agreement": f"The two halves agree on an eigenfunction only up to the rank. {_APPENDIX}",
    "ladle": "The ladle's two terms and their sum, in one run of that model.",
    "halves": "The two halves' first three eigenfunctions in that run.",
}


def joint_section(entry: Mapping[str, Any], folder: Path) -> Section:
    """The section of a study that varies, over all its combinations."""
    name, about = entry["name"], read_json(folder / "joint.json")
    studies = read_csv(folder / "studies.csv", text=("study", "label", "problem"))
    failed = studies.dropna(subset="problem")
    reasons = [f"{row.study} was not run. {row.problem}" for row in failed.itertuples()]
    if (more := len(reasons) - _MOST_NOTICES) > 0:
        reasons[_MOST_NOTICES:] = [f"{more} more of {name}; {folder / 'studies.csv'} lists them."]
    methods = read_csv(folder / "methods.csv")
    opening = (
        f"There are {counted(len(studies), 'combination')} of {joined(about['varied'])}, of which "
        f"{len(studies) - len(failed)} could be run. Each has its own folder of tables. "
        f"{entry['credit']}"
    )
    overview = Chapter(
        "How the methods compare",
        [opening],
        [joint_table(methods, entry["title"], about["task"])],
        pictures=_pictures(folder, _JOINT_FIGURES),
        folds=[Chapter("What each method does", tables=[meaning_table(methods["method"])])],
    )
    brief, ran = _joint_answer(methods, about["task"]), studies.drop(failed.index)
    listed = _combination_table(studies, folder, about["task"])
    overview.folds.append(Chapter("The combinations", tables=[listed]))
    if set(UNCUT) <= set(methods["method"]):
        brief.append(linear_is_enough_in([folder.parent / s for s in ran["study"]], about["task"]))
    if about["varied"] == ["prepare"] and about["task"] and len(ran) > 1:
        sentence, table = compare_preparations(ran, folder.parent, about["task"])
        brief.insert(0, sentence)
        overview.tables.insert(0, table)
    return Section(
        name,
        entry["title"],
        brief=brief,
        warnings=about["warnings"][:_MOST_NOTICES],
        chapters=[overview],
        not_run=reasons,
    )


def simulation_section(folder: Path) -> Section:
    """The section of the simulation, with the paper's settings and the second suite."""
    accuracy, suite = (read_accuracy(folder / f"{name}.csv") for name in ("accuracy", "suite"))
    results = Chapter("How often each selector finds the true rank")
    if len(accuracy):
        results.tables.append(overview_table(accuracy))
        results.folds.append(Chapter("The paper's tables", tables=paper_tables(accuracy)))
    if len(suite):
        results.tables.append(suite_table(suite))
    if not accuracy["agrees"].dropna().astype(bool).all():
        differing = [disagreement_table(accuracy)]
        results.folds.append(Chapter("Cells that differ from the paper", tables=differing))
    methods = pd.concat([accuracy["method"], suite["method"]]).drop_duplicates()
    results.pictures = _pictures(folder, {"against_published": "Our accuracies and the paper's."})
    results.folds += [
        Chapter("Every setting", pictures=_pictures(folder, _ACCURACY_FIGURES)),
        Chapter("What each method does", tables=[meaning_table(methods)]),
    ]
    brief = []
    for name, table in (("the paper's settings", accuracy), ("the second suite", suite)):
        if (shares := table.groupby("method")["accuracy"].mean()).notna().any():
            brief.append(
                f"In {name}, the selector “{title(shares.idxmax())}” finds the true rank most "
                f"often: in {shares.max():.1%} of runs."
            )
    return Section(
        "simulation",
        "The simulation study",
        brief=brief,
        chapters=[
            results,
            Chapter("How the ladle works", pictures=_pictures(folder, _LADLE_FIGURES)),
        ],
        paper=check_simulation(accuracy),
    )


def _leading(methods: pd.Series, wanted: str) -> str:
    return wanted if wanted in set(methods) else methods.iloc[0]


def _combination_table(studies: pd.DataFrame, folder: Path, task: str | None) -> TextTable:
    """Each combination's usual order and test score, by the recommended methods if they ran."""
    studies, stacked = studies[:_MOST_LISTED], read_csv(folder / "summary.csv", text=("study",))
    cells = {
        "Combination": studies["label"],
        "Folder": studies["study"],
        "Curves": studies["curves"],
    }
    wanted = {"order": "auto"} | ({"score": "shrink"} if task else {})
    for column, method in wanted.items() if len(stacked) else ():
        method = _leading(stacked["method"], method)
        values = studies["study"].map(
            stacked[stacked["method"] == method].set_index("study")[column]
        )
        heading, places = ("Usual order", 0)
        if column == "score":
            heading, places = SCORE_NAMES[task], score_places(values, task)
        cells[f"{heading}: {title(method)}"] = values.apply(number, places=places)
    return TextTable("One row a combination, over its splits.", pd.DataFrame(cells), labels=2)


def _joint_answer(methods: pd.DataFrame, task: str | None) -> list[str]:
    if methods.empty:
        return ["No combination could be run."]
    rows = methods.set_index("method")
    row = rows.loc[_leading(methods["method"], "auto")]
    lines = []
    if row.name not in WITHOUT_ORDER:
        low, high = row["lowest_order"], row["highest_order"]
        kept = f"{low} to {high} components, with a median of {row['median_order']:g}"
        lines.append(
            f"Over {counted(int(row['studies']), 'combination')}, the selector "
            f"“{title(row.name)}” keeps {kept if low < high else counted(int(low), 'component')}."
        )
    if task:
        scores = rows["score"].apply(number, places=score_places(rows["score"], task))
        models = [model for model in UNCUT if model in rows.index] or [rows.index[0]]
        results = joined(f"{scores[model]} for {NAMES[model].phrase}" for model in models)
        lines.append(
            f"The mean test {SCORE_NAMES[task].lower()} is {results}, against "
            f"{scores['curve_average']} for {NAMES['curve_average'].phrase} and "
            f"{scores['no_covariate']} by guessing."
        )
    return lines


def _pictures(folder: Path, captions: Mapping[str, str]) -> list[Picture]:
    pictures = (
        Picture(folder / "figures" / f"{name}.png", text) for name, text in captions.items()
    )
    return [picture for picture in pictures if picture.path.exists()]
