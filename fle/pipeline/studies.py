"""From the config's `studies` to complete, checked entries, one for each combination."""

import math
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

from fle.errors import InputError, suggestion
from fle.layouts.days import country_calendar
from fle.pipeline.schema import as_meant, check, schema, with_defaults
from fle.preparation.steps import spelt

MAX_COMBINATIONS = 20_000
RESERVED_NAMES = ("simulation", "index.html", "provenance.json", "summary.txt", "readme.md")

# Top-level keys that a study inherits unless it sets its own.
INHERITED = (
    "seed",
    "splits",
    "test_fraction",
    "split",
    "block_length",
    "methods",
    "final_method",
    "fve",
    "screen",
)


@dataclass(frozen=True)
class Study:
    """One runnable study. `labels` is what it has of each varied key, if it is a combination.

    Combinations that differ in `prepare` alone share a `seed_name`, and so their splits.
    """

    name: str
    spec: dict[str, Any]
    labels: dict[str, str] = field(default_factory=dict)
    seed_name: str | None = None


def expand_studies(config: Mapping[str, Any]) -> dict[str, list[Study]]:
    """For each entry of `studies`: itself, or its combinations if it varies."""
    inherited = {key: config[key] for key in INHERITED}
    expanded = {}
    taken = set(RESERVED_NAMES)
    for name, entry in config["studies"].items():
        studies = _combinations(name, entry) if "vary" in entry else [Study(name, entry)]
        for own in [name, *(study.name for study in studies if study.labels)]:
            if own.casefold() in taken:  # some file systems ignore case
                raise InputError(
                    f"studies.{name}: the name {own!r} is taken. Rename it, or its labels."
                )
            taken.add(own.casefold())
        for study in studies:
            check_study(study.spec, f"studies.{name}")
        expanded[name] = [replace(s, spec=complete(inherited | s.spec)) for s in studies]
    return expanded


