"""The files that one job hands to the next."""

from collections.abc import Sequence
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
    sample = Curves.from_long(read_csv(curves, text=("id",)))
    if description["task"] is None:
        return StudyData(sample), description
    classes = list(description["classes"])
    table = read_csv(responses, text=("id", "response") if classes else ("id",))
    values = table.set_index("id")["response"][sample.ids]
    response = pd.Index(classes).get_indexer(values) if classes else values.to_numpy(float)
    return StudyData(sample, response, classes), description


def save_batch(path: str, evaluation: Evaluation | None, problem: str = "") -> None:
    """One file for a batch's three tables, so that the batch is either done or not."""
    arrays: dict[str, Any] = {"problem": problem}
    for name, table in evaluation._asdict().items() if evaluation else ():
        for column, cells in table.items():
            arrays[f"{name}/{column}"] = cells.to_numpy(str if cells.dtype.kind == "O" else None)
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_batches(paths: Sequence[str | Path]) -> tuple[Evaluation | None, str]:
    """The batches as one evaluation, or the first problem that one of them met."""
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in Evaluation._fields}
    for path in paths:
        with np.load(path) as arrays:
            if problem := str(arrays["problem"]):
                return None, problem
            for name, tables in parts.items():
                keys = [key for key in arrays if key.startswith(f"{name}/")]
                tables.append(pd.DataFrame({key.split("/")[1]: arrays[key] for key in keys}))
    return Evaluation(*(pd.concat(tables, ignore_index=True) for tables in parts.values())), ""
