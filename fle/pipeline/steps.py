"""Each job's arguments, and the key that stands for all that decides its results.

A key is a hash of the job's arguments, of its code, and of the keys of the jobs before it. The
chain begins at the content of the source files. So every key is known before anything has run,
and a change reaches exactly the jobs that lie after it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fle.files import fingerprint
from fle.pipeline.code import code_hash
from fle.pipeline.paths import RECEIPTS
from fle.pipeline.plan import Plan
from fle.pipeline.receipts import Checksums

_Recipe = tuple[dict[str, Any], Iterable[Any]]  # the arguments, and what stands for the inputs

_JOB_NAMES = {
    "read": "read/{reading}",
    "clean": "clean/{study}",
    "evaluate": "evaluate/{study}/{first}-{last}",
    "summarise": "summarise/{study}",
    "draw": "draw/{study}",
    "join": "join/{entry}",
    "simulate": "simulate/{batch}",
    "tabulate": "tabulate",
    "page": "page",
}


def receipt_of(rule: str) -> str:
    """The path of a rule's receipts, with the rule's wildcards."""
    return f"{RECEIPTS}/{_JOB_NAMES[rule]}.json"


@dataclass(frozen=True)
class Step:
    """One job: the arguments of its function other than files, its key and its receipt's path."""

    arguments: dict[str, Any]
    key: str
    receipt: str


def make_step(rule: str, wildcards: dict[str, str], arguments: dict[str, Any], after: Any) -> Step:
    """`after` stands for the content of the job's input files."""
    # The order of a mapping's keys can matter, as that of `vary` or of class labels does.
    key = fingerprint([code_hash(rule), repr(arguments), after])
    return Step(arguments, key, receipt_of(rule).format(**wildcards))


class Steps:
    """The steps of a plan. Each rule has a method here, which takes the rule's wildcards."""

    def __init__(
        self, plan: Plan, checksums: Checksums, files: Callable[[str], Sequence[str]]
    ) -> None:
        """`files` gives the paths behind a reading."""
        self._plan, self._checksums, self._files = plan, checksums, files
        self._made: dict[str, Step] = {}

    def of(self, rule: str, **wildcards: str) -> Step:
        """The step of a rule's job."""
        if (name := _JOB_NAMES[rule].format(**wildcards)) not in self._made:
            arguments, after = getattr(self, f"_{rule}")(**wildcards)
            self._made[name] = make_step(rule, wildcards, arguments, list(after))
        return self._made[name]

    def _key(self, rule: str, **wildcards: str) -> str:
        return self.of(rule, **wildcards).key

    def _read(self, reading: str) -> _Recipe:
        files = [[Path(file).name, self._checksums.of(file)] for file in self._files(reading)]
        return {"reading": self._plan.reading(reading)}, files

    def _clean(self, study: str) -> _Recipe:
        after = (self._key("read", reading=key) for key in self._plan.study_readings[study])
        return {"spec": self._plan.cleaning(study)}, after

    def _evaluate(self, study: str, first: str, last: str) -> _Recipe:
        arguments = {"protocol": self._plan.protocol(study), "splits": [int(first), int(last)]}
        return arguments, [self._key("clean", study=study)]

    def _summarise(self, study: str) -> _Recipe:
        plan = self._plan
        edges = (batch.split("-") for batch in plan.split_batches(study))
        after = [self._key("evaluate", study=study, first=a, last=b) for a, b in edges]
        protocol = plan.protocol(study, is_final=True)
        arguments = {"protocol": protocol, "presentation": plan.presentation(study)}
        return arguments, [self._key("clean", study=study), *after]

    def _draw(self, study: str) -> _Recipe:
        after = [self._key("summarise", study=study)]
        return {"presentation": self._plan.presentation(study)}, after

    def _join(self, entry: str) -> _Recipe:
        combinations = {study.name: study.labels for study in self._plan.entries[entry]}
        after = (self._key("summarise", study=study) for study in combinations)
        methods = (name for study in self._plan.entries[entry] for name in study.spec["methods"])
        arguments = {"title": self._plan.title(entry), "custom": self._plan.custom_in(methods)}
        return arguments | {"combinations": combinations}, after

    def _simulate(self, batch: str) -> _Recipe:
        return {"batch": self._plan.simulation_batches[batch]}, []

    def _tabulate(self) -> _Recipe:
        seed, config = self._plan.config["seed"], self._plan.config["simulation"]
        after = (self._key("simulate", batch=batch) for batch in self._plan.simulation_batches)
        custom = self._plan.custom_in(config["methods"])
        return {"seed": seed, "figure_runs": config["figure_runs"], "custom": custom}, after
