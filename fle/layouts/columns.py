"""What the table layouts share: the row filter, and reading values and responses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError, TooLittleData, listing
from fle.layouts.dataset import Ledger
from fle.tables.numbers import (
    MISSING_TEXT,
    is_missing,
    read_numbers,
    try_numbers,
    warn_of_codes,
)
from fle.tables.table import Table, fold

_SPELLINGS = {True: ("true", "yes", "1", "on"), False: ("false", "no", "0", "off")}


def filtered(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Table:
    """Open the ledger, and keep the rows that `where` asks for."""
    ledger.note("read", "rows", len(table) + sum(table.skipped.values()), table.source)
    for reason, count in table.skipped.items():
        ledger.remove(reason, "rows", count)
    for name, wanted in spec.get("where", {}).items():
        cells = table.column(name)
        choices = wanted if isinstance(wanted, list) else [wanted]
        matches = cells.isin([c for c in cells.unique() if any(_equal(c, w) for w in choices)])
        if not matches.any():
            raise TooLittleData(
                f"`where` keeps no row: {name!r} is never {listing(choices)}. "
                f"It holds {listing(cells.unique(), most=15)}."
            )
        table = table.rows(
            ledger.drop(f"{name} is not {listing(choices)}", "rows", ~matches.to_numpy())
        )
    return table


def read_values(table: Table, cells: pd.Series, spec: Mapping[str, Any]) -> Array:
    """The numbers of a column of curve values."""
    numbers = read_numbers(table, cells, spec)
    warn_of_codes(numbers, f"The column {table.names[cells.name]!r}", spec)
    return numbers


def transformed(numbers: Array, transform: str | None, what: str) -> Array:
    """Apply the config's `transform`."""
    if transform is None:
        return numbers
    shifted = numbers + (transform == "log1p")
    if (shifted <= 0).any():
        raise InputError(
            f"`transform: {transform}` cannot take {np.nanmin(numbers):g}, which is among {what}. "
            "For zeros use log1p; for a code that means missing, use `missing`."
        )
    return np.log(shifted)


def read_response(table: Table, spec: Mapping[str, Any]) -> pd.Series:
    """The response column by row: floats, or text if it holds labels. NaN is missing."""
    cells = table.column(spec["response"]["column"])
    numbers, wrong = try_numbers(table, cells, spec)
    classes = spec["response"].get("classes")
    mostly_text = cells[wrong].nunique() >= cells[~np.isnan(numbers)].nunique() and wrong.any()
    if not (wrong.any() if classes is True else mostly_text and classes is None):
        return pd.Series(read_values(table, cells, spec))
    labels = cells.mask(is_missing(cells, spec, MISSING_TEXT)).reset_index(drop=True)
    # Labels that differ only in case or spacing are one class, under its commonest spelling.
    counts = labels.value_counts().sort_index().sort_values(kind="stable")
    spelling = {fold(label): label for label in counts.index}
    return labels.map({label: spelling[fold(label)] for label in counts.index}).astype(object)


def one_each(ids: Array, responses: pd.Series, take: str | None, remedy: str) -> pd.Series:
    """One response for each id, from rows in time order."""
    groups = responses.groupby(ids)
    if take is None and (changing := groups.nunique() > 1).any():
        raise InputError(
            f"The response has several values for {listing(changing.index[changing])}. {remedy}"
        )
    if responses.dtype == object and take not in (None, "first", "last"):
        raise InputError(f"The response holds text, which has no {take}.")
    return groups.sum(min_count=1) if take == "sum" else groups.agg(take or "first")


def _equal(cell: str, wanted: str | float | bool) -> bool:
    if isinstance(wanted, bool):
        return fold(cell) in _SPELLINGS[wanted]
    if isinstance(wanted, str):
        return fold(cell) == fold(wanted)
    try:
        return float(cell.replace(",", ".")) == wanted
    except ValueError:
        return False
