"""The `wide` layout: one row a curve, with the times in the header."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, WrongReading, listing, suggestion
from fle.layouts.columns import (
    filtered,
    named_columns,
    one_each,
    read_response,
    rows_by_signal,
    transformed,
)
from fle.layouts.dataset import Dataset, Ledger, Rows, curves_from_rows
from fle.layouts.direction import axis_column, has_counter, stated_direction, wide_candidates
from fle.layouts.evidence import leaders
from fle.layouts.headers import Family, time_families
from fle.layouts.labels import header_labels, is_axis_unit, names_an_axis, with_unit
from fle.layouts.non_curves import curve_rows, warn_of_conditions
from fle.layouts.stacked import split_blocks, turned_reads, with_block_signals
from fle.layouts.subjects import with_subjects
from fle.layouts.summaries import without_summaries
from fle.observations import as_list
from fle.tables.blocks import BLOCK
from fle.tables.midnight import past_midnight
from fle.tables.numbers import NOT_A_NUMBER, check_one_scale, table_mark, try_numbers, warn_of_codes
from fle.tables.table import Table, fold
from fle.tables.times import CLOCK, Times, read_argument

_LIKE_A_TIME = re.compile(r"^$|\d|^(baseline|pre|start|initial|nan?|n/a|inf)$", re.IGNORECASE)


def wide_dataset(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> Dataset:
    table, spec, corner = _upright(table, spec)
    table = filtered(table, spec, ledger)
    families = _families(table, spec, ledger)
    columns = [at for family in families.values() for at in family]
    table = without_summaries(table, columns, spec, ledger)
    axes = {name: _header_times(table, family, spec) for name, family in families.items()}
    # These serve only to recognise a second axis. Each signal's own times are recorded below.
    all_times = [
        _continued(*axes[name][:2], own, spec, Ledger())[0] for name, own in families.items()
    ]
    table, matrix = _curves_only(table, columns, np.concatenate(all_times), spec, ledger)
    keys = [table.position(spec["id"])] if "id" in spec else [0] * (0 not in columns)
    spec = with_block_signals(table, keys, spec, ledger)

    masks = rows_by_signal(table, spec) if "signal" in spec else {"": np.ones(len(table), bool)}
    ids, subjects = _ids(table, masks, spec, ledger)
    signals = {}
    for around, family in families.items():
        times, unit, found, _ = axes[around]
        values = matrix[:, np.isin(columns, list(family))]
        _warn_of_far_times(table, list(family), times)
        if "header_row" not in spec and len(family) == len(table.names):
            _check_header_is_no_curve(table, times, values)
        name = (around or "value") if len(families) > 1 else ""
        for signal, rows in masks.items():
            has = ~np.isnan(values[rows]).all(axis=0) | (len(masks) == 1)  # blocks have own times
            axis, centre = _continued(times[has], unit, family, spec, ledger)
            own = np.repeat(ids[rows], len(axis)), np.tile(axis, rows.sum())
            signals[f"{signal} {name}".strip()] = *own, values[rows][:, has].ravel()
    origin = Rows(table, ids, spec, columns)
    curves = with_subjects(curves_from_rows(signals, ledger), origin)

    direction = "one column a curve" if table.is_turned else "one row a curve"
    labels = header_labels(corner, around if len(families) == 1 else "", unit)
    labels["value"] = _value_label(table, labels["value"], columns[0])
    findings = {"time_unit": unit or "", "clock_centre": centre, **found}
    findings |= {"is_descending": True} if (np.diff(axis) < 0).all() else {}
    responses = _responses(table, ids, spec)
    return Dataset(curves, responses, labels, direction, findings, subjects, origin)


def _responses(table: Table, ids: Array, spec: Mapping[str, Any]) -> pd.Series | None:
    """The responses by id, if they are a column of this table."""
    if "response" not in spec or "source" in spec["response"]:
        return None
    remedy = "Give the rows of one id the same response, or choose with `response.take`."
    readings = read_response(table, spec)[ids != ""]
    return one_each(ids[ids != ""], readings, spec["response"].get("take"), remedy)


def _upright(table: Table, spec: Mapping[str, Any]) -> tuple[Table, Mapping[str, Any], str]:
    """The table with one row a curve, its keys, and the name that the file gives to the axis."""
    first = next(iter(split_blocks(table).values()))
    if (stated_direction(first, spec) or _direction(first)) != "columns":
        corner = table.names[0]
        is_axis = len(corner) > 1 and (names_an_axis(corner) or is_axis_unit(corner))
        table, spec = _without_ignored(table, spec)
        return table, spec, corner if is_axis and first.cells[0].is_unique else ""
    at = axis_column(first)[0]
    table = table.with_first(at)
    if at and has_counter(first):
        table = table.without_column(1)
    corner = with_unit(table.names[0], table.units.get(table.names[0]))
    if fold(str(spec.get("id", "id"))) != "id":
        message = "`id` has no effect, since each curve is a column and has that column's name."
        warnings.warn(message, DataWarning, stacklevel=2)
    table = turned_reads(table, spec.get("block"))
    table, spec = _without_ignored(table, {**spec, "id": "id"})
    names = set(map(fold, table.names))
    left = [own for own in spec["ignore"] if fold(str(own)) in names]
    return table, {**spec, "ignore": left}, corner


def _without_ignored(table: Table, spec: Mapping[str, Any]) -> tuple[Table, Mapping[str, Any]]:
    """Leave out the curves that `ignore` names. Its other names must be those of columns."""
    ignored = {fold(str(own)): own for own in spec.get("ignore", ())}
    labels = table.cells[0].map(fold)
    columns = set() if table.is_turned else set(map(fold, table.names))
    curves = (set(ignored) & set(labels)) - columns
    rest = [own for key, own in ignored.items() if key not in curves]
    return table.rows(~labels.isin(curves)), {**spec, "ignore": rest}


def _direction(table: Table) -> str:
    """The one that the table shows. A config that leaves it open has always meant rows."""
    best = leaders(wide_candidates(table))
    if len(best) > 1:
        warnings.warn(
            f"Both the first row and the first column of {table.source} could be the times. "
            "It was read with one row a curve. Set `curves_in` to say which.",
            DataWarning,
            stacklevel=2,
        )
    return best[0].keys["curves_in"] if len(best) == 1 else "rows"


def _families(table: Table, spec: Mapping[str, Any], ledger: Ledger) -> dict[str, Family]:
    """The columns of each signal, by the words around its times."""
    reserved = named_columns(table, spec) | {at for at, n in enumerate(table.names) if n == BLOCK}
    families = time_families(table.names, reserved)
    if max(map(len, families.values()), default=0) < 2:
        if table.is_turned:
            raise WrongReading(
                f"The first column of {table.source} holds no times: {listing(table.names[1:])}.",
                "Write them as numbers or full dates; for one row a curve, use `curves_in: rows`.",
            )
        raise WrongReading(
            f"The header of {table.source} holds no times: {listing(table.names)}.",
            "For one row an observation use `layout: long`; for one column a curve, "
            "`curves_in: columns`; for a file without a header, `header_row: 0`.",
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
    return families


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


def _header_times(table: Table, spellings: dict[int, str], spec: Mapping[str, Any]) -> Times:
    index = pd.MultiIndex.from_tuples([(0, "of names")] * len(spellings))
    cells = pd.Series(list(spellings.values()), index, dtype=str, name=0)
    options = {key: value for key, value in spec.items() if key != "missing"}
    if cells.str.fullmatch(r"[1-9]\d{0,2}\.\d{3}").any():  # 1.020 is 1020 above values like 0,5
        options.setdefault("usual_decimal", table_mark(table.rows(np.arange(len(table)) < 20)))
    return read_argument(replace(table, names=["header"]), cells, options)


def _continued(
    times: Array, unit: str | None, family: Family, spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Array, float | None]:
    """A header's times, going on past midnight if their order shows it; as `past_midnight`."""
    # Sorted as text, 9:00 follows 22:00. That order shows nothing, so each time stands alone.
    is_alphabetical = list(family.values()) == sorted(family.values())
    apart = np.arange(len(times)) if is_alphabetical else None
    times, centre = past_midnight(times, apart, spec, unit == CLOCK)
    if len(set(np.sign(np.diff(times))) - {0}) > 1:
        ledger.note("not in the order of their times, so sorted", "columns", len(times))
    return times, centre


