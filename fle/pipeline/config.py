"""Reading a user's config, and merging it over the shipped one."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from fle.errors import InputError, suggestion
from fle.files import StrPath
from fle.pipeline.config_file import plain, read_config
from fle.pipeline.paths import SHIPPED_CONFIG
from fle.pipeline.schema import as_meant, check, schema, with_defaults

# Setting any of these makes a shipped study another study than the paper's.
_DATA_KEYS = {"member", "time", "value", "days", "response", "where", "transform", "step"}
_DATA_KEYS |= {"incomplete", "riders", "max_hours", "bin_minutes", "max_order", "vary"}
_DATA_KEYS |= {"signal", "covariates", "group", "id", "day_starts", "prepare"}


def load_config(overrides: Mapping[str, Any], files: Iterable[StrPath] = ()) -> dict[str, Any]:
    """The whole, checked config: the shipped one, then `files`, `overrides` and the environment."""
    shipped = read_config(SHIPPED_CONFIG)
    _listify_settings(shipped.get("simulation"))
    check(shipped := as_meant(shipped))  # in a checkout, it is the user's to edit
    config, layers = shipped, [*map(read_config, files), plain(overrides)]
    if any(layer.get("splits") for layer in layers):  # it holds for the shipped studies too
        for study in shipped["studies"].values():
            study.pop("splits", None)
    for layer in layers:
        config = _merged(config, as_meant(layer), shallow="custom")  # an option may well be null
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


def _merged(
    base: Mapping[str, Any], over: Mapping[str, Any], shallow: str = "vary", deep: bool = True
) -> dict[str, Any]:
    """Mappings merge and `null` removes a key. Lists, and the values under `shallow`, replace."""
    merged = dict(base)
    for key, value in over.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and deep:
            below = merged.get(key)
            merged[key] = _merged(
                below if isinstance(below, dict) else {}, value, deep=key != shallow
            )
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
            stale = [
                key for key in ("published", "title", "note") if study.get(key) == original.get(key)
            ]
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
