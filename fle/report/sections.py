"""The page's sections, from the tables and figures in a report folder."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fle.files import read_csv, read_json
from fle.report.findings import against_paper, best_in_words, comparisons, troubles
from fle.report.markup import TextTable
from fle.report.page import Picture, Section
from fle.report.simulation_tables import (
    disagreement_table,
    overview_table,
    paper_tables,
    suite_table,
)
from fle.report.study_tables import effects_table, joint_table, signal_table, study_table
from fle.report.wording import DESCRIPTIONS, answer_in_words, noise_in_words
from fle.simulation.accuracy import read_accuracy
from fle.simulation.appendix import N_CURVES, N_POINTS

_MOST_LISTED = 200

_STUDY_FIGURES = {
    "curves": "The curves and their mean.",
    "spectrum": "The eigenvalues, against what noise alone adds to a curve's score.",
    "modes": "What each kept component does to the mean, and its share of the variance.",
    "individuals": "A few curves, from the one with the fewest points on, with pointwise bands.",
    "outliers": "The values that were set aside, and the curves with the worst of them.",
    "response": "The response.",
    "orders": "How often each selector chose each order.",
    "score_by_order": "Test results of fixed orders and of the selectors. The band is ±1 SE.",
    "eigenfunctions": "As in the paper: its estimator's eigenfunctions 1 to 3, 5 and 6.",
    "ladle": "The ladle on all curves, for one random halving.",
    "slope": "The slope of the final fit. The pointwise 95% bands take the components as known.",
    "confusion": "Observed against predicted classes, over all test sets.",
}
_JOINT_FIGURES = {
    "overview": "Each selector's order and paired difference. A dot is one study.",
    "map": "The same, study by study.",
}
_APPENDIX = (
    f"The model is that of the paper's Appendix A, of rank 2, with {N_CURVES} curves on "
    f"{N_POINTS} even points."
)
_SIMULATION_FIGURES = {
    "against_published": "Our accuracies against the published ones.",
    "agreement": f"The two halves agree on an eigenfunction only up to the rank. {_APPENDIX}",
    "ladle": "The ladle's terms in one run of that model.",
    "halves": "The two halves' first three eigenfunctions in that run.",
    "accuracy": "Accuracy by setting and selector.",
    "suite": "Accuracy in the second suite.",
}


def study_section(entry: Mapping[str, Any], folder: Path, processed: Path) -> Section:
    """A section that an earlier release left lacks the answer and the newer tables."""
    name, title = entry["name"], entry["title"]
    about, fit = read_json(processed / "study.json"), read_json(folder / "fit.json")
    summary = read_csv(folder / "summary.csv")
    cleaning = read_csv(processed / "cleaning.csv", text=("step", "detail")).fillna("")
    steps = cleaning[["step", "detail", "unit", "count", "removed"]].rename(columns=str.capitalize)
    table = study_table(summary, title, about["task"], about["curves"])
    table.cells.insert(
        len(table.cells.columns), "In brief", summary["method"].map(DESCRIPTIONS).fillna("")
    )
    reproduced, differs = against_paper(name, summary)
    read, *left_out = about.get("account", [""])
    section = Section(
        name,
        title,
        answer=[best_in_words(summary, about["task"])],
        read=read,
        paragraphs=[f"{read} {_describe_data(about)} {entry['credit']}", _describe_fit(fit)],
        tables=[table],
        findings=comparisons(summary) + troubles(summary),
        warnings=list(dict.fromkeys(about["warnings"] + fit["warnings"])),
        pictures=_pictures(folder, _STUDY_FIGURES),
        details={"Cleaning": [TextTable("Each step, and what it touched.", steps, labels=3)]},
        reproduced=reproduced,
        differs=differs + fit["unlike_paper"],
    )
    section.paragraphs.insert(1, " ".join(re.sub(r" \(.*\)\.$", ".", line) for line in left_out))
    if "answer" in fit:
        section.answer.insert(0, answer_in_words(fit["answer"], _response_name(about)))
        section.n_outliers = fit["answer"]["n_outliers"]
        section.paragraphs += noise_in_words(fit["answer"])
        if len(signals := read_csv(folder / "signals.csv", text=("signal",))):
            section.tables.append(signal_table(signals, about["task"]))
        if len(effects := read_csv(folder / "effects.csv", text=("class", "term"))):
            section.tables.append(effects_table(effects, about["classes"]))
    return section


def joint_section(entry: Mapping[str, Any], folder: Path) -> Section:
    name, title, credit = entry["name"], entry["title"], entry["credit"]
    about = read_json(folder / "joint.json")
    studies = read_csv(folder / "studies.csv", text=("study", "label", "problem"))
    failed = studies.dropna(subset="problem")
    listed = studies[["study", "problem", "curves"]].fillna("").rename(columns=str.capitalize)
    reasons = [f"{row.study} was not run. {row.problem}" for row in failed.itertuples()]
    if len(reasons) > 10:
        reasons[10:] = [f"{len(reasons) - 10} more of {name}; {folder / 'studies.csv'} lists them."]
    varied = ", ".join(about["varied"])
    methods = read_csv(folder / "methods.csv")
    return Section(
        name,
        title,
        answer=_joint_answer(methods, about["task"]),
        paragraphs=[
            f"{len(studies)} combinations of {varied}, "
            f"of which {len(studies) - len(failed)} could be run. {credit}"
        ],
        tables=[joint_table(methods, title, about["task"])],
        warnings=about["warnings"][:10],
        pictures=_pictures(folder, _JOINT_FIGURES),
        details={
            "The studies": [
                TextTable("Each has its own folder of tables.", listed[:_MOST_LISTED], 2)
            ]
        },
        not_run=reasons,
    )


def simulation_section(folder: Path) -> Section:
    accuracy, suite = (read_accuracy(folder / f"{name}.csv") for name in ("accuracy", "suite"))
    section = Section(
        "simulation", "The simulation study", pictures=_pictures(folder, _SIMULATION_FIGURES)
    )
    if len(accuracy):
        section.tables.append(overview_table(accuracy))
        section.details["The paper's tables"] = paper_tables(accuracy)
    if len(suite):
        section.tables.append(suite_table(suite))
    means, suite_means = (table.groupby("method")["accuracy"].mean() for table in (accuracy, suite))
    for name, shares in (("the paper's settings", means), ("the second suite", suite_means)):
        if shares.notna().any():
            section.answer.append(
                f"In {name}, {shares.idxmax()} finds the true rank most often: "
                f"in {shares.max():.1%} of runs."
            )
    agrees = accuracy["agrees"].dropna().astype(bool)
    if agrees.any():
        section.reproduced.append(
            f"simulation: {agrees.sum()} of {len(agrees)} published accuracies, within chance "
            "(or 0.02)."
        )
    if not agrees.all():
        section.differs.append(
            f"simulation: {(~agrees).sum()} of {len(agrees)} published accuracies."
        )
        section.details["Cells that differ from the paper"] = [disagreement_table(accuracy)]
    if {"fle", "fle_text"} <= set(means.index):
        section.differs.append(
            f"simulation: the authors end the search at twice the true rank. So run, fle finds it "
            f"{means['fle']:.0%} of the time; as their text defines it, {means['fle_text']:.0%}."
        )
    return section


def _response_name(about: Mapping[str, Any]) -> str:
    """The daily sum of a column reads better as the column's name."""
    return re.sub(r"^(mean|sum|median) ", "", about["labels"]["response"]) or "the response"


