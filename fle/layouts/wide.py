"""The `wide` layout: one row a curve, with the times in the header."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, listing, suggestion
from fle.layouts.columns import (
    as_list,
    filtered,
    one_each,
    read_response,
    rows_by_signal,
    transformed,
)
from fle.layouts.dataset import Dataset, Ledger, curves_from_rows
from fle.layouts.headers import (
    Family,
    could_be_turned,
    curves_in,
    has_counter,
    time_families,
    words,
)
from fle.layouts.subjects import with_subjects
from fle.layouts.summaries import without_summaries
from fle.tables.numbers import NOT_A_NUMBER, try_numbers, warn_of_codes
from fle.tables.table import Table, fold
from fle.tables.times import read_argument

_LIKE_A_TIME = re.compile(r"^$|\d|^(baseline|pre|start|initial)$", re.IGNORECASE)
# Plate readers and loggers write these beside the curves.
_CONDITIONS = {"temp", "temperature", "time", "date", "cycle", "elapsed"}


def wide_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table, spec = _upright(table, spec)
    table = filtered(table, spec, ledger)
    own_response = "response" in spec and "source" not in spec["response"]
    named = [spec[key] for key in ("id", "signal", "group") if key in spec]
    named += [*spec.get("where", ()), *spec.get("covariates", ()), *spec.get("ignore", ())]
    named += [spec["response"]["column"]] if own_response else []
    families = _families(table, spec, {table.position(name) for name in named}, ledger)
    columns = [at for family in families.values() for at in family]
    table = without_summaries(table, columns, spec, ledger)

    ids, signals, unit = _ids(table, spec), {}, None
    masks = rows_by_signal(table, spec) if "signal" in spec else {"": np.ones(len(ids), dtype=bool)}
    for name, spellings in families.items():
        times, unit = _header_times(table, spellings, spec)
        _warn_of_far_times(table, list(spellings), times)
        matrix = _matrix(table, list(spellings), spec)
        if "header_row" not in spec and len(spellings) == len(table.names):
            _check_header_is_no_curve(table, times, matrix)
        for signal, rows in masks.items():
            own = np.repeat(ids[rows], len(times)), np.tile(times, rows.sum())
            signals[f"{signal} {name}".strip()] = *own, matrix[rows].ravel()
    curves = with_subjects(curves_from_rows(signals, ledger), table, ids, spec)
    responses = None
    if own_response:
        remedy = "Give the rows of one id the same response."
        responses = one_each(ids[ids != ""], read_response(table, spec)[ids != ""], None, remedy)
    direction = "one column a curve" if table.is_turned else "one row a curve"
    descending = {"is_descending": True} if (np.diff(times) < 0).all() else {}
    labels = {"time": unit or "Time", "value": "Value"}
    return Dataset(curves, responses, labels, direction, {"time_unit": unit or ""} | descending)


def _upright(table: Table, spec: Mapping[str, Any]) -> tuple[Table, Mapping[str, Any]]:
    """The table with one row a curve. A column that is named as the id settles the direction."""
    if "curves_in" not in spec and "id" not in spec and could_be_turned(table):
        warnings.warn(
            f"Both the first row and the first column of {table.source} could be the times. "
            "It was read with one row a curve. Set `curves_in` to say which.",
            DataWarning,
            stacklevel=2,
        )
    if spec.get("curves_in", "rows" if "id" in spec else curves_in(table)) != "columns":
        return table, spec
    ignored = {fold(str(name)) for name in spec.get("ignore", ())}
    table = table.turned(1 if has_counter(table) else 0)
    table = table.rows(~table.cells[0].map(fold).isin(ignored))
    odd = [name for name in table.cells[0] if words(name) & _CONDITIONS or "°" in name]
    if 0 < len(odd) <= len(table) / 5:
        warnings.warn(
            f"The column {listing(odd)} was read as a curve, but is named unlike the others. "
            f"If it is no curve, leave it out: `ignore: [{', '.join(map(repr, odd))}]`.",
            DataWarning,
            stacklevel=2,
        )
    rest = [name for name in table.names if fold(name) in ignored]
    return table, {**spec, "id": "id", "ignore": rest}


def _families(
    table: Table, spec: Mapping[str, Any], reserved: set[int], ledger: Ledger
) -> dict[str, Family]:
    """The columns of each signal. One alone has no name."""
    families = time_families(table.names, reserved)
    if max(map(len, families.values()), default=0) < 2:
        if table.is_turned:
            raise InputError(
                f"The first column of {table.source} holds no times: {listing(table.names[1:])}. "
                "Write them as numbers or full dates; for one row a curve, use `curves_in: rows`."
            )
        raise InputError(
            f"The header of {table.source} holds no times: {listing(table.names)}. For one row an "
            "observation use `layout: long`; for one column a curve, `curves_in: columns`; for a "
            "file without a header, `header_row: 0`."
        )
    if "value" in spec:
        labels = {fold(label): label for label in families}
        if unknown := [name for name in as_list(spec["value"]) if fold(str(name)) not in labels]:
            raise InputError(
                f"The header has no signal {unknown[0]!r}. {suggestion(unknown[0], families)}"
            )
        families = {str(name): families[labels[fold(str(name))]] for name in as_list(spec["value"])}
    else:
        families = dict(sorted(families.items(), key=lambda entry: min(entry[1])))
    used = sorted(at for family in families.values() for at in family)
    unused = {
        at: table.names[at] for at in sorted(set(range(len(table.names))) - reserved - set(used))
    }
    ledger.note("not a time, so not used", "columns", len(unused), listing(unused.values()))
    odd = [name for at, name in unused.items() if _may_be_a_time(at, name, used)]
    if odd and "value" not in spec:
        message = f"The columns {listing(odd)} are not named like the times, so they are not used."
        warnings.warn(message, DataWarning, stacklevel=2)
    if len(families) == 1:
        return {"": next(iter(families.values()))}
    return {label or "value": family for label, family in families.items()}


def _warn_of_far_times(table: Table, columns: list[int], times: Array) -> None:
    """A covariate such as a year's yield may be named like a time."""
    order = np.argsort(times)
    gaps = np.diff(times[order])
    cut = int(gaps.argmax()) + 1
    far, near = sorted((order[:cut], order[cut:]), key=len)
    if len(far) <= 3 < len(near) and gaps.max() > max(np.ptp(times[near]), 20 * np.sort(gaps)[-2]):
        names = [table.names[columns[at]] for at in far]
        warnings.warn(
            f"The column {listing(names)} lies far from the other times, {times[near].min():g} to "
            f"{times[near].max():g}. If it is no time, leave it out: "
            f"`ignore: [{', '.join(names)}]`.",
            DataWarning,
            stacklevel=2,
        )


def _may_be_a_time(at: int, name: str, times: list[int]) -> bool:
    is_beside = at > 0 and at in (times[0] - 1, times[-1] + 1)
    return times[0] < at < times[-1] or (is_beside and bool(_LIKE_A_TIME.search(name)))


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
    keys = table.cells[[table.position(spec[key]) for key in ("id", "signal") if key in spec]]
    if (repeated := (keys.duplicated() & (cells != "")).to_numpy()).any():
        raise table.complaint(
            cells,
            repeated,
            "is the id of an earlier row. Give each curve its own, or use `where`. "
            f"For replicates, set `group: {spec['id']}` in place of `id`.",
        )
    return cells.to_numpy(object)
