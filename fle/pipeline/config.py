"""Reading a user's config, and merging it over the shipped one."""

import datetime
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from fle.errors import InputError, suggestion
from fle.files import StrPath
from fle.pipeline.paths import SHIPPED_CONFIG
from fle.pipeline.schema import check, schema, with_defaults

MAX_BYTES = 5_000_000
MAX_VALUES = 500_000  # after YAML's aliases are expanded
MAX_DEPTH = 20

# Setting any of these makes a shipped study another study than the paper's.
_DATA_KEYS = {"member", "time", "value", "days", "response", "where", "transform", "step"}
_DATA_KEYS |= {"incomplete", "riders", "max_hours", "bin_minutes", "max_order", "vary"}


def load_config(overrides: Mapping[str, Any], files: Iterable[StrPath] = ()) -> dict[str, Any]:
    """The whole, checked config: the shipped one, then `overrides`, then the environment.

    `files` are where the overrides came from. Paths are also tried beside them.
    """
    for file in files:
        read_config(file)  # for the mistakes that only the text shows
    shipped = read_config(SHIPPED_CONFIG)
    _listify_settings(shipped.get("simulation"))
    check(shipped)  # in a checkout, it is the user's to edit
    config = _merged(shipped, _plain(overrides))
    _forget_what_no_longer_applies(config, shipped)
    _listify_settings(config.get("simulation"))
    check(config)
    config = with_defaults(config, schema())
    for target in ("run", "paper", "atlas"):
        for name in config[target]:
            if name not in config["studies"]:
                hint = suggestion(name, config["studies"])
                raise InputError(f"{target}: there is no study {name!r}. {hint}")
    for name, source in config["sources"].items():
        if ("url" in source) == ("path" in source):
            raise InputError(f"sources.{name}: give either `url` or `path`.")
    config["offline"] |= os.environ.get("FLE_OFFLINE", "").lower() not in ("", "0", "false", "no")
    config["source_dirs"] += filter(None, os.environ.get("FLE_SOURCE_DIRS", "").split(os.pathsep))
    return config


def read_config(path: StrPath) -> dict[str, Any]:
    """One YAML file as plain values."""
    if Path(path).stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES:,} bytes. Shorten it with `vary`."
        )
    try:
        loader = yaml.SafeLoader(Path(path).read_bytes())
        root = loader.get_single_node()
        _check_nodes(root, path)
        content = {} if root is None else loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(
            f"{path}, line {line}: {error.problem}. Check the indentation, and put quotes around "
            "values that start with * or hold a colon."
        ) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML in UTF-8: {str(error)[:120]}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines. `fle init` writes an example.")
    return _plain(content)


def _check_nodes(root: yaml.Node | None, path: StrPath) -> None:
    """Refuse repeated keys, and aliases that would expand without bound."""
    waiting = [root] if root else []
    count = 0
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if (name := str(key.value)[:200] if isinstance(key.value, str) else key) in seen:
                    line = key.start_mark.line + 1
                    raise InputError(
                        f"{path}, line {line}: the key {name!r} stands twice. Keep one."
                    )
                seen.add(name)
                waiting.append(value)
        count += 1
        if count + len(waiting) > MAX_VALUES:
            raise InputError(f"{path} expands to over the limit of {MAX_VALUES:,} values.")


def _plain(value: Any, depth: int = 0) -> Any:
    """Only what JSON holds: YAML's dates become ISO text, and so do keys."""
    if depth > MAX_DEPTH:
        raise InputError(f"The config is nested deeper than the limit of {MAX_DEPTH} levels.")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    is_odd = isinstance(value, float) and not math.isfinite(value)
    return str(value) if is_odd or isinstance(value, datetime.date) else value


def _merged(base: Mapping[str, Any], over: Mapping[str, Any], deep: bool = True) -> dict[str, Any]:
    """Mappings merge and `null` removes a key. Lists, and the values under `vary`, replace."""
    merged = dict(base)
    for key, value in over.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and deep:
            below = merged.get(key)
            merged[key] = _merged(below if isinstance(below, dict) else {}, value, key != "vary")
        else:
            merged[key] = value
    return merged


def _forget_what_no_longer_applies(config: dict[str, Any], shipped: Mapping[str, Any]) -> None:
    for key in shipped:
        if key not in config:  # a key that was left empty keeps its shipped value
            config[key] = shipped[key]
    if isinstance(config["simulation"], dict):
        config["simulation"] = shipped["simulation"] | config["simulation"]
    for name, original in shipped["studies"].items():
        study = config["studies"].get(name) if isinstance(config["studies"], dict) else None
        if isinstance(study, dict) and any(study.get(k) != original.get(k) for k in _DATA_KEYS):
            stale = [key for key in ("published", "title") if study.get(key) == original.get(key)]
            if study.get("value") != original.get("value"):
                stale += ["labels"] * (study.get("labels") == original.get("labels"))
            config["studies"][name] = {k: v for k, v in study.items() if k not in stale}
    for name, original in shipped["sources"].items():
        source = config["sources"].get(name) if isinstance(config["sources"], dict) else None
        if isinstance(source, dict) and {"url", "path"} <= set(source):
            source.pop("url" if "url" in original else "path")


def _listify_settings(simulation: Any) -> None:
    def listified(entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry
        return {key: value if isinstance(value, list) else [value] for key, value in entry.items()}

    if isinstance(simulation, dict):
        simulation["only"] = listified(simulation.get("only", {}))
        for key in ("settings", "suite"):
            if isinstance(simulation.get(key), list):
                simulation[key] = [listified(entry) for entry in simulation[key]]