def complete(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A study's entry with the schema's defaults."""
    return with_defaults(spec, schema()["$defs"]["study"])


def response_keys(spec: Mapping[str, Any]) -> dict[str, Any]:
    """What a `Protocol` needs of the entry's `response`. A logarithm has no floor at 0."""
    rule = spec.get("response", {})
    return {
        "lead": rule.get("lead", 0),
        "response_transform": rule.get("transform"),
        "allow_negative": rule.get("allow_negative", False) or rule.get("transform") == "log",
    }


def _combinations(name: str, entry: Mapping[str, Any]) -> list[Study]:
    axes = {key: _labelled(values) for key, values in entry["vary"].items()}
    if isinstance(lists := entry["vary"].get("prepare"), list):
        axes["prepare"] = [(_spelt(steps, f"studies.{name}.vary"), steps) for steps in lists]
    if (count := math.prod(map(len, axes.values()))) > MAX_COMBINATIONS:
        raise InputError(
            f"studies.{name}.vary: {count:,} combinations are over the limit of "
            f"{MAX_COMBINATIONS:,}. Shorten the lists."
        )
    base = {key: value for key, value in entry.items() if key not in ("vary", "published", "title")}
    for key, axis in axes.items():
        if key.split(".")[0] == "vary":
            raise InputError(f"studies.{name}.vary: `vary` cannot vary itself.")
        for _, value in axis:
            check(as_meant(_with(base, key, value), "study"), "study", f"studies.{name}.vary")
    studies = []
    for choices in product(*axes.values()):
        spec = base
        for key, (_, value) in zip(axes, choices, strict=True):
            spec = _with(spec, key, value)
        labels = {key: label for key, (label, _) in zip(axes, choices, strict=True)}
        slugs = [re.sub(r"[^\w.+-]+", "_", label).strip("_.")[:40] for label in labels.values()]
        shared = [slug for key, slug in zip(labels, slugs, strict=True) if key != "prepare"]
        own, seed_name = "-".join([name, *slugs]), "-".join([name, *shared])
        studies.append(Study(own, as_meant(spec, "study"), labels, seed_name))
    return studies


def _labelled(values: Mapping[str, Any] | list[Any]) -> list[tuple[str, Any]]:
    def label(value: Any) -> str:
        if isinstance(value, dict | list):
            return " ".join(map(label, value.values() if isinstance(value, dict) else value))
        return re.sub(r"\.(csv|tsv|txt|xlsx|zip|gz)$", "", str(value)).strip("*")

    return list(values.items()) if isinstance(values, Mapping) else [(label(v), v) for v in values]


def _spelt(steps: Any, where: str) -> str:
    try:
        return spelt(steps) or "none"
    except InputError as error:
        raise InputError(f"{where}.prepare: {error}") from None


def _with(spec: Mapping[str, Any], path: str, value: Any) -> dict[str, Any]:
    """A copy with one key set. Only the first dot nests, since columns such as PM2.5 have one."""
    head, _, rest = path.partition(".")
    if rest:
        below = spec.get(head)
        return {**spec, head: {**(below if isinstance(below, dict) else {}), rest: deepcopy(value)}}
    return {key: item for key, item in {**spec, head: deepcopy(value)}.items() if item is not None}


def foreign_keys(spec: Mapping[str, Any], layout: str) -> dict[str, str]:
    """The keys of `spec` that the `layout` does not use, each with the layouts that do."""
    return {
        key: " or ".join(node["x-layouts"])
        for key, node in schema()["$defs"]["study"]["properties"].items()
        if key in spec and layout not in node.get("x-layouts", [layout])
    }


def check_study(spec: Mapping[str, Any], where: str) -> None:
    """The rules that span several keys."""
    layout = spec["layout"]
    for key, layouts in foreign_keys(spec, layout).items():
        raise InputError(
            f"{where}.{key}: this key is for the layout {layouts}, not {layout}. "
            "Remove it, or set it to null if it is a shipped one."
        )
    for key, node in schema()["$defs"]["study"]["properties"].items():
        if key not in spec and layout in node.get("x-required", []):
            raise InputError(f"{where}: the layout {layout} needs the key {key!r}. Add it.")
    if layout == "long" and isinstance(spec["time"], list):
        raise InputError(f"{where}.time: the layout long takes one column, not a list.")
    if (
        "signal" in spec
        and layout != "wide"
        and isinstance(spec["value"], list)
        and len(spec["value"]) > 1
    ):
        raise InputError(f"{where}: give several `value` columns, or one and a `signal` column.")
    if (column := spec.get("response", {}).get("column")) in spec.get("covariates", ()):
        raise InputError(f"{where}.covariates: {column!r} is the response. Leave it out.")
    if "response" in spec:
        _check_response(spec, f"{where}.response")
    if "test" in spec:
        _check_test(spec, f"{where}.test")
    _spelt(spec.get("prepare"), where)
    days = spec.get("days", {})
    if "subdivision" in days and "country" not in days:
        raise InputError(f"{where}.days: `subdivision` needs a `country`.")
    if "country" in days:
        _check_country(days["country"], days.get("subdivision"), f"{where}.days")


def _check_response(spec: Mapping[str, Any], where: str) -> None:
    response, layout = spec["response"], spec["layout"]
    allowed = ["classes", "transform", "reference", "allow_negative"]
    if "lead" in response and layout not in ("series", "trips"):
        raise InputError(f"{where}.lead: it counts days, so it needs the layout series or trips.")
    allowed += ["lead"] * (layout in ("series", "trips"))
    if layout != "trips":
        allowed += ["column", "source", "daily" if layout == "series" else "take"]
        allowed += ["id", "member", "sheet"] * ("source" in response)
        if "column" not in response:
            raise InputError(f"{where}: the key 'column' is missing. Name the response's column.")
    for key in set(response) - set(allowed):
        raise InputError(f"{where}.{key}: this key does not apply here. {suggestion('', allowed)}")
    if "source" in response and "id" not in response and "id" not in spec:
        raise InputError(f"{where}: a second file needs `id`, the column to join it by.")
    if isinstance(response.get("id"), list) and layout != "series":
        raise InputError(f"{where}.id: the layout {layout} takes one column, not a list.")
    cuts = response.get("classes")
    if isinstance(cuts, list) and cuts != sorted(set(cuts)):
        raise InputError(f"{where}.classes: the cut points must rise, but they are {cuts}.")


def _check_test(spec: Mapping[str, Any], where: str) -> None:
    test = spec["test"]
    if len(test.keys() & {"from", "where", "source"}) != 1:
        raise InputError(f"{where}: give exactly one of `from`, `where` and `source`.")
    if len(test) > 1 and "source" not in test:
        raise InputError(f"{where}: `member` and `sheet` choose within a `source`. Name it.")
    if "where" in test and spec["layout"] == "trips":
        raise InputError(f"{where}.where: trips have no columns to choose by. Use `from`.")
    if spec.get("split", "random") != "random":
        raise InputError(f"{where}: it names the one test set, so it takes no `split`. Remove one.")


@cache
def _check_country(country: str, subdivision: str | None, where: str) -> None:
    try:
        country_calendar({"country": country, "subdivision": subdivision})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
