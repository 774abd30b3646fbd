"""The files that one job hands to the next."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Curves
from fle.files import atomic, read_csv, read_json
from fle.study.evaluation import Evaluation
from fle.study.protocol import StudyData


def load_study(curves: str, responses: str, about: str) -> tuple[StudyData | None, dict[str, Any]]:
    """A cleaned study and its description. There is no data if it cannot be run."""
    description = read_json(about)
    if description["problem"]:
        return None, description
    sample = curves_of_rows(read_csv(curves, text=("id", "signal")), description.get("signals", ()))
    covariates = description.get("covariates")
    sample = sample.beside(
        pd.DataFrame(covariates) if covariates else None, description.get("groups")
    )
    if description["task"] is None:
        return StudyData(sample), description
    classes = list(description["classes"])
    table = read_csv(responses, text=("id", "response") if classes else ("id",))
    values = table.set_index("id")["response"][sample.ids]
    response = pd.Index(classes).get_indexer(values) if classes else values.to_numpy(float)
    return StudyData(sample, response, classes), description


def curves_of_rows(rows: pd.DataFrame, signals: Sequence[str]) -> Curves:
    """Undo `Curves.to_long`, with any signals in their given order."""
    if "signal" not in rows:
        return Curves.from_long(rows)
    return Curves.from_long(
        rows.assign(signal=pd.Categorical(rows["signal"], signals)), signal="signal"
    )


def save_tables(path: str, tables: Mapping[str, pd.DataFrame], problem: str = "") -> None:
    """Several tables in one file, so that they are either all there or not."""
    arrays: dict[str, Any] = {"problem": problem}
    for name, table in tables.items():
        for column, cells in table.items():
            arrays[f"{name}/{column}"] = cells.to_numpy(str if cells.dtype.kind == "O" else None)
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_tables(path: str | Path) -> tuple[dict[str, pd.DataFrame], str]:
    """Undo `save_tables`."""
    columns: dict[str, dict[str, Any]] = defaultdict(dict)
    with np.load(path) as arrays:
        for key in arrays:
            name, _, column = key.partition("/")
            columns[name][column] = arrays[key]
    problem = str(columns.pop("problem")[""])
    return {name: pd.DataFrame(cells) for name, cells in columns.items()}, problem


def load_batches(paths: Sequence[str | Path]) -> tuple[Evaluation | None, str]:
    """The batches as one evaluation, or the first problem that one of them met."""
    batches, problems = zip(*map(load_tables, paths), strict=True)
    if any(problems):
        return None, next(filter(None, problems))
    parts = (
        [batch.get(name, pd.DataFrame(columns=["signal"])) for batch in batches]
        for name in Evaluation._fields
    )
    return Evaluation(*(pd.concat(tables, ignore_index=True) for tables in parts)), ""
