"""What the table layouts share: the row filter, and reading values and responses."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, TooLittleData, listing
from fle.layouts.blank_ids import filled_down
from fle.layouts.dataset import Ledger
from fle.layouts.labels import column_label
from fle.observations import as_list
from fle.tables.numbers import (
    MISSING_TEXT,
    MixedScales,
    check_one_scale,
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
    merged = sum(file.get("merged", 0) for file in table.files)
    ledger.note("merged, and given the value of their range", "cells", merged)
    if spec["layout"] != "wide" and "id" in spec:
        table = filled_down(table, spec, ledger)
    for name, wanted in spec.get("where", {}).items():
        step = f"{name} is not {listing(as_list(wanted))}"
        table = table.rows(ledger.drop(step, "rows", ~rows_where(table, name, wanted, "where")))
    return table


def rows_where(table: Table, name: str, wanted: Any, key: str) -> Array:
    """The mask of the rows in which a column has a wanted value, as the config's `key` asks."""
    cells, choices = table.column(name), as_list(wanted)
    spellings = list(cells.unique())
    chosen = {cell for choice in choices for cell in matching(spellings, choice)}
    if not chosen:
        raise TooLittleData(
            f"`{key}` keeps no row: {name!r} is never {listing(choices)}. "
            f"It holds {listing(spellings, most=15)}."
        )
    keys = set(map(_bare, chosen))
    if missed := [cell for cell in spellings if _bare(cell) in keys and cell not in chosen]:
        warnings.warn(
            f"`{key}` leaves out the rows whose {name!r} is {listing(missed)}. "
            "If they are wanted, correct them, or list that spelling too.",
            DataWarning,
            stacklevel=2,
        )
    return cells.isin(chosen).to_numpy()


def column_names(spec: Mapping[str, Any]) -> list[Any]:
    """The columns to which `spec` gives a role."""
    keys = ["id", "signal", "covariates", "group", "compare_by"]
    keys += ["ignore"] if spec.get("layout") == "wide" else ["time", "value"]
    rule = spec.get("response", {})
    response = [rule["column"]] if "column" in rule and "source" not in rule else []
    given = (spec[key] for key in keys if key in spec and not isinstance(spec[key], Mapping))
    names = [name for own in given for name in as_list(own)]
    return [*names, *spec.get("where", ()), *spec.get("test", {}).get("where", ()), *response]


def named_columns(table: Table, spec: Mapping[str, Any]) -> set[int]:
    return {table.position(name) for name in column_names(spec)}


def value_label(table: Table, spec: Mapping[str, Any]) -> str:
    return ", ".join(column_label(table, name) for name in as_list(spec["value"]))


def read_values(table: Table, cells: pd.Series, spec: Mapping[str, Any]) -> Array:
    """The numbers of a column of values, responses or covariates."""
    check_one_scale(table, cells, spec)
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
    if wrong.any() and classes is True:
        return read_labels(cells, spec)
    rule = spec["response"]
    if classes is True and not ({"daily", "transform"} & set(rule) or rule.get("take") == "mean"):
        return _as_typed(cells, read_values(table, cells, spec))
    is_mostly_text = cells[wrong].nunique() >= max(1, cells[~np.isnan(numbers)].nunique())
    if classes is not None or not is_mostly_text:
        return pd.Series(read_values(table, cells, spec))
    try:
        check_one_scale(table, cells, spec)
    except MixedScales as mixed:  # doses such as 0, 5% and 10% may well be classes
        message = f"{mixed} As it stands, the response is read as classes."
        warnings.warn(message, DataWarning, stacklevel=2)
    return read_labels(cells, spec)


def _as_typed(cells: pd.Series, numbers: Array) -> pd.Series:
    """Numbers as labels. 2.10 and 007 keep their zeros, but 2.0 is 2, and 2,5 is 2.5."""
    typed = cells.str.replace(",", ".").reset_index(drop=True)
    is_code = typed.str.fullmatch(r"-?(0\d+(\.\d+)?|\d+\.\d*[1-9]0+)") & (
        pd.to_numeric(typed, errors="coerce") == numbers
    )
    plain = pd.Series(numbers).map({own: f"{own:.15g}" for own in pd.unique(numbers)})
    return typed.where(is_code, plain).astype(object).mask(np.isnan(numbers))


