"""What users pass as ids, numbers, times and columns, as checked arrays."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fle.errors import InputError, listing

Array = NDArray[Any]


def as_ids(ids: ArrayLike | None, n: int) -> Array:
    """One label for each of `n` curves. The default is its position."""
    if ids is None:
        return np.arange(n)
    labels = np.asarray(ids)
    if labels.shape != (n,) or len(pd.unique(labels)) != n:
        raise InputError(f"`ids` must hold {n} different labels, one for each curve.")
    return labels


def as_numbers(cells: Any, name: str) -> Array:
    """Floats, with NaN where a cell is blank or masked. An error calls the cells `name`."""
    if isinstance(cells, np.ma.MaskedArray):
        cells = np.ma.filled(cells.astype(float), np.nan)
    try:
        array = np.asarray(cells)
    except ValueError:
        raise InputError("The rows differ in length. Use `Curves.from_lists`.") from None
    if array.dtype.kind in "biuf":
        return array.astype(float)
    flat = pd.Series(array.ravel(), dtype=object)
    numbers = pd.to_numeric(flat, errors="coerce")
    wrong = (numbers.isna() & flat.notna()).to_numpy()
    if wrong.any() or numbers.dtype.kind == "c":
        at = int(wrong.argmax())
        row = np.unravel_index(at, array.shape or (1,))[0]
        label = cells.index[row] if isinstance(cells, pd.Series) else row
        raise InputError(f"Row {label} of {name} holds {flat[at]!r}, which is not a real number.")
    return numbers.to_numpy(float, na_value=np.nan).reshape(array.shape)


def padded(rows: Any) -> Array | None:
    """Stack arrays of unequal length along their last axis, with NaN after the end of each.

    The result is None if `rows` is anything else than a list of such arrays.
    """
    is_column = isinstance(rows, np.ndarray | pd.Series) and rows.ndim == 1
    if not (is_column or isinstance(rows, list | tuple)):
        return None
    if not all(pd.api.types.is_list_like(row) for row in rows):
        return None
    arrays = [as_numbers(row, "values") for row in rows]
    if len({array.shape for array in arrays}) < 2:
        return None
    if len({array.shape[:-1] for array in arrays}) > 1:
        raise InputError(
            "Each curve must be an array of times, or of signals × times with the same signals. "
            "For points × signals, use `Curves.from_lists`."
        )
    width = max(array.shape[-1] for array in arrays)
    stack = np.full((len(arrays), *arrays[0].shape[:-1], width), np.nan)
    for row, array in zip(stack, arrays, strict=True):
        row[..., : array.shape[-1]] = array
    return stack


def as_times(times: Any) -> Array:
    """Times as floats. Durations become days, and dates become days since 1970."""
    flat = np.ravel(times)
    kind = pd.api.types.infer_dtype(flat)
    day = pd.Timedelta(days=1)
    if kind in ("timedelta", "timedelta64"):
        return np.asarray(pd.to_timedelta(flat) / day, dtype=float)
    is_iso = kind == "string" and pd.Series(flat).dropna().str.match(r"\d{4}-\d\d-\d\d").all()
    if is_iso or kind in ("date", "datetime", "datetime64"):
        stamps = pd.to_datetime(flat, utc=True, format="ISO8601" if is_iso else None)
        return np.asarray((stamps - pd.Timestamp(0, tz="UTC")) / day, dtype=float)
    return as_numbers(times, "the times")


def as_list(names: Any) -> list[Any]:
    """One name, or several, as a list."""
    return list(names) if pd.api.types.is_list_like(names) else [names]


def check_columns(frame: pd.DataFrame, names: list[Any], filled: list[Any]) -> None:
    """Every column must be there, and the `filled` ones must have no blank."""
    for name in names:
        if name not in frame.columns:
            found = listing(frame.columns, most=30)
            raise InputError(f"There is no column {name!r}. The columns are {found}.")
    for name in filled:
        if (blank := frame[name].isna()).any():
            raise InputError(f"Row {blank.idxmax()} has no {name!r}. Fill it in, or drop the row.")


def sorted_labels(labels: Any) -> pd.Categorical:
    """Labels that were read as text, sorted as numbers if all of them are.

    >>> list(sorted_labels(["10", None, "9"]).categories)
    ['9', '10']
    """
    distinct = pd.Series(sorted(pd.Series(labels).dropna().unique()), dtype=object)
    numbers = pd.to_numeric(distinct, errors="coerce")
    order = distinct if numbers.isna().any() else distinct[numbers.argsort(kind="stable")]
    return pd.Categorical(labels, order)


def one_for_each_id(frame: pd.DataFrame, id: Any, name: str) -> pd.Series:
    """A column that is constant within each curve, by id. Some of a curve's rows may be blank."""
    groups = frame.groupby(id, observed=True, sort=False)[name]
    if (changing := groups.nunique() > 1).any():
        raise InputError(
            f"The column {name!r} changes within the curves {listing(changing.index[changing])}. "
            "It needs one value for each curve."
        )
    return groups.first()
