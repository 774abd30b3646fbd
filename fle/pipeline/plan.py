"""The plan of a run: for each job, the part of the config that it depends on, and no more.

That part goes into the job's key (see `fle.pipeline.steps`), so a change to one study leaves the
others alone.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from fle.errors import InputError
from fle.files import fingerprint
from fle.methods import Catalogue, standalone
from fle.pipeline.custom import located, without_words
from fle.pipeline.sources import Sources
from fle.pipeline.studies import INHERITED, Study, expand_studies, response_keys
from fle.preparation.steps import checked_steps
from fle.simulation.replicates import plan_batches
from fle.study.protocol import Protocol
from fle.study.splitters import SPLITTERS
from fle.study.splitters.base import Resampler

# Starting a job takes longer than most splits, so they go in batches. The edges are fixed, so that
# raising `splits` only adds work.
BATCH_SPLITS = 250

_READING_KEYS = ("member", "sheet", "block", "encoding", "separator", "header_row")
_PROTOCOL_KEYS = tuple(
    key.name for key in fields(Protocol) if key.name not in ("test", "reference")
)  # `clean` finds those two
_LATER_KEYS = (*INHERITED, *_PROTOCOL_KEYS, "title", "note", "labels", "published")


class Plan:
    """Every study, reading and batch that the config describes."""

    def __init__(self, config: dict[str, Any], homes: Sequence[Path] = (Path(),)) -> None:
        self.config = config
        self.sources = Sources(config, homes)
        self.custom = located(config["custom"], homes)
        self.entries = expand_studies(config)
        self._check_methods()
        self.studies = {study.name: study for group in self.entries.values() for study in group}
        batches = plan_batches(config["simulation"], config["seed"], without_words(self.custom))
        if not batches:
            raise InputError(
                "simulation: nothing is left to run. Widen `only`, or list under `methods` a "
                "selector that needs no response."
            )
        # Named by their content, so that a changed config repeats only what it changes.
        self.simulation_batches = {fingerprint(batch): batch for batch in batches}
        self.readings: dict[str, dict[str, Any]] = {}
        self.study_readings = {name: self._register(study) for name, study in self.studies.items()}

    def varies(self, entry: str) -> bool:
        return "vary" in self.config["studies"].get(entry, {})

    def sources_of(self, entry: str) -> list[Any]:
        keys = {
            key: None for study in self.entries[entry] for key in self.study_readings[study.name]
        }
        sources = [self.readings[key]["source"] for key in keys]
        return list({str(source): source for source in sources}.values())

    def download(self, source: str) -> dict[str, Any]:
        entry = self.config["sources"][source]
        return {
            "urls": [entry["url"], *entry.get("mirrors", ())],
            "target": str(self.sources.raw_file(source)),
            "checksum": entry.get("sha256"),
            "limits": self.config["limits"],
            **self.config["download"],
        }

    def reading(self, key: str) -> dict[str, Any]:
        entry = self.sources.entry(self.readings[key]["source"])
        checks = {name: entry[name] for name in ("sha256", "expect") if name in entry}
        return self.readings[key] | checks | {"limits": self.config["limits"]}

    def cleaning(self, name: str) -> dict[str, Any]:
        study = self.studies[name]
        spec = {key: value for key, value in study.spec.items() if key not in _LATER_KEYS}
        # A bandwidth shows whether times in percent are meant as fractions.
        spec |= {key: value for key, value in study.spec.items() if key.endswith("_bandwidth")}
        if any("crop" in step for step in checked_steps(study.spec.get("prepare"))):
            spec["prepare"] = study.spec["prepare"]  # since it may empty some curves
        return spec | {"limits": self.config["limits"], "is_combination": bool(study.labels)}

    def protocol(self, name: str, is_final: bool = False) -> dict[str, Any]:
        """What a study's splits need, or with `is_final` what its tables need."""
        study, spec = self.studies[name], self.studies[name].spec
        custom = without_words(self.custom_in(spec["methods"]))
        if is_final:
            custom = self.custom_in([*spec["methods"], spec["final_method"]])
        keys = {key: spec[key] for key in _PROTOCOL_KEYS if key in spec}
        keys |= {"name": study.seed_name or name, **response_keys(spec)}
        if not is_final and issubclass(SPLITTERS[spec["split"]], Resampler):
            del keys["splits"]  # so that raising it only adds work
        return keys | {"custom": custom}

    def custom_in(self, methods: Iterable[str]) -> dict[str, Any]:
        """The entries of `custom` that some of these names stand for."""
        return {name: self.custom[name] for name in methods if name in self.custom}

    def split_batches(self, name: str) -> list[str]:
        spec = self.studies[name].spec
        splits = 1 if "test" in spec else SPLITTERS[spec["split"]](spec["splits"]).most
        starts = range(0, splits, BATCH_SPLITS)
        return [f"{first}-{min(first + BATCH_SPLITS, splits) - 1}" for first in starts]

    def presentation(self, name: str) -> dict[str, Any]:
        spec = self.studies[name].spec
        keys = ("final_method", "published", "labels")
        words = {
            "title": self.title(name),
            "credit": self.credit(name) if name in self.entries else "",
        }
        return {key: spec[key] for key in keys if key in spec} | words

    def title(self, name: str) -> str:
        return self.config["studies"].get(name, {}).get("title", name)

    def credit(self, entry: str) -> str:
        credits = (self.sources.entry(source).get("credit") for source in self.sources_of(entry))
        return " ".join(f"Data: {credit}." for credit in credits if credit)

    def _check_methods(self) -> None:
        catalogue = Catalogue(self.custom)

        def saved(name: str) -> None:
            standalone(catalogue.find(name))

        def simulated(name: str) -> None:
            if catalogue.find(name).needs_response and name in self.custom:
                raise InputError(
                    f"`{name}` is a model, and simulated curves have no response. "
                    "List only selectors here."
                )

        _check_each("simulation.methods", self.config["simulation"]["methods"], simulated)
        places = [("", self.config)]
        for entry, studies in self.entries.items():
            places += [(f"studies.{entry}.", study.spec) for study in studies]
        for place, spec in places:
            _check_each(f"{place}methods", spec["methods"], catalogue.find)
            _check_each(f"{place}final_method", [spec["final_method"]], saved)

    def _register(self, study: Study) -> list[str]:
        """The keys of the study's readings: its curves, any test curves, and any responses.

        Studies that read alike share a key.
        """
        spec, response = study.spec, study.spec.get("response", {})
        is_trips = spec["layout"] == "trips"
        readings = [_reading(spec, is_trips)]
        if "source" in (test := spec.get("test", {})):
            own = {key: value for key, value in spec.items() if key not in ("member", "sheet")}
            readings.append(_reading(own | test, is_trips))
        if "source" in response:
            readings.append(_reading(response, is_trips=False))
        self.readings |= {fingerprint(reading): reading for reading in readings}
        return [fingerprint(reading) for reading in readings]


def _check_each(key: str, names: Iterable[str], check: Callable[[str], object]) -> None:
    """Check the names under a config key, and name that key in any error."""
    try:
        for name in names:
            check(name)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _reading(spec: Mapping[str, Any], is_trips: bool) -> dict[str, Any]:
    keys = ("source", *_READING_KEYS, *["date_order"] * is_trips)
    layout = {"layout": "trips"} if is_trips else {}
    return {key: spec[key] for key in keys if key in spec} | layout
