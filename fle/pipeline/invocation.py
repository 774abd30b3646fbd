"""One call of Snakemake: what its targets need, what can be had, and what the page shows."""

import atexit
import re
import sys
from collections.abc import Callable
from contextlib import chdir
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from fle.errors import InputError
from fle.files import read_json
from fle.pipeline import internals
from fle.pipeline.config import load_config
from fle.pipeline.contents import Contents
from fle.pipeline.paths import DOWNLOAD_RECORD, PAGE, PROVENANCE, SUMMARY, SUMMARY_HEADING
from fle.pipeline.plan import Plan
from fle.pipeline.receipts import Checksums, dates, valid_receipt
from fle.pipeline.recovery import disown_page, is_locked, release_abandoned_lock
from fle.pipeline.sources import Location
from fle.pipeline.steps import Step, Steps
from fle.report.terminal import not_run_lines
from fle.terminal import printable

_TARGETS = {"all": "run", "paper": "paper", "atlas": "atlas"}  # and the config key of their studies
_CANNOT_FORCE = (
    "Warning: this version of Snakemake judged by its own records which results are current. If "
    "the folder .snakemake was lost, run again with --forceall."
)


class Invocation:
    """The state behind the rules' input functions."""

    def __init__(
        self, workflow: Any, config: dict[str, Any], await_download: Callable[[str], object]
    ) -> None:
        """`await_download` makes Snakemake run a source's checkpoint before it asks again."""
        flags, files = internals.user_config(workflow, config)
        beside_files = (file.parent for file in reversed(files))
        homes = [Path(), *beside_files, internals.launch_folder(workflow)]
        try:
            self.plan = Plan(load_config(flags, files), homes)
        except InputError as error:
            stop(f"Config error: {error}")
        self.config = self.plan.config
        self.checksums = Checksums()
        self._steps = Steps(self.plan, self.checksums, self.files)
        self._contents = Contents(self.plan, self._steps, self.checksums)
        self._await_download = await_download
        self._located: dict[str, Location] = {}
        self._skipped: dict[str, str] = {}  # each study that cannot be run, and why
        self._oldest_output: dict[str, float] = {}  # of each job whose receipt holds
        self._rules = {internals.rule_name(workflow, t): t for t in (*_TARGETS, "simulation")}
        self._has_begun = self._executes = self._wants_page = False
        self._can_force = True
        self._folder = Path.cwd()
        self._workflow = workflow
        if internals.is_main_process(workflow):
            atexit.register(self._announce)

    def begin(self) -> None:
        """Clear what an earlier run left. Only after parsing is it known whether this one runs."""
        if self._has_begun or not internals.is_main_process(self._workflow):
            return
        self._has_begun = True
        internals.rerun_incomplete(self._workflow)
        if internals.will_execute(self._workflow):
            self._executes = True
            release_abandoned_lock()
            for source in self.config["sources"]:  # so that a failed download is tried again
                Path(DOWNLOAD_RECORD.format(source=source)).unlink(missing_ok=True)
            atexit.register(self.checksums.save)

    def step(self, rule: str, wildcards: dict[str, str]) -> Step:
        """The arguments and the key of a job."""
        if "study" in wildcards:
            self.study(wildcards["study"])
        try:
            return self._page if rule == "page" else self._steps.of(rule, **wildcards)
        except OSError as error:
            stop(f"Error: {error.filename} cannot be read: {error.strerror}.")

    def check(self, step: Step) -> Callable[[str], bool]:
        """Have a job run unless its receipt holds.

        Return a test for the inputs whose date alone would make Snakemake run it.
        """
        self.begin()
        if step.receipt not in self._oldest_output and internals.is_main_process(self._workflow):
            if files := valid_receipt(step.receipt, step.key, self.checksums):
                self._oldest_output[step.receipt] = min(dates(files))
            elif not internals.force(self._workflow, step.receipt):
                self._can_force = False
        oldest = self._oldest_output.get(step.receipt)
        return lambda path: oldest is not None and max(dates([path]), default=0) > oldest

    @property
    def _targets(self) -> set[str]:
        named = internals.named_targets(self._workflow) & self._rules.keys()
        return {self._rules[rule] for rule in named} or {"all"}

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
        return [path for name in runnable for path in self._contents.outputs(name)]

    def downloads(self, key: str) -> list[str]:
        """The records of the downloads that the studies under a config key have yet to try."""
        self.begin()
        sources = (source for name in self.config[key] for source in self.plan.sources_of(name))
        pending = (source for source in sources if self.plan.sources.locate(source).needs_download)
        return sorted({DOWNLOAD_RECORD.format(source=source) for source in pending})

    def results(self) -> list[str]:
        """What must be up to date before the page is written."""
        self._wants_page = True
        return [path for name in self._built() for path in self._contents.outputs(name)]

    @cached_property
    def _page(self) -> Step:
        problems = {name: why for name in self._wanted() if (why := self._problem(name))}
        return self._contents.page(self._built(), problems)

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
            self._skipped[name] = problem
            if any(name in self.config[target] for target in self._targets & {"paper", "atlas"}):
                self._skipped.clear()
                stop(f"Error: {name} was not run. {problem}")
        return problem

    def _locate(self, source: Any) -> Location:
        self.begin()
        if str(source) not in self._located:
            location = self.plan.sources.locate(source)
            if location.needs_download:
                self._await_download(source)
            self._located[str(source)] = location
        return self._located[str(source)]

    def _announce(self) -> None:
        """Speak last, and also when there was nothing to do."""
        with chdir(self._folder):
            page = self._page if self._wants_page else None
            has_page = page is not None and valid_receipt(page.receipt, page.key, self.checksums)
            # While the folder is locked, the page is the business of another run.
            is_stale = page and not has_page and self._executes and not is_locked()
            disowned = disown_page() if is_stale else ""
            verdict = read_json(PROVENANCE)["verdict"] if has_page else ""
            summary = Path(SUMMARY).read_text(encoding="utf-8") if has_page else ""
        # The summary ends with the verdict on the paper, which is said last here too.
        answers = summary.strip().removesuffix(verdict).strip()
        parts = [words for words in (answers, disowned) if words] + not_run_lines(self._skipped)
        if has_page:
            sections = self._page.arguments["contents"]
            parts += [section["out_of_date"] for section in sections if "out_of_date" in section]
        parts += [] if self._can_force else [_CANNOT_FORCE]
        parts += [f"The page: {self._folder / PAGE}", verdict] if has_page else []
        if parts:
            lines = ["", SUMMARY_HEADING, *filter(None, parts)]
            print(printable("\n".join(lines)), file=sys.stderr)


def stop(message: str) -> NoReturn:
    """End the run with a message. Snakemake would wrap an exception in a traceback."""
    print(printable(message), file=sys.stderr, flush=True)
    raise SystemExit(1)
