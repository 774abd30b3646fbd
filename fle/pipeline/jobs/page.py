"""The page, and the record of what made it."""

import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fle import __version__
from fle.files import read_json, write_json, write_text
from fle.methods import Catalogue
from fle.pipeline.paths import PROCESSED, REPORTS
from fle.pipeline.stored import load_facts, load_joint, load_result, load_table
from fle.report.chapters.paper import verdict_on_paper
from fle.report.document import Section, Statement
from fle.report.joint import joint_section
from fle.report.page import render
from fle.report.sections import simulation_section
from fle.report.story import earlier_section, study_section
from fle.report.terminal import not_run_lines, summary_text

_LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "pandas",
    "scikit-learn",
    "statsmodels",
    "matplotlib",
    "holidays",
)


def write_page(
    results: list[str],
    page: str,
    provenance: str,
    summary: str,
    contents: list[dict[str, Any]],
    problems: dict[str, str],
    config: dict[str, Any],
) -> None:
    """Write the sections in `contents`, and the `problems` of the studies that were not run.

    `results` only makes Snakemake build the sections' files.
    """
    sections, inputs = [], []
    for entry in contents:
        name, folder = entry["name"], Path(REPORTS, entry["name"])
        if entry["kind"] == "simulation":
            sections.append(simulation_section(folder, Catalogue(config["custom"])))
        elif entry["kind"] == "joint":
            sections.append(joint_section(entry, load_joint(folder, Path(PROCESSED))))
            inputs += read_json(folder / "joint.json")["inputs"]
        else:
            about = Path(PROCESSED, name, "study.json")
            sections.append(_study_section(entry, folder, about))
            inputs += read_json(about)["inputs"]
        if "out_of_date" in entry:
            sections[-1] = _disowned(sections[-1], entry["out_of_date"])
    missing = [name for name in problems if "published" in config["studies"][name]]
    verdict = verdict_on_paper([section.paper for section in sections if section.paper], missing)
    record = {
        "versions": {"fle": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        "seed": config["seed"],
        "inputs": list({file["sha256"]: file for file in inputs}.values()),
        "verdict": verdict,
        "not_run": [f"{name} was not run. {why}" for name, why in problems.items()],
        "out_of_date": [entry["name"] for entry in contents if "out_of_date" in entry],
        "config": config,
    }
    write_json(provenance, record)
    write_text(page, render(sections, missing, not_run_lines(problems), record, Path(REPORTS)))
    built = [s for s, entry in zip(sections, contents, strict=True) if "earlier_files" not in entry]
    write_text(summary, summary_text(built, verdict))


def _study_section(entry: dict[str, Any], folder: Path, about: Path) -> Section:
    if "title" in read_json(folder / "fit.json"):
        return study_section(entry, load_result(folder, about))
    return earlier_section(entry, load_table(folder / "summary.csv"), load_facts(about), folder)


def _disowned(section: Section, why: str) -> Section:
    """An out-of-date section keeps its tables, but gives no answer and no verdict on the paper."""
    title = f"{section.title} (out of date)"
    return replace(
        section,
        title=title,
        statements=[Statement("Out of date", "", why)],
        warnings=[],
        paper=None,
    )
