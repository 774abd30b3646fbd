"""The checks and repairs that observations get on their way into `Curves`."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fle.errors import DataWarning, InputError, listing

Array = NDArray[Any]

# Times within this share of a step are one grid point. Moving a time so little changes a curve by
# a twentieth of its rise over one step, at most.
SAME_POINT = 0.05
_FEWEST_GRID_POINTS = 5  # fewer visits may nearly coincide by chance


def snapped(times: Array, n: int) -> Array:
    """Give times that differ by rounding alone their commonest value, if that makes a grid."""
    distinct, places, counts = np.unique(times, return_inverse=True, return_counts=True)
    if len(distinct) < 3:
        return times
    gaps = np.diff(distinct)
    rounding = max(2e-7 * np.abs(distinct).max(), 1e-6 * gaps.sum())  # single precision
    is_new = np.r_[True, gaps > min(rounding, 0.01 * gaps.sum() * n / len(times))]
    if is_new.all() or is_new.sum() * n > 2 * len(times):
        return times
    clusters = np.cumsum(is_new) - 1
    commonest = distinct[np.lexsort((-counts, clusters))[is_new]]
    return commonest[clusters[places]]


def on_one_grid(owners: Array, times: Array) -> Array:
    """Move sorted curves whose axes nearly agree, as two instruments' do, to their median axis.

    Either every time is close to a point of a grid that is at least half observed, or none moves.
    """
    counts = np.bincount(owners)
    distinct, places, repeats = np.unique(times, return_inverse=True, return_counts=True)
    if not _FEWEST_GRID_POINTS <= counts.max(initial=0) < len(distinct):
        return times
    # The step at a time is its distance to the nearest other time of the same curve.
    within = np.where(np.diff(owners) == 0, np.diff(times), np.nan)
    steps = np.full(len(distinct), np.nan)
    np.fmin.at(steps, places, np.fmin(np.r_[np.nan, within], np.r_[within, np.nan]))
    is_linked = np.diff(distinct) <= SAME_POINT * np.fmin(steps[:-1], steps[1:])
    is_first = np.r_[True, ~is_linked]
    firsts = np.flatnonzero(is_first)
    widths = np.maximum.reduceat(distinct, firsts) - distinct[firsts]
    is_too_wide = widths > SAME_POINT * np.fmin.reduceat(steps, firsts)
    if is_too_wide.any() or len(firsts) * len(counts) > 2 * len(times):
        return times
    sizes = np.add.reduceat(repeats, firsts)
    medians = distinct[np.searchsorted(np.cumsum(repeats), np.cumsum(sizes) - sizes // 2)]
    return medians[np.cumsum(is_first) - 1][places]


def sorted_and_averaged(owners: Array, times: Array, values: Array) -> tuple[Array, Array, Array]:
    for _ in range(2):  # most tables need no sorting at all, or only that of their curves
        steps = np.diff(owners)
        if ((steps > 0) | ((steps == 0) & (np.diff(times) > 0))).all():
            return owners, times, values
        rows = np.argsort(owners, kind="stable")
        owners, times, values = owners[rows], times[rows], values[rows]
    rows = np.lexsort((values, times, owners))
    owners, times, values = owners[rows], times[rows], values[rows]
    firsts = np.flatnonzero(np.r_[True, (np.diff(owners) != 0) | (np.diff(times) != 0)])
    if repeats := len(values) - len(firsts):
        warnings.warn(
            f"{repeats} value(s) repeat the id and time of another; each such set was averaged.",
            DataWarning,
            stacklevel=4,
        )
    means = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
    return owners[firsts], times[firsts], means


def as_ids(ids: ArrayLike | None, n: int) -> Array:
    if ids is None:
        return np.arange(n)
    labels = np.asarray(ids)
    if labels.shape != (n,) or len(pd.unique(labels)) != n:
        raise InputError(f"`ids` must hold {n} different labels, one for each curve.")
    return labels


def as_numbers(cells: Any, name: str) -> Array:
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
    """Stack a list of arrays that differ in length, with NaN after the end of each.

    Parameters
    ----------
    rows : anything that holds curves. Each array has its times along its last axis.

    Returns
    -------
    The array, or None if `rows` is no list of arrays of unequal length.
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


def check_columns(frame: pd.DataFrame, names: list[Any], filled: list[Any]) -> None:
    """Every column must be there, and the `filled` ones must have no blank."""
    for name in names:
        if name not in frame.columns:
            found = listing(frame.columns, most=30)
            raise InputError(f"There is no column {name!r}. The columns are {found}.")
    for name in filled:
        if (blank := frame[name].isna()).any():
            raise InputError(f"Row {blank.idxmax()} has no {name!r}. Fill it in, or drop the row.")


def one_for_each_id(frame: pd.DataFrame, id: Any, name: str) -> pd.Series:
    """A column that is constant within each curve, by id. Some of a curve's rows may be blank."""
    groups = frame.groupby(id, observed=True, sort=False)[name]
    if (changing := groups.nunique() > 1).any():
        raise InputError(
            f"The column {name!r} changes within the curves {listing(changing.index[changing])}. "
            "It needs one value for each curve."
        )
    return groups.first()
