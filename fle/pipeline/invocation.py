"""One call of Snakemake: what its targets need, what can be had, and what the page shows."""

import atexit
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from fle.errors import InputError
from fle.pipeline import internals
from fle.pipeline.config import load_config
from fle.pipeline.paths import DOWNLOAD_RECORD, PAGE, PROCESSED, REPORTS, SUMMARY, SUMMARY_HEADING
from fle.pipeline.plan import Plan
from fle.pipeline.recovery import release_abandoned_lock
from fle.pipeline.sources import Location

_TARGETS = {"all": "run", "paper": "paper", "atlas": "atlas"}  # and the config key of their studies
_REPORT_FILES = {
    "study": ("summary.csv", "splits.csv", "table.md", "table.tex", "scores.csv", "fit.json"),
    "joint": ("summary.csv", "methods.csv", "studies.csv", "table.md", "table.tex", "joint.json"),
    "simulation": ("accuracy.csv", "suite.csv", "tables.md", "tables.tex"),
}


class Invocation:
    """The state behind the rules' input functions."""

    def __init__(self, workflow: Any, await_download: Callable[[str], object]) -> None:
        """`await_download` makes Snakemake run a source's checkpoint before it asks again."""
        files = internals.config_files(workflow)
        beside_files = (file.parent for file in reversed(files))
        homes = [Path(), *beside_files, internals.launch_folder(workflow)]
        try:
            self.plan = Plan(load_config(internals.config_flags(workflow), files), homes)
        except InputError as error:
            stop(f"Config error: {error}")
        self.config = self.plan.config
        self._await_download = await_download
        self._located: dict[str, Location] = {}
        self._notices: dict[str, str] = {}
        self._wants_page = self.has_succeeded = False
        self._folder = Path.cwd()

        self._workflow = workflow
        if internals.is_main_process(workflow):
            release_abandoned_lock()
            for source in self.config["sources"]:  # so that a failed download is tried again
                Path(DOWNLOAD_RECORD.format(source=source)).unlink(missing_ok=True)
            atexit.register(self._announce)

    @property
    def _targets(self) -> set[str]:
        return internals.named_targets(self._workflow) & {*_TARGETS, "simulation"} or {"all"}

    def names(self, joint: bool) -> str:
        """A wildcard constraint for the studies that vary, or for all others."""
        varying = "|".join(re.escape(name) for name in self.plan.entries if self.plan.varies(name))
        if joint:
            return varying or "(?!)"
        return rf"(?!(?:simulation|{varying})/)[^/]+"

    def study(self, name: str) -> str:
        """Check the name in a requested path."""
        if name not in self.plan.studies:
            stop(f"Error: there is no study {name!r} in the config.")
        return name

    def files(self, reading: str) -> list[str]:
        """The files behind a reading. A target that names them outright needs them."""
        location = self._locate(self.plan.readings[reading]["source"])
        return list(location.files) or stop(f"Error: {location.problem}")

    def studies(self, key: str) -> list[str]:
        """The results of those studies under a config key whose data can be had."""
        runnable = (name for name in self.config[key] if not self._problem(name))
        return [path for name in runnable for path in self._outputs(name)]

    def downloads(self, key: str) -> list[str]:
        """The records of the downloads that the studies under a config key have yet to try."""
        sources = (source for name in self.config[key] for source in self.plan.sources_of(name))
        pending = (source for source in sources if self.plan.sources.locate(source) == Location())
        return sorted({DOWNLOAD_RECORD.format(source=source) for source in pending})

    def results(self) -> list[str]:
        """What must be up to date before the page is written."""
        self._wants_page = True
        return [path for name in self._built() for path in self._outputs(name)]

    def contents(self) -> dict[str, Any]:
        """The page's sections: those that this run builds, and those that an earlier one left.

        The latter are no inputs, or the default target would bring the simulation up to date.
        """
        built, wanted = self._built(), self._wanted()
        not_run = [f"{name} was not run. {why}" for name in wanted if (why := self._problem(name))]
        sections = []
        listed = [*self.config["run"], *wanted, *self.config["atlas"], "simulation"]
        for name in dict.fromkeys(listed):
            if name in built:
                sections.append(self._section(name))
            elif name not in wanted and (written := self._written(name)):
                sections.append(self._section(name) | {"written": written})
            elif name not in wanted and name in self.config["run"]:
                not_run.append(f"{name} was not run. It belongs to the default target.")
        return {"sections": sections, "not_run": not_run}

    def _section(self, name: str) -> dict[str, Any]:
        if name == "simulation":
            return {"name": name, "kind": name}
        kind = "joint" if self.plan.varies(name) else "study"
        return {
            "name": name,
            "kind": kind,
            "title": self.plan.title(name),
            "credit": self.plan.credit(name),
        }

    def _built(self) -> list[str]:
        names = [name for name in self._wanted() if not self._problem(name)]
        return [*names, "simulation"] if "simulation" in self._targets else names

    def _wanted(self) -> list[str]:
        keys = [key for target, key in _TARGETS.items() if target in self._targets]
        return list(dict.fromkeys(name for key in keys for name in self.config[key]))

    def _problem(self, name: str) -> str:
        """Why a study cannot be run. Only the default target goes on without it."""
        problem = " ".join(
            filter(None, (self._locate(s).problem for s in self.plan.sources_of(name)))
        )
        if problem:
            self._notices[name] = problem
            if any(name in self.config[target] for target in self._targets & {"paper", "atlas"}):
                self._notices.clear()
                stop(f"Error: {name} was not run. {problem}")
        return problem

    def _locate(self, source: Any) -> Location:
        if str(source) not in self._located:
            location = self.plan.sources.locate(source)
            if location == Location():
                self._await_download(source)
            self._located[str(source)] = location
        return self._located[str(source)]

    def _outputs(self, name: str) -> list[str]:
        """The files that a section is made from, and the others that a user would miss."""
        is_study = self._section(name)["kind"] == "study"
        return self._lasting_outputs(name) + [f"{REPORTS}/{name}/model.json"] * is_study

    def _lasting_outputs(self, name: str) -> list[str]:
        """Those that every release has written."""
        kind = self._section(name)["kind"]
        paths = [f"{REPORTS}/{name}/{file}" for file in (*_REPORT_FILES[kind], "figures")]
        if kind == "study":
            paths += [f"{PROCESSED}/{name}/{file}" for file in ("study.json", "cleaning.csv")]
        return paths

    def _written(self, name: str) -> list[int] | None:
        with suppress(FileNotFoundError):
            return [Path(path).stat().st_mtime_ns for path in self._lasting_outputs(name)]
        return None

    def _announce(self) -> None:
        """Speak last, and also when there was nothing to do."""
        is_done = self.has_succeeded or internals.is_up_to_date(self._workflow)
        summary, parts = self._folder / SUMMARY, []
        has_page = self._wants_page and is_done and summary.exists()
        parts += [summary.read_text(encoding="utf-8").rstrip()] if has_page else []
        for problem in dict.fromkeys(self._notices.values()):
            names = [name for name, own in self._notices.items() if own == problem]
            parts.append(" ".join([*(f"{name} was not run." for name in names), problem]))
        parts += [f"The page: {self._folder / PAGE}"] if has_page else []
        if parts:
            print("\n".join(["", SUMMARY_HEADING, *filter(None, parts)]), file=sys.stderr)


def stop(message: str) -> NoReturn:
    """End the run with a message. Snakemake would wrap an exception in a traceback."""
    print(message, file=sys.stderr, flush=True)
    raise SystemExit(1)
