"""A table as text, with each row's place in its file, so that any cell can be named."""

import json
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

import pandas as pd

from fle.curves import Array
from fle.errors import InputError, listing
from fle.files import StrPath, atomic


@dataclass(frozen=True)
class Table:
    """Cells by position, since names may repeat.

    Attributes
    ----------
    cells : text, with one column for each of `names`. Its index is (file position, row number).
    files : for each file read, its `name`, `rows`, and its `sha256` or `sheet`. Its other
        `tables` each have the row of their header, and their size over that of this one.
    skipped : rows that were no data, counted by reason.
    is_turned : whether these rows are the file's columns.
    stored : for each text that a workbook's format made, such as 13% or 007, the number behind it.
    units : the unit of each column that has one in a row below the header, by its name.
    """

    names: list[str]
    cells: pd.DataFrame
    files: list[dict[str, Any]]
    separator: str = ","
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    is_turned: bool = False
    stored: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def source(self) -> str:
        more = f" and {len(self.files) - 1} more" if len(self.files) > 1 else ""
        return self.files[0]["name"] + more

    @cached_property
    def numbered(self) -> list[str]:
        """The names, with #1, #2, … after those that occur twice."""
        names = pd.Series(self.names, dtype=str)
        numbers = (names.groupby(names).cumcount() + 1).astype(str)
        return list(
            names.mask(names.duplicated(keep=False) & (names != ""), names + " #" + numbers)
        )

    def position(self, name: str | int) -> int:
        """Find a column, regardless of letter case and spacing if that leaves no doubt."""
        keys: list[Callable[[str], str]] = [str, fold, lambda own: re.sub(r"[\W_]+", "", fold(own))]
        for key, names in product(keys, (self.names, self.numbered)):
            found = [at for at, have in enumerate(names) if key(have) == key(str(name)) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.source} has {len(found)} columns {name!r}. Choose one of "
                    f"{listing(self.numbered[at] for at in found)}."
                )
        rows = [str(row) for row, _ in self.files[0].get("tables", ())]
        raise InputError(
            f"{self.source} has no column {name!r}. Its columns are {listing(self.numbered, 30)}."
            + f" Other tables have their `header_row` at {', '.join(rows)}." * bool(rows)
        )

    def column(self, name: str | int) -> pd.Series:
        return self.cells[self.position(name)]

    def rows(self, mask: Array | pd.Series) -> Self:
        return replace(self, cells=self.cells[mask])

    def as_stored(self) -> Self:
        """The table without a workbook's number formats: 0.13 for 13%, and 7 for 007."""
        if not self.stored:
            return self
        stored = pd.Series(self.stored, dtype=str)
        cells = self.cells.apply(lambda column: column.map(stored).fillna(column).astype(str))
        names = [self.stored.get(name, name) for name in self.names]
        return replace(self, names=names, cells=cells, stored={})

    def without_column(self, at: int) -> Self:
        cells = self.cells.drop(columns=at).set_axis(range(len(self.names) - 1), axis=1)
        return replace(self, names=self.names[:at] + self.names[at + 1 :], cells=cells)

    def with_first(self, at: int) -> Self:
        """The table with one column moved to the front."""
        order = [at, *range(at), *range(at + 1, len(self.names))]
        cells = self.cells[order].set_axis(range(len(order)), axis=1)
        return replace(self, names=[self.names[own] for own in order], cells=cells)

    def turned(self, times: int) -> Self:
        """One row for each column after the one at `times`, whose cells become the names."""
        cells = self.cells.iloc[:, times + 1 :].T.set_axis(range(1, len(self.cells) + 1), axis=1)
        names = pd.Series(self.names[times + 1 :], cells.index)
        if names.eq("").mean() > 0.25:  # merged names, saved as text
            names = names.mask(names == "").ffill().fillna("")
        cells.insert(0, 0, names)
        cells = cells.astype(str)
        cells.index = pd.MultiIndex.from_product([[0], range(times + 2, len(self.names) + 1)])
        return replace(self, names=["id", *self.cells[times]], cells=cells, is_turned=True)

    def complaint(self, cells: pd.Series, wrong: Array, what: str) -> InputError:
        """An error that names the first of the `wrong` cells.

        `cells.name` is the position of their column, or a tuple of several that go row by row.
        """
        at = int(wrong.argmax())
        columns = cells.name if isinstance(cells.name, tuple) else (cells.name,)
        name = self.names[columns[at % len(columns)]]
        file, row = cells.index[at]
        others = f" ({wrong.sum() - 1} more like it)" if wrong.sum() > 1 else ""
        place = f"row {row}, column {name!r}"
        if self.is_turned:
            names = dict(zip(self.cells.index, map(repr, self.cells[0]), strict=True))
            place = f"column {names.get((file, row), row)}, row {name!r}"
        return InputError(
            f"{self.files[file]['name']}, {place}: {cells.iloc[at][:60]!r}{others} {what}"
        )

    def save(self, path: StrPath) -> None:
        frame = self.cells.rename(columns=str).rename_axis(["file", "row"]).reset_index()
        rest = {key.name: getattr(self, key.name) for key in fields(self) if key.name != "cells"}
        frame.attrs = {"table": json.dumps(rest)}
        with atomic(path) as partial:
            frame.to_parquet(partial, index=False)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        frame = pd.read_parquet(path)
        rest = json.loads(frame.attrs.pop("table"))
        return cls(cells=frame.set_index(["file", "row"]).rename(columns=int), **rest)


def fold(text: str) -> str:
    """Text as it is compared: without case, and with one spelling for each character and space."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
