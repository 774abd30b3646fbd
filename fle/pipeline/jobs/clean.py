"""From a parsed source to a study's curves, responses and cleaning record."""

import warnings
from collections import Counter
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from fle.errors import DataWarning, TooLittleData, collected_warnings
from fle.files import read_json, write_csv, write_json
from fle.fpca.design import check_estimable
from fle.fpca.difference import label_sizes
from fle.layouts.account import account, remembered
from fle.layouts.cleaning import CleanData, clean
from fle.layouts.dataset import Ledger
from fle.responses import Classes, Quantity
from fle.sources.limits import Limits
from fle.study.facts import DataFacts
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
    load = pd.read_parquet if spec["layout"] == "trips" else Table.load
    content, test = load(tables[0]), load(tables[1]) if "source" in spec.get("test", {}) else None
    second = Table.load(tables[-1]) if "source" in spec.get("response", {}) else None
    sources = [read_json(origin) for origin in origins]
    ledger, data, problem = Ledger(), None, None
    with collected_warnings() as messages:
        try:
            with ledger.explaining():
                data = clean(content, spec, ledger, Limits(**spec["limits"]), second, test)
                check_estimable(data.curves)
                data.check_classes()
                if len(data.arms):
                    label_sizes(data.curves, data.arms)
        except TooLittleData as error:
            if not spec["is_combination"]:
                raise
            problem = str(error)

    messages = [line for source in sources for line in source["warnings"]] + messages
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=1)

    observations = data.curves.to_long() if data else pd.DataFrame(columns=["id", "time", "value"])
    outcomes = pd.DataFrame(columns=["id", "response"])
    if data and data.response:
        outcomes = pd.DataFrame({"id": data.curves.ids, "response": data.response.values})
        if data.response.present is not None:
            outcomes["present"] = data.response.present
    write_csv(curves, observations)
    write_csv(responses, outcomes)
    write_csv(cleaning, ledger.to_frame())
    facts = DataFacts(
        problem=problem,
        is_combination=spec["is_combination"],
        warnings=messages,
        inputs=[file for source in sources for file in source["inputs"]],
    )
    if data:
        files = [
            file for source in sources[: 1 if test is None else 2] for file in source["members"]
        ]
        facts = replace(_described(facts, data, spec), account=account(files, data, ledger))
    # A key that does not apply is left out, but for the two that programs look at first.
    known = {key: value for key, value in asdict(facts).items() if value is not None}
    write_json(about, {"problem": None, "task": None} | known)


def _described(facts: DataFacts, data: CleanData, spec: dict[str, Any]) -> DataFacts:
    """With what `curves.csv` and `responses.csv` do not hold, for `load_study` and the report."""
    curves, table, response = data.curves, data.curves.covariates, data.response
    sizes = Counter(response.values if response else ())
    measured = response.measured if response else None
    return replace(
        facts,
        curves=len(curves),
        observations=len(curves.values),
        labels=data.labels,
        task=(Classes if data.classes else Quantity).task if response else None,
        classes=data.classes,
        class_sizes={label: sizes[label] for label in data.classes},
        reference=response.reference if response else None,
        cuts=None if measured is None else spec["response"]["classes"],
        measured=None if measured is None else measured.tolist(),
        signals=None if curves.channels is None else list(curves.signals),
        covariates=None
        if table is None
        else table.astype(object).where(table.notna(), None).to_dict("list"),
        groups=None if curves.groups is None else curves.groups.tolist(),
        arms=[None if pd.isna(arm) else arm for arm in data.arms] or None,
        test=data.test,
        reading=remembered(spec, data),
    )
