"""The page, and the record of what made it."""

import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fle import __version__
from fle.files import read_json, write_json, write_text
from fle.pipeline.paths import PROCESSED, REPORTS
from fle.report.page import Section, render
from fle.report.paper import verdict_on_paper
from fle.report.results import StudyResults
from fle.report.sections import joint_section, simulation_section
from fle.report.story import study_section
from fle.report.terminal import summary_text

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
    contents: dict[str, Any],
    config: dict[str, Any],
) -> None:
    """`contents` says which sections there are; `results` only makes Snakemake build them."""
    sections, inputs = [], []
    for entry in contents["sections"]:
        name, folder = entry["name"], Path(REPORTS, entry["name"])
        if entry["kind"] == "simulation":
            sections.append(simulation_section(folder))
        elif entry["kind"] == "joint":
            sections.append(joint_section(entry, folder))
            inputs += read_json(folder / "joint.json")["inputs"]
        else:
            study = StudyResults(folder, Path(PROCESSED, name))
            sections.append(study_section(entry, study))
            inputs += study.about["inputs"]
        if "out_of_date" in entry:
            sections[-1] = _disowned(sections[-1], entry["out_of_date"])
    record = {
        "versions": {"fle": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        "seed": config["seed"],
        "inputs": list({file["sha256"]: file for file in inputs}.values()),
        "not_run": contents["not_run"],
        "out_of_date": [entry["name"] for entry in contents["sections"] if "out_of_date" in entry],
        "config": config,
    }
    write_json(provenance, record)
    names = (line.partition(" was not run.")[0] for line in contents["not_run"])
    missing = [name for name in names if "published" in config["studies"].get(name, {})]
    verdict = verdict_on_paper([section.paper for section in sections if section.paper], missing)
    write_text(page, render(sections, verdict, contents["not_run"], record))
    built = [
        s for s, entry in zip(sections, contents["sections"], strict=True) if "written" not in entry
    ]
    write_text(summary, summary_text(built, verdict))


def _disowned(section: Section, why: str) -> Section:
    """An out-of-date section keeps its tables, but gives no answer and no verdict on the paper."""
    title = f"{section.title} (out of date)"
    return replace(section, title=title, headline="", brief=[why], paper=None)