def read_labels(cells: pd.Series, spec: Mapping[str, Any]) -> pd.Series:
    """Labels that differ only in case or spacing are one, under its commonest spelling."""
    labels = cells.mask(is_missing(cells, spec, MISSING_TEXT)).reset_index(drop=True)
    counts = labels.value_counts().sort_index().sort_values(kind="stable")
    spelling = {fold(label): label for label in counts.index}
    warn_of_look_alikes(sorted(spelling.values()), "labels")
    return labels.map({label: spelling[fold(label)] for label in counts.index}).astype(object)


def warn_of_look_alikes(names: Iterable[str], kind: str) -> None:
    """Point out names such as `north` and `north.`, which may be one. They are not changed."""
    distinct = pd.Series(list(names), dtype=object)
    keys = distinct.map(_bare)
    if len(alike := keys[keys.duplicated(keep=False)].sort_values(kind="stable")):
        warnings.warn(
            f"The {kind} {listing(distinct[alike.index])} differ only in punctuation, spacing or "
            "letter case, and were kept apart. If they mean the same, spell them alike.",
            DataWarning,
            stacklevel=2,
        )


def read_signals(table: Table, spec: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
    """For each signal, the mask of its rows and its values there. One alone has no name."""
    columns = as_list(spec["value"])
    values = [read_values(table, table.column(column), spec) for column in columns]
    for column, own in zip(columns, values, strict=True):
        if np.isnan(own).all() and (len(columns) == 1 or spec["layout"] == "series"):
            raise TooLittleData(
                f"Too few curves: the column {column!r} is empty in the rows that were read. "
                "Choose another `value`."
            )
    everywhere = np.ones(len(table), dtype=bool)
    if "signal" not in spec:
        names = map(str, columns) if len(columns) > 1 else [""]
        return {name: (everywhere, own) for name, own in zip(names, values, strict=True)}
    masks = rows_by_signal(table, spec, ~np.isnan(values[0]))
    return {name: (rows, values[0][rows]) for name, rows in masks.items()}


def rows_by_signal(
    table: Table, spec: Mapping[str, Any], needed: Array | bool = True
) -> dict[str, Array]:
    """The mask of each signal's rows. The `needed` rows must name one."""
    labels = read_labels(cells := table.column(spec["signal"]), spec)
    if (blank := labels.isna().to_numpy() & needed).any():
        raise table.complaint(cells, blank, "names no signal. Fill it in, or drop the row.")
    return {name: (labels == name).to_numpy() for name in sorted(labels.dropna().unique())}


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


def _bare(label: str) -> str:
    """A label without what a slip of the hand may add. Signs and decimal marks stay.

    >>> [_bare(label) for label in ("North.", "north-east", "A-", "1.5")]
    ['north', 'northeast', 'a-', '1.5']
    """
    return re.sub(r"""[ .,;:'"_](?!\d)|(?<=\w)-(?=[^\W\d])""", "", fold(label))


def matching(cells: list[str], wanted: str | float | bool) -> list[str]:
    """The cells that read as typed. If none does, those that mean the same number or truth."""
    typed = fold(str(wanted))
    if exact := [
        cell for cell in cells if re.fullmatch(rf"{re.escape(typed)}([.,]0+)?", fold(cell))
    ]:
        return exact
    for spellings in _SPELLINGS.values():
        if typed in spellings and not typed.isdecimal():
            return [cell for cell in cells if fold(cell) in spellings]
    # A leading zero marks a code, and so does a last zero among cells that keep theirs.
    is_code = re.match(r"0\d", typed) or (
        re.search(r"\.\d*0$", typed) and any(re.search(r"[.,]\d+0$", cell) for cell in cells)
    )
    number = np.nan if is_code else _as_float(typed)
    return [cell for cell in cells if _as_float(cell) == number]


def _as_float(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