def _curves_only(
    table: Table, columns: list[int], times: Array, spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Table, Array]:
    """The rows that are curves, and their values, read at once since they share a decimal mark."""
    block = table.cells[columns]
    flat = pd.Series(block.to_numpy().ravel(), block.index.repeat(len(columns)), dtype=str)
    flat.name = tuple(columns)
    numbers, wrong = (own.reshape(block.shape) for own in try_numbers(table, flat, spec))
    if not (kept := curve_rows(table, times, numbers, wrong, spec, ledger)).all():
        return _curves_only(table.rows(kept), columns, times, spec, ledger)
    check_one_scale(table, flat, spec)
    if wrong.any():
        raise table.complaint(flat, wrong.ravel(), NOT_A_NUMBER)
    if columns[0] > 0:
        warn_of_conditions(table)
    warn_of_codes(numbers, table.source, spec)
    return table, transformed(numbers, spec.get("transform"), "the curves' values")


def _value_label(table: Table, name: str, column: int) -> str:
    """With the title of the one block that was read, and the unit that all the curves have."""
    titles = table.files[0].get("blocks", ())
    name = titles[0] if len(titles) == 1 and not titles[0].startswith("block ") else name
    own = table.cells[0] if table.is_turned else [table.names[column]]
    units = {table.units.get(label) for label in own}
    unit = "%" if table.cells[column].str.endswith("%").any() else None
    return with_unit(name, unit or (units.pop() if len(units) == 1 else None))


