"""Writes docs/config.md from the config's schema. Run it with `make docs`."""

import json
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from fle.layouts.cleaning import LAYOUTS
from fle.methods import METHODS
from fle.pipeline.config import load_config
from fle.pipeline.schema import TYPE_NAMES, resolved, schema
from fle.pipeline.studies import INHERITED
from fle.sources.limits import Limits
from fle.study.splitters import SPLITTERS

PAGE = Path(__file__).with_name("config.md")

_SPLITS = "\n".join(
    f"| `{name}` | {str(import_module(splitter.__module__).__doc__).splitlines()[0]} |"
    for name, splitter in SPLITTERS.items()
)
INTRODUCTION = f"""\
<!-- Made by `make docs` from workflow/schemas/config.schema.yaml. Edit that file. -->
# The config

This page lists every key of `config.yaml`. `fle init` writes a config to start from, and
[Your data](data.md) has examples. An unknown key is an error.

You write only what differs from the shipped [config.yaml](../config.yaml). Your mappings are merged
with its mappings key by key, and your lists replace its lists. `null` removes a key from a shipped
study or source. A dotted name such as `days.keep` stands for `days: {{keep: …}}`.

A *study* is one set of curves with its analysis. A *split* divides its curves into training and
test curves. A *target* is a word after `fle run`, such as `paper`. A *selector* is a
[rule for choosing the order](selectors.md), the number of components to keep. The selectors are
{", ".join(f"`{name}`" for name, method in METHODS.items() if method.cuts)}.
A *method* is a selector, a number of components, or one of the [models](prediction.md) that use all
components: {", ".join(f"`{n}`" for n, m in METHODS.items() if not (m.cuts or m.is_baseline))}.

| `split` | Gives |
|---|---|
{_SPLITS}
"""


def reference() -> str:
    shipped = load_config({}) | {"limits": vars(Limits()), "offline": False}
    definitions = schema()["$defs"]
    study = {k: v for k, v in definitions["study"]["properties"].items() if k not in INHERITED}
    own = ", ".join(f"`{key}`" for key in INHERITED)
    parts = [
        INTRODUCTION,
        "## Top level\n",
        _table(schema()["properties"], shipped),
        "## A source\n",
        _table(definitions["source"]["properties"], {}),
        "## A study\n",
        f"A name has {definitions['name']['title']}. `source` and `layout` are required. "
        f"A study may also set its own {own}.\n",
        _table(study, {}),
        "## A custom method\n",
        "An entry of `custom` names either a `selector` or a `model`. "
        "[Your own method](own-method.md) has examples.\n",
        _table(definitions["custom"]["properties"], {}),
        "## A simulation setting\n",
        "A setting describes the samples that [the simulation](paper.md) draws. "
        "`d`, `n` and `m` are required. Each key takes one value or a list, and an entry stands "
        "for every combination.\n",
        _table({k: v | v["items"] for k, v in definitions["setting"]["properties"].items()}, {}),
    ]
    return "\n".join(parts)


def _table(properties: Mapping[str, Any], shipped: Mapping[str, Any]) -> str:
    header = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    return "\n".join([*header, *_rows(properties, shipped, ""), ""])


def _rows(properties: Mapping[str, Any], shipped: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for key, raw in properties.items():
        node = resolved(raw)
        default = shipped.get(key, node.get("default"))
        shown = f"`{json.dumps(default)}`" if isinstance(default, str | int | float) else ""
        meaning = node["description"] + _layouts(node)
        yield f"| `{prefix}{key}` | {_kind(node)} | {shown} | {meaning} |"
        yield from _rows(raw.get("properties", {}), shipped.get(key, {}), f"{prefix}{key}.")


def _layouts(node: Mapping[str, Any]) -> str:
    """A sentence for a key that only some layouts take."""
    own = node.get("x-layouts", LAYOUTS)
    others = [name for name in LAYOUTS if name not in own]
    if len(others) == 1:
        return f" Not for `{others[0]}`."
    return f" Only for {' and '.join(f'`{name}`' for name in own)}." if others else ""


def _kind(node: Mapping[str, Any]) -> str:
    if "enum" in node:
        return ", ".join(f"`{choice}`" for choice in node["enum"])
    types = node.get("type", [])
    names = (TYPE_NAMES[name] for name in ([types] if isinstance(types, str) else types))
    return node.get("title") or " or ".join(names).replace(" of keys to values", "")


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
