"""The files that one job hands to the next."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Curves
from fle.files import StrPath, atomic, read_csv, read_json
from fle.methods import Catalogue
from fle.responses import kind_of
from fle.study.facts import DataFacts, FitFacts, from_json
from fle.study.protocol import StudyData
from fle.study.result import TABLES, JointResult, StudyResult
from fle.study.trials import Evaluation

_TEXT = "method reference used model id class term signal favours label"


def load_facts(about: StrPath) -> DataFacts:
    """The content of a `study.json`."""
    return from_json(DataFacts, read_json(about))


def load_study(curves: str, responses: str, about: str) -> tuple[StudyData | None, DataFacts]:
    """A cleaned study and its description. There is no data if it cannot be run."""
    facts = load_facts(about)
    if facts.problem:
        return None, facts
    sample = curves_of_rows(read_csv(curves, text=("id", "signal")), facts.signals or ())
    sample = sample.beside(
        pd.DataFrame(facts.covariates) if facts.covariates else None, facts.groups
    )
    if facts.task is None:
        return StudyData(sample), facts
    table = read_csv(responses, text=("id", "response", "present") if facts.classes else ("id",))
    cells = table.set_index("id").loc[sample.ids].astype(object if facts.classes else float)
    present = cells["present"].to_numpy() if "present" in cells else None
    return StudyData.of(sample, cells["response"].to_numpy(), list(facts.classes), present), facts


def load_table(path: StrPath, *text: str) -> pd.DataFrame:
    """A table of results, in which names stay text. It is empty if an earlier release lacked it."""
    return read_csv(path, (*_TEXT.split(), *text)) if Path(path).exists() else pd.DataFrame()


def load_cleaning(about: StrPath) -> pd.DataFrame:
    """The steps of reading and cleaning, which lie beside a `study.json`."""
    return load_table(Path(about).with_name("cleaning.csv"), "step", "detail")


def load_result(folder: Path, about: StrPath) -> StudyResult:
    """The result that `summarise` wrote to a study's folder of reports."""
    data, fit = load_facts(about), from_json(FitFacts, read_json(folder / "fit.json"))
    labels = ("observed", "predicted") if data.classes else ()
    tables = {
        name: load_table(folder / f"{name}.csv", *labels * (name != "calibration"))
        for name in TABLES
    }
    return StudyResult(**tables, data=data, fit=fit, folder=folder, cleaning=load_cleaning(about))


def load_joint(folder: Path, processed: Path) -> JointResult:
    """The result that `join` wrote. `processed` holds the folders of the cleaned data."""
    about = read_json(folder / "joint.json")
    studies, summary, across = (
        load_table(folder / f"{name}.csv", "study", "problem")
        for name in ("studies", "summary", "methods")
    )
    return JointResult(
        *(studies, summary, across, kind_of(about["task"]), Catalogue(about.get("custom"))),
        *(about["varied"], about["warnings"], folder),
        load=lambda name: load_result(folder.parent / name, processed / name / "study.json"),
    )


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
    # A batch past a splitter's last split is empty, and so are the tables that do not apply.
    parts = (
        [own[name] for own in batches if len(own.get(name, ()))] for name in Evaluation._fields
    )
    nothing = [pd.DataFrame()]
    return Evaluation(*(pd.concat(tables or nothing, ignore_index=True) for tables in parts)), ""
