"""What the page shows: the sections that this run builds, and those that an earlier one left."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fle.pipeline.paths import PROCESSED, REPORTS
from fle.pipeline.plan import Plan
from fle.pipeline.receipts import Checksums, valid_receipt
from fle.pipeline.steps import Step, Steps, make_step

_REPORT_FILES = {
    "study": ("summary.csv", "splits.csv", "table.md", "table.tex", "scores.csv", "fit.json"),
    "joint": ("summary.csv", "methods.csv", "studies.csv", "table.md", "table.tex", "joint.json"),
    "simulation": ("accuracy.csv", "suite.csv", "tables.md", "tables.tex"),
}


class Contents:
    """The sections of a plan. One is a study, a study that varies ("joint"), or the simulation."""

    def __init__(self, plan: Plan, steps: Steps, checksums: Checksums) -> None:
        self._plan, self._steps, self._checksums = plan, steps, checksums

    def outputs(self, name: str) -> list[str]:
        """The files that a section is made from, and the others that a user would miss."""
        is_study = self._kind(name) == "study"
        others = ["tables", *["model.json", "methods.md", "references.bib"] * is_study]
        return self._shown_files(name) + [f"{REPORTS}/{name}/{file}" for file in others]

    def page(self, built: Sequence[str], problems: Mapping[str, str]) -> Step:
        """The page's step, given what this run builds and why it cannot build the rest.

        The sections of other targets are no inputs, or the default target would bring the
        simulation up to date. So they are checked here.
        """
        config = self._plan.config
        target_of = dict.fromkeys(config["atlas"], "atlas") | dict.fromkeys(config["run"], "all")
        target_of["simulation"] = "simulation"
        names = dict.fromkeys([*config["run"], *built, *config["atlas"], "simulation"])
        sections, after, problems = [], [], dict(problems)
        for name in [name for name in names if name not in problems]:
            if name in built:
                sections.append(self._section(name))
                after += [self._steps.of(rule, **job).key for rule, job in self._jobs(name)]
            elif all(Path(path).exists() for path in self._shown_files(name)):
                sections.append(self._earlier_section(name, target_of[name]))
            elif name in config["run"]:
                problems[name] = "It belongs to the default target."
        arguments = {"contents": sections, "problems": problems, "config": config}
        return make_step("page", {}, arguments, after)

    def _earlier_section(self, name: str, target: str) -> dict[str, Any]:
        """A section that this run does not build. Its checksums stand for it in the page's key."""
        section = self._section(name)
        section["earlier_files"] = [self._checksums.of(path) for path in self._shown_files(name)]
        if not self._is_current(name):
            section["out_of_date"] = (
                f"The results of {name} are from an earlier run, and may not belong to the present "
                f"data, settings and code. `fle run {target}` renews them."
            )
        return section

    def _is_current(self, name: str) -> bool:
        sources = [] if name == "simulation" else self._plan.sources_of(name)
        if not all(self._plan.sources.locate(source).files for source in sources):
            return False
        steps = (self._steps.of(rule, **job) for rule, job in self._jobs(name))
        return all(valid_receipt(step.receipt, step.key, self._checksums) for step in steps)

    def _kind(self, name: str) -> str:
        return name if name == "simulation" else "joint" if self._plan.varies(name) else "study"

    def _section(self, name: str) -> dict[str, Any]:
        section = {"name": name, "kind": self._kind(name)}
        if name != "simulation":
            section |= {"title": self._plan.title(name), "credit": self._plan.credit(name)}
            section["note"] = self._plan.config["studies"][name].get("note", "")
        return section

    def _jobs(self, name: str) -> list[tuple[str, dict[str, str]]]:
        """The rule and the wildcards of each job that writes a section's files."""
        jobs: dict[str, list[tuple[str, dict[str, str]]]] = {
            "study": [(rule, {"study": name}) for rule in ("clean", "summarise", "draw")],
            "joint": [("join", {"entry": name})],
            "simulation": [("tabulate", {})],
        }
        return jobs[self._kind(name)]

    def _shown_files(self, name: str) -> list[str]:
        """The files without which there is no section. Every release has written them."""
        kind = self._kind(name)
        paths = [f"{REPORTS}/{name}/{file}" for file in (*_REPORT_FILES[kind], "figures")]
        if kind == "study":
            paths += [f"{PROCESSED}/{name}/{file}" for file in ("study.json", "cleaning.csv")]
        return paths
