"""From a parsed source to a study's curves, responses and cleaning record."""

import warnings
from collections import Counter
from typing import Any

import pandas as pd

from fle.curves import Curves
from fle.errors import DataWarning, TooLittleData, collected_warnings
from fle.files import read_json, write_csv, write_json
from fle.fpca.design import check_estimable
from fle.layouts.account import account, remembered
from fle.layouts.cleaning import CleanData, clean
from fle.layouts.dataset import Ledger
from fle.sources.limits import Limits
from fle.tables.table import Table


def clean_study(
    tables: list[str],
    origins: list[str],
    curves: str,
    responses: str,
    cleaning: str,
    about: str,
    spec: dict[str, Any],
) -> None:
    content = pd.read_parquet(tables[0]) if spec["layout"] == "trips" else Table.load(tables[0])
    second = Table.load(tables[-1]) if "source" in spec.get("response", {}) else None
    sources = [read_json(origin) for origin in origins]
    ledger, data, problem = Ledger(), None, None
    with collected_warnings() as messages:
        try:
            data = clean(content, spec, ledger, Limits(**spec["limits"]), second)
            _check_runnable(data)
        except TooLittleData as error:
            if not spec["is_combination"]:
                steps = [f"{n} {unit} ({step})" for step, unit, n, *_ in ledger.entries if n]
                raise TooLittleData(f"{error} Removed: {', '.join(steps) or 'nothing'}.") from None
            problem = str(error)

    messages = [line for source in sources for line in source["warnings"]] + messages
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=1)

    observations = data.curves.to_long() if data else pd.DataFrame(columns=["id", "time", "value"])
    outcomes = pd.DataFrame(columns=["id", "response"])
    if data and data.response:
        outcomes = pd.DataFrame({"id": data.curves.ids, "response": data.response.values})
    write_csv(curves, observations)
    write_csv(responses, outcomes)
    write_csv(cleaning, ledger.to_frame())
    description: dict[str, Any] = {
        "problem": problem,
        "is_combination": spec["is_combination"],
        "warnings": messages,
        "inputs": [file for source in sources for file in source["inputs"]],
        "curves": len(data.curves) if data else 0,
    }
    if data:
        description |= _describe(data, spec) | _subjects(data.curves)
        description["account"] = account(sources[0]["members"], data, ledger)
        description["reading"] = remembered(spec, data)
    write_json(about, description)


def _check_runnable(data: CleanData) -> None:
    check_estimable(data.curves)
    if data.response and len(data.response.classes) == 1:
        only = next(iter(data.response.classes.values()))
        raise TooLittleData(
            f"The response has only one class ({only}). Change `classes`, or add data."
        )


def _describe(data: CleanData, spec: dict[str, Any]) -> dict[str, Any]:
    description = {"observations": len(data.curves.values), "labels": data.labels, "task": None}
    if response := data.response:
        description |= {"task": "regression", "classes": response.classes}
        if response.classes:
            sizes = Counter(response.values)
            description["task"] = "classification"
            description["class_sizes"] = {label: sizes[label] for label in response.classes}
        if response.measured is not None:
            description["cuts"] = spec["response"]["classes"]
            description["measured"] = response.measured.tolist()
    return description


def _subjects(curves: Curves) -> dict[str, Any]:
    """What `curves.csv` does not hold, for the description that `load_study` reads."""
    facts: dict[str, Any] = {} if curves.channels is None else {"signals": list(curves.signals)}
    if (table := curves.covariates) is not None:
        facts["covariates"] = table.astype(object).where(table.notna(), None).to_dict("list")
    return facts | ({} if curves.groups is None else {"groups": curves.groups.tolist()})