def _joint_answer(methods: pd.DataFrame, task: str | None) -> list[str]:
    if methods.empty:
        return ["No combination could be run."]
    row = methods.loc[(methods["method"] == "auto").idxmax()]
    orders = f"{row['median_order']:g} ({row['lowest_order']} to {row['highest_order']})"
    return [
        f"Over {row['studies']} combination(s), the median order of {row['method']} is {orders}.",
        best_in_words(methods, task),
    ]


def _pictures(folder: Path, captions: Mapping[str, str]) -> list[Picture]:
    pictures = (
        Picture(folder / "figures" / f"{name}.png", text) for name, text in captions.items()
    )
    return [picture for picture in pictures if picture.path.exists()]


def _describe_data(about: Mapping[str, Any]) -> str:
    text = f"There are {about['observations']:,} observations in all."
    if "groups" in about:
        text += f" No split parts any of the {len(set(about['groups']))} groups."
    if about["task"] == "classification":
        sizes = pd.Series(about["class_sizes"]).rename(about["classes"])
        return f"{text} The classes are {', '.join(f'{k} ({n})' for k, n in sizes.items())}."
    return text if about["task"] else f"{text} There is no response."


def _describe_fit(fit: Mapping[str, Any]) -> str:
    bandwidths = ", ".join(
        f"{name} bandwidth {width['value']:.3g} ({width['chosen_by']})"
        for name, width in fit["bandwidths"].items()
    )
    scaled = " of a signal's whole variance" if fit.get("answer", {}).get("signals") else ""
    return (
        f"On all curves, {fit['method']} gives the order {fit['order']}, which explains "
        f"{fit['explained']:.1%} of the variance that is not noise. The estimator is "
        f"“{fit['estimator']}”{bandwidths and ', with ' + bandwidths}, and the noise variance "
        f"is {fit['noise_variance']:.3g}{scaled}."
    )