def _check_header_is_no_curve(table: Table, times: Array, matrix: Array) -> None:
    steps = np.diff(times)
    columns = pd.DataFrame(matrix)
    is_typical = (times - columns.mean()).abs() <= 3 * columns.std()
    if np.ptp(steps) > 0.05 * np.abs(steps).mean() and is_typical.mean() > 0.9:
        raise InputError(
            f"The first row of {table.source} may be the times or a curve. "
            "Set `header_row` to 1 if it is the times, or to 0 if there is no header."
        )


def _ids(
    table: Table, masks: Mapping[str, Array], spec: Mapping[str, Any], ledger: Ledger
) -> tuple[Array, pd.Series | None]:
    """Each row's id. Replicates under one name are numbered, and their names returned by id."""
    if "id" not in spec and spec.get("signal") != BLOCK:
        width = len(str(len(table)))
        return np.array([f"{row + 1:0{width}}" for row in range(len(table))], dtype=object), None
    names = pd.Series(
        table.cells[table.position(spec["id"]) if "id" in spec else 0].to_numpy(object)
    )
    signals = np.argmax(list(masks.values()), axis=0)
    numbers = names.groupby([names, signals]).cumcount() + 1
    sizes = numbers.groupby(names).transform("max")
    if not (is_shared := (sizes > 1) & (names != "")).any():
        return names.to_numpy(object), None
    ids = names.mask(is_shared, names + " #" + numbers.astype(str).str.zfill(len(str(sizes.max()))))
    shared = listing(names[is_shared].unique())
    ledger.note(
        "a shared name, so numbered as replicates", "curves", ids[is_shared].nunique(), shared
    )
    return ids.to_numpy(object), names.groupby(ids).first()
