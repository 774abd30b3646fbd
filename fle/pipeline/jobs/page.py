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
    contents: list[dict[str, Any]],
    problems: dict[str, str],
    config: dict[str, Any],
) -> None:
    """Write the sections in `contents`, and the `problems` of the studies that were not run.

    `results` only makes Snakemake build the sections' files.
    """
    not_run = [f"{name} was not run. {why}" for name, why in problems.items()]
    sections, inputs = [], []
    for entry in contents:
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
        "not_run": not_run,
        "out_of_date": [entry["name"] for entry in contents if "out_of_date" in entry],
        "config": config,
    }
    write_json(provenance, record)
    missing = [name for name in problems if "published" in config["studies"][name]]
    verdict = verdict_on_paper([section.paper for section in sections if section.paper], missing)
    write_text(page, render(sections, verdict, not_run, record))
    built = [s for s, entry in zip(sections, contents, strict=True) if "earlier_files" not in entry]
    write_text(summary, summary_text(built, verdict))


def _disowned(section: Section, why: str) -> Section:
    """An out-of-date section keeps its tables, but gives no answer and no verdict on the paper."""
    title = f"{section.title} (out of date)"
    return replace(section, title=title, headline="", brief=[why], paper=None)
