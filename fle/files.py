"""Writing results so that a file is either whole or absent, and reading them back unchanged."""

import glob
import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

StrPath = str | os.PathLike[str]

# A spreadsheet runs a cell that starts like this. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

# From pandas 3.1 on, floats are read exactly without being asked.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # A killed job leaves its part behind, and an orphaned one may still be writing to it.
    for abandoned in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
        abandoned.unlink(missing_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())  # some file systems report a full disk only now
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: StrPath, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: StrPath) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_csv(path: StrPath, table: pd.DataFrame) -> None:
    write_text(path, csv_text(table))


def csv_text(table: pd.DataFrame) -> str:
    """A table whose text stays text in a spreadsheet."""
    safe = table.apply(lambda cells: cells if cells.dtype.kind != "O" else _map(cells, guard))
    safe.columns = [guard(name) for name in table.columns]
    return safe.to_csv(index=False, lineterminator="\n")


def read_csv(path: StrPath, text: tuple[str, ...] = ()) -> pd.DataFrame:
    """Undo `write_csv`. The `text` columns stay text even where they look like numbers."""
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[""],
        **_EXACT_FLOATS,
    )
    table = table.apply(lambda cells: cells if cells.dtype.kind != "O" else _map(cells, unguard))
    return table.rename(columns=unguard)


def guard(cell: Any) -> Any:
    """Keep a cell from being run as a formula.

    >>> guard("=1+1"), guard("-3.5"), unguard(guard("'=a"))
    ("'=1+1", '-3.5', "'=a")
    """
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_risky else cell


def unguard(cell: Any) -> Any:
    """Undo `guard`."""
    return cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _FORMULA.match(cell) else cell


def sha256(path: StrPath) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fingerprint(content: Any) -> str:
    """A short name for anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def _map(cells: pd.Series, change: Any) -> pd.Series:
    changed = {cell: change(cell) for cell in cells.dropna().unique() if change(cell) != cell}
    return cells.map(lambda cell: changed.get(cell, cell)) if changed else cells
