"""The time columns of a table: as a curve's argument, or as moments on the calendar."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError
from fle.tables.clock import DAY, SPREADSHEET_EPOCH
from fle.tables.dates import MONTHS, Stamps, iso_dates, parse_stamps
from fle.tables.numbers import MISSING_NUMBER, is_missing, read_numbers, try_numbers
from fle.tables.table import Table
from fle.tables.units import UNITS, in_one_unit

CLOCK = "Hour of the day"


def read_argument(
    table: Table, cells: pd.Series, options: Mapping[str, Any]
) -> tuple[Array, str | None]:
    """Times as numbers, and their unit if the cells showed one.

    A saved model passes on its training file's unit as the option `time_unit`.
    """
    numbers, wrong = try_numbers(table, cells, options)
    present, wanted = ~np.isnan(numbers) | wrong, options.get("time_unit", "")
    if wrong.any():
        codes, spellings = pd.factorize(cells[present])
        if converted := in_one_unit(spellings, UNITS.get(wanted.removeprefix("Time in "))):
            numbers[present] = converted[0][codes]
            return numbers, f"Time in {converted[1]}"
    if wrong.sum() <= present.sum() / 2 and not _are_compact_dates(cells[present]):
        return read_numbers(table, cells, options) if wrong.any() else numbers, None
    stamps = _read_stamps(table, cells, options)
    if not stamps.has_dates:
        return stamps.seconds / 3600, CLOCK if np.nanmax(stamps.seconds) <= DAY else "Hours"
    days = (stamps.seconds - stamps.offsets) / DAY
    first = np.floor(np.nanmin(days))
    if wanted.startswith("Days since "):
        first = np.datetime64(wanted.removeprefix("Days since "), "D").astype(float)
    return days - first, f"Days since {iso_dates(np.array([first]))[0]}"


def read_moments(table: Table, columns: Sequence[str], options: Mapping[str, Any]) -> Array:
    """Seconds since 1970 on the local clock, from one column, a date and a time, or the parts."""
    cells = [table.column(name) for name in columns]
    if len(cells) > 2:
        return _from_parts(table, cells, options)
    seconds = _calendar(table, cells[0], options)
    if len(cells) == 2:
        seconds = seconds // DAY * DAY + _time_of_day(table, cells[1], options)
    return seconds


def _calendar(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Array:
    present = cells[~is_missing(cells, options, MISSING_NUMBER)]
    if present.str.fullmatch(r"[0-9]+[.,]?[0-9]*").all() and not _are_compact_dates(present):
        numbers = read_numbers(table, cells, options)
        typical = np.median(numbers[~np.isnan(numbers)]) if len(present) else 0
        for low, high, unit, origin, name in (
            (15_000, 80_000, DAY, SPREADSHEET_EPOCH, "a spreadsheet's day numbers"),
            (1e8, 4e9, 1, 0, "seconds since 1970, in UTC"),
            (1e11, 4e12, 1e-3, 0, "milliseconds since 1970, in UTC"),
        ):
            if low < typical < high:
                message = f"The numbers in {table.names[cells.name]!r} were read as {name}."
                warnings.warn(message, DataWarning, stacklevel=2)
                return np.round((numbers - origin) * unit)
    stamps = _read_stamps(table, cells, options)
    if not stamps.has_dates:
        raise InputError(
            f"The column {table.names[cells.name]!r} holds no dates. If the date and the time of "
            "day are apart, name both: `time: [date, hour]`."
        )
    return stamps.seconds


def _time_of_day(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Array:
    hours, wrong = try_numbers(table, cells, options)
    if wrong.any():
        stamps = _read_stamps(table, cells, options)
        return stamps.seconds % DAY if stamps.has_dates else stamps.seconds
    if (wrong := (hours < 0) | (hours > 24)).any():
        raise table.complaint(cells, wrong, "is not an hour from 0 to 24.")
    if (hours == 24).any() and not (hours < 1).any():  # hours 1 to 24 name the hour that ends then
        hours = hours - 1
    return np.round(3600 * hours)


def _from_parts(table: Table, cells: list[pd.Series], options: Mapping[str, Any]) -> Array:
    names = cells[1].str.lower().str[:3].map({name: str(k + 1) for k, name in enumerate(MONTHS)})
    parts = [cells[0], names.fillna(cells[1]).astype(str), cells[2], *cells[4:]]
    year, month, day, *small = (read_numbers(table, part, options) for part in parts)
    known = ~np.isnan(year + month + day)
    for part, numbers, most in ((cells[0], year, 9999), (cells[1], month, 12), (cells[2], day, 31)):
        if (wrong := known & ((numbers < 1) | (numbers > most) | (numbers % 1 != 0))).any():
            raise table.complaint(part, wrong, "does not fit `time: [year, month, day, hour]`.")
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    months = np.where(known, 12 * (year - 1970) + month - 1, 0).astype("datetime64[M]")
    first, following = (
        m.astype("datetime64[D]").astype(float) for m in (months, months + np.timedelta64(1, "M"))
    )
    if (wrong := known & (day > following - first)).any():
        raise table.complaint(cells[2], wrong, "is not a day of its month.")
    seconds = np.where(known, DAY * (first + day - 1), np.nan)
    if len(cells) > 3:
        seconds += _time_of_day(table, cells[3], options)
    return seconds + sum(unit * part for unit, part in zip((60, 1), small, strict=False))


def _read_stamps(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Stamps:
    absent = is_missing(cells, options, MISSING_NUMBER)
    text = cells.mask(absent, "")
    if text[~absent].str.fullmatch("[0-9]{10}").all():  # year, month, day and hour
        text = text.mask(~absent, text + "00")
    stamps = parse_stamps(text, options.get("date_order"), options.get("usual_date_order"))
    if (wrong := np.isnan(stamps.seconds) & ~absent).any():
        raise table.complaint(
            cells, wrong, "is not a time or a date. Correct it, or check `date_order`."
        )
    return stamps


def _are_compact_dates(cells: pd.Series) -> bool:
    """Whether all are like 20170304, which as numbers would be spaced wrongly."""
    pattern = (
        r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])([0-2][0-9]([0-5][0-9]){0,2})?"
    )
    return len(cells) > 0 and all(part.str.fullmatch(pattern).all() for part in (cells[:1], cells))
