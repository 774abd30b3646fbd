"""Checking a config against its schema, with one short message for the first mistake."""

import codecs
import re
from collections.abc import Mapping
from copy import deepcopy
from decimal import Decimal
from functools import cache
from typing import Any

import yaml

from fle.errors import InputError, suggestion
from fle.methods import METHODS
from fle.pipeline.paths import SCHEMA
from fle.study.splitters import SPLITTERS
from fle.tables.clock import DAY, clock_seconds, step_seconds
from fle.tables.zones import zone_named

TYPE_NAMES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "object": "a mapping of keys to values",
    "string": "text",
}
_BOUNDS = {
    "minimum": "at least {}",
    "maximum": "at most {}",
    "exclusiveMinimum": "above {}",
    "exclusiveMaximum": "below {}",
    "minItems": "a list of at least {}",
    "maxItems": "a list of at most {}",
    "minProperties": "a mapping of at least {}",
    "uniqueItems": "a list without repeats",
}

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@cache
def schema() -> dict[str, Any]:
    """The config's schema, with the names that the library's own tables hold."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    root = yaml.load(SCHEMA.read_text(encoding="utf-8"), loader)
    root["$defs"]["split"]["enum"] = list(SPLITTERS)
    return root


def resolved(node: Mapping[str, Any]) -> dict[str, Any]:
    """A schema node, merged with the definition that it refers to."""
    return (
        {**schema()["$defs"][node["$ref"].split("/")[-1]], **node} if "$ref" in node else {**node}
    )


def check(value: Any, definition: str | None = None, where: str = "") -> None:
    """Raise for the first mistake in the whole config, or in one of the schema's definitions."""
    errors = list(_validator(definition).iter_errors(value))
    if errors:
        # A misspelt key also leaves a required one missing, and is the better thing to name.
        error = min(errors, key=lambda error: error.validator != "additionalProperties")
        path = ".".join([where, *map(str, error.absolute_path)]).strip(".")
        raise InputError(f"{path and path + ': '}{_describe(error)}")


def as_meant(value: Any, definition: str | None = None) -> Any:
    """Read `'20'` as a number, `yes` as true and `LONG` as `long`, where the schema wants so."""
    return _coerced(value, schema() if definition is None else schema()["$defs"][definition])


def _coerced(value: Any, raw: Any) -> Any:
    node = resolved(raw) if isinstance(raw, Mapping) else {}
    for option in node.get("anyOf", ()):
        if (changed := _coerced(value, option)) != value:
            return changed
    types = {node["type"]} if isinstance(node.get("type"), str) else set(node.get("type", ()))
    if isinstance(value, dict):
        others = node.get("additionalProperties")
        return {k: _coerced(v, node.get("properties", {}).get(k, others)) for k, v in value.items()}
    if isinstance(value, list):
        return [_coerced(item, node.get("items")) for item in value]
    if types == {"array"} and "items" in node and isinstance(value, str | int | float):
        return [_coerced(value, node["items"])]
    if not isinstance(value, str):
        return str(value) if types == {"string"} and type(value) in (int, float) else value
    choices = METHODS if node.get("format") == "method" else node.get("enum", [node.get("const")])
    if (word := value.strip().lower()) in choices:
        return word
    if "string" not in types:
        if "boolean" in types and word in _TRUTHS:
            return _TRUTHS[word]
        if types & {"integer", "number"} and re.fullmatch(
            r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", word
        ):
            number = Decimal(word)
            return int(number) if "integer" in types and number == int(number) else float(number)
    return value


def with_defaults(values: Mapping[str, Any], node: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the defaults that the schema states."""
    filled = dict(values)
    for key, child in node.get("properties", {}).items():
        if "default" in child:
            filled.setdefault(key, deepcopy(child["default"]))
        if "properties" in child and isinstance(filled.get(key), Mapping):
            filled[key] = with_defaults(filled[key], child)
    return filled


@cache
def _validator(definition: str | None) -> Any:
    from jsonschema import Draft202012Validator, FormatChecker  # `fle order` seldom needs it

    formats = FormatChecker(["date"])
    formats.checks("encoding", LookupError)(lambda name: bool(codecs.lookup(str(name))))
    formats.checks("step", InputError)(lambda step: bool(step_seconds(str(step))))
    formats.checks("clock", InputError)(lambda time: clock_seconds(str(time)) >= 0)
    formats.checks("zone", InputError)(lambda name: [zone_named(str(name))])
    formats.checks("minutes")(lambda m: isinstance(m, int) and 0 < m <= 720 and DAY % (60 * m) == 0)
    root = schema()
    node = root if definition is None else {**root["$defs"][definition], "$defs": root["$defs"]}
    return Draft202012Validator(node, format_checker=formats)


def _describe(error: Any) -> str:
    node, value, rule = error.schema, error.instance, error.validator
    shown = repr(value) if len(repr(value)) < 60 else repr(value)[:57] + "..."
    if rule == "additionalProperties":
        key = next(key for key in value if key not in node["properties"])
        if not error.absolute_path and key in schema()["$defs"]["study"]["properties"]:
            return f"the key {key!r} belongs to a study. Move it under the study's name."
        return f"unknown key {key!r}. {suggestion(key, node['properties'])}"
    if rule == "required":
        key = next(key for key in error.validator_value if key not in value)
        return f"the key {key!r} is missing. Add it; docs/config.md describes it."
    if rule == "enum":
        return f"{shown} is not allowed. {suggestion(value, node['enum'])}"
    if "title" in node:
        wanted = node["title"]
    elif rule == "type":
        types = [node["type"]] if isinstance(node["type"], str) else node["type"]
        wanted = " or ".join(TYPE_NAMES[name] for name in types)
    elif rule in _BOUNDS:
        wanted = _BOUNDS[rule].format(error.validator_value)
    else:
        return re.sub(r"\s+", " ", error.message)[:200] + "."
    return f"expected {wanted}, but got {shown}."
