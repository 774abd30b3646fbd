"""Whether a study means a workbook's cells as they are shown (13%, 007) or as stored (0.13, 7)."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fle.errors import DataWarning, InputError
from fle.observations import as_list
from fle.tables.table import Table


def cell_formats(table: Table, second: Table | None, spec: Mapping[str, Any]) -> str:
    """The config key, or else "shown", unless one of the study's keys fits the stored values.

    `second` is the table of the responses, if they have their own.
    """
    if "cell_formats" in spec or not (table.stored or (second and second.stored)):
        return spec.get("cell_formats", "shown")
    key = _key_in_fractions(table, second, spec) or _key_as_stored(table, second, spec)
    if key:
        warnings.warn(
            f"`{key}` fits the numbers that the workbook stores, so its cells were read as stored "
            "(0.13 for 13%, 7 for 007). Set `cell_formats` to stored or shown to say which.",
            DataWarning,
            stacklevel=2,
        )
    return "stored" if key else "shown"


def _key_in_fractions(table: Table, second: Table | None, spec: Mapping[str, Any]) -> str | None:
    """A key whose numbers lie within the range of a percentage's stored values."""
    rule = spec.get("response", {})
    if isinstance(rule.get("classes"), list) and not rule.get("transform"):
        shares = _fractions(second or table, _cells(second or table, rule["column"]))
        if any(shares.min() <= cut < shares.max() for cut in rule["classes"] if cut):
            return "response.classes"
    axis = _cells(table, spec["time"]) if spec["layout"] == "long" else table.names
    times = _fractions(table, [*axis, *(table.cells[0] if spec["layout"] == "wide" else ())])
    widths = (key for key in ("mean_bandwidth", "covariance_bandwidth") if key in spec)
    return next((key for key in widths if spec[key] < times.max() - times.min()), None)


def _key_as_stored(table: Table, second: Table | None, spec: Mapping[str, Any]) -> str | None:
    """A key that names a cell by its stored value, or an id that joins better by it."""
    cells = {
        "missing": (spec.get("missing", ()), [*table.stored, *(second.stored if second else ())]),
        "ignore": (spec.get("ignore", ()), table.names),
    }
    for name, wanted in spec.get("where", {}).items():
        cells[f"where.{name}"] = as_list(wanted), _cells(table, name)
    stored = table.stored | (second.stored if second else {})
    for key, (typed, shown) in cells.items():
        hidden = {stored[cell] for cell in shown if cell in stored and not cell.isdecimal()}
        if (hidden - {"0"}) & set(map(str, typed)):
            return key
    if second and "id" in spec:
        key = as_list(spec["response"].get("id", spec["id"]))[0]
        shown_matches, stored_matches = (
            len({*_cells(one, spec["id"])} & {*_cells(other, key)})
            for one, other in ((table, second), (table.as_stored(), second.as_stored()))
        )
        return "response.id" if stored_matches > shown_matches else None
    return None


def _cells(table: Table, name: Any) -> list[str]:
    """A column's distinct cells. A name that is no column's is for the layout to complain of."""
    try:
        return list(table.column(name).unique())
    except InputError:
        return []


def _fractions(table: Table, cells: list[str]) -> pd.Series:
    """The stored values of those cells that are shown as percentages."""
    return pd.Series([table.stored.get(cell) for cell in cells if "%" in cell], dtype=float)
