"""The `wide` layout: one row a curve, with the times in the header."""

import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, listing
from fle.layouts.columns import filtered, read_response, transformed
from fle.layouts.dataset import Dataset, Ledger, curves_from_rows
from fle.tables.dates import MONTHS, parse_stamps
from fle.tables.numbers import NOT_A_NUMBER, try_numbers, warn_of_codes
from fle.tables.table import Table
from fle.tables.times import read_argument

# A number with the same words around it in every column: "850nm", "day 3", or R's "X0.5".
_LABELLED = re.compile(
    r"(\D*?)((?:(?<![^\W_])[-−+])?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?|\.\d+)(\D*)"
)


def wide_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table = filtered(table, spec, ledger)
    own_response = "response" in spec and "source" not in spec["response"]
    named = [*spec.get("where", ()), *([spec["id"]] if "id" in spec else [])]
    named += [spec["response"]["column"]] if own_response else []
    reserved = {table.position(name) for name in named}
    spellings = time_columns(table.names, reserved)
    if len(spellings) < 2:
        raise InputError(
            f"The header of {table.source} holds no times: {listing(table.names)}. For one row an "
            "observation use the layout `long`; for a file without a header, `header_row: 0`."
        )
    unused = {
        at: name for at, name in enumerate(table.names) if at not in reserved | set(spellings)
    }
    ledger.note("not a time, so not used", "columns", len(unused), listing(unused.values()))
    if odd := [name for at, name in unused.items() if _may_be_a_time(at, name, list(spellings))]:
        message = f"The columns {listing(odd)} are not named like the times, so they are not used."
        warnings.warn(message, DataWarning, stacklevel=2)

    times, unit = _header_times(table, spellings, spec)
    matrix = _matrix(table, list(spellings), spec)
    if "header_row" not in spec and len(spellings) == len(table.names):
        _check_header_is_no_curve(table, times, matrix)
    ids = _ids(table, spec)
    curves = curves_from_rows(
        np.repeat(ids, len(times)), np.tile(times, len(ids)), matrix.ravel(), ledger
    )
    responses = read_response(table, spec).set_axis(ids)[ids != ""] if own_response else None
    return Dataset(curves, responses, {"time": unit or "Time", "value": "Value"})


def time_columns(names: list[str], reserved: Collection[int] = ()) -> dict[int, str]:
    """The largest family of names that are times, each as the part of it that is the time."""
    free = {at: name for at, name in enumerate(names) if at not in reserved}
    families: dict[Any, dict[int, str]] = defaultdict(dict)
    seconds = parse_stamps(pd.Series(list(free.values()), dtype=str), None, assume="dmy").seconds
    for (at, name), second in zip(free.items(), seconds, strict=True):
        if not np.isnan(second):
            families["dates"][at] = name
        elif match := _LABELLED.fullmatch(name):
            families[match[1].casefold(), match[3].casefold()][at] = match[2]
        elif name[:3].lower() in MONTHS and name.isalpha():
            families["months"][at] = str(MONTHS.index(name[:3].lower()) + 1)
    return max(families.values(), key=len, default={})


def _may_be_a_time(at: int, name: str, times: list[int]) -> bool:
    is_beside = at > 0 and at in (times[0] - 1, times[-1] + 1)
    return times[0] < at < times[-1] or (is_beside and bool(re.search(r"^$|\d", name)))


def _header_times(
    table: Table, spellings: dict[int, str], spec: Mapping[str, Any]
) -> tuple[Array, str | None]:
    index = pd.MultiIndex.from_tuples([(0, "of names")] * len(spellings))
    cells = pd.Series(list(spellings.values()), index, dtype=str, name=0)
    options = {key: value for key, value in spec.items() if key != "missing"}
    return read_argument(replace(table, names=["header"]), cells, options)


def _matrix(table: Table, columns: list[int], spec: Mapping[str, Any]) -> Array:
    """All values at once, since they share one decimal mark."""
    block = table.cells[columns]
    flat = pd.Series(block.to_numpy().ravel(), block.index.repeat(len(columns)), dtype=str)
    numbers, wrong = try_numbers(table, flat.rename(columns[0]), spec)
    if wrong.any():
        culprit = columns[wrong.argmax() % len(columns)]
        raise table.complaint(flat.rename(culprit), wrong, NOT_A_NUMBER)
    warn_of_codes(numbers, table.source, spec)
    numbers = transformed(numbers, spec.get("transform"), "the curves' values")
    return numbers.reshape(len(block), -1)


def _check_header_is_no_curve(table: Table, times: Array, matrix: Array) -> None:
    steps = np.diff(times)
    columns = pd.DataFrame(matrix)
    is_typical = (times - columns.mean()).abs() <= 3 * columns.std()
    if np.ptp(steps) > 0.05 * np.abs(steps).mean() and is_typical.mean() > 0.9:
        raise InputError(
            f"The first row of {table.source} may be the times or a curve. "
            "Set `header_row` to 1 if it is the times, or to 0 if there is no header."
        )


def _ids(table: Table, spec: Mapping[str, Any]) -> Array:
    if "id" not in spec:
        width = len(str(len(table)))
        return np.array([f"{row + 1:0{width}}" for row in range(len(table))], dtype=object)
    cells = table.column(spec["id"])
    if (repeated := (cells.duplicated() & (cells != "")).to_numpy()).any():
        raise table.complaint(
            cells, repeated, "is the id of an earlier row. Give each curve its own, or use `where`."
        )
    return cells.to_numpy(object)
