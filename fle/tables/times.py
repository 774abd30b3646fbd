"""The time columns of a table: as a curve's argument, or as moments on the calendar."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, WrongReading
from fle.tables.clock import DAY, SPREADSHEET_EPOCH
from fle.tables.dates import MONTHS, Stamps, iso_dates, parse_stamps
from fle.tables.numbers import MISSING_NUMBER, is_missing, read_numbers, try_numbers
from fle.tables.table import Table
from fle.tables.units import UNITS, in_one_unit
from fle.tables.zones import on_one_clock

CLOCK = "Hour of the day"
# Numbers that count from a date: their range, the seconds of one, the number of 1970, and a name.
_COUNTS = (
    (15_000, 80_000, DAY, SPREADSHEET_EPOCH, "a spreadsheet's day numbers"),
    (1e8, 4e9, 1, 0, "seconds since 1970, in UTC"),
    (1e11, 4e12, 1e-3, 0, "milliseconds since 1970, in UTC"),
    (1e14, 4e15, 1e-6, 0, "microseconds since 1970, in UTC"),
    (1e17, 4e18, 1e-9, 0, "nanoseconds since 1970, in UTC"),
)
_RECENT_DAYS = 36_526, 51_136  # the years 2000 to 2039, as a spreadsheet's day numbers


class Times(NamedTuple):
    """A column of times as numbers.

    Attributes
    ----------
    unit : that of a curve's argument, if the cells showed one.
    findings : the options under which a later file is read alike.
    has_24 : whether midnight is written as 24:00.
    """

    numbers: Array
    unit: str | None = None
    findings: Mapping[str, Any] = {}
    has_24: bool = False


def read_argument(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Times:
    """A curve's times. A saved model passes on its training file's unit as `time_unit`."""
    numbers, wrong = try_numbers(table, cells, options)
    present, wanted = ~np.isnan(numbers) | wrong, options.get("time_unit", "")
    if wrong.any():
        codes, spellings = pd.factorize(cells[present])
        if converted := in_one_unit(spellings, UNITS.get(wanted.removeprefix("Time in "))):
            numbers[present] = converted[0][codes]
            return Times(numbers, f"Time in {converted[1]}")
    origin = wanted.removeprefix("Days since ") if wanted.startswith("Days since ") else None
    if wrong.sum() > present.sum() / 2 or _are_compact_dates(cells[present]):
        stamps = _read_stamps(table, cells, options)
    elif origin and (counted := _counted_from_a_date(table, cells, options)):
        stamps = counted
    else:
        _warn_of_day_numbers(table.names[cells.name], numbers[present])
        return Times(read_numbers(table, cells, options) if wrong.any() else numbers)
    if not stamps.has_dates:
        return Times(stamps.seconds / 3600, CLOCK if np.nanmax(stamps.seconds) <= DAY else "Hours")
    days = (stamps.seconds - np.nan_to_num(stamps.offsets)) / DAY
    first = np.datetime64(origin, "D").astype(float) if origin else np.floor(np.nanmin(days))
    return Times(days - first, f"Days since {iso_dates(np.array([first]))[0]}", _order_of(stamps))


def read_moments(
    table: Table, columns: Sequence[str], options: Mapping[str, Any], subjects: Array | None = None
) -> Times:
    """Seconds since 1970 on the local clock, from one column, a date and a time, or the parts.

    Each of the `subjects` may live in a zone of their own.
    """
    cells = [table.column(name) for name in columns]
    if len(cells) > 2:
        stamps = _without_offsets(_from_parts(table, cells, options))
    else:
        stamps = _counted_from_a_date(table, cells[0], options) or _dated(table, cells[0], options)
    if len(cells) == 2:
        clock = _time_of_day(table, cells[1], options)
        seconds = stamps.seconds // DAY * DAY + clock.seconds
        stamps = replace(clock, seconds=seconds, order=stamps.order)
    seconds, marks = on_one_clock(stamps.seconds, stamps.offsets, subjects, options)
    return Times(seconds, None, {"usual_offsets": marks, **_order_of(stamps)}, stamps.has_24)


def _order_of(stamps: Stamps) -> dict[str, str]:
    return {"usual_date_order": stamps.order} if stamps.order else {}


def _without_offsets(seconds: Array) -> Stamps:
    return Stamps(seconds, np.full(len(seconds), np.nan), None, has_dates=True)


def _counted_from_a_date(
    table: Table, cells: pd.Series, options: Mapping[str, Any]
) -> Stamps | None:
    """The moments that plain numbers stand for, if they are of a size to."""
    present = cells[~is_missing(cells, options, MISSING_NUMBER)]
    is_plain = all(own.str.fullmatch(r"[0-9]+[.,]?[0-9]*").all() for own in (present[:1], present))
    if not (len(present) and is_plain) or _are_compact_dates(present):
        return None
    numbers = read_numbers(table, cells, options)
    for low, high, unit, origin, name in _COUNTS:
        if low < np.nanmedian(numbers) < high:
            stamps, is_utc = _without_offsets(np.round((numbers - origin) * unit)), not origin
            if not (is_utc and "timezone" in options):
                hint = " For local days, name the zone with `timezone`." * is_utc
                message = f"The numbers in {table.names[cells.name]!r} were read as {name}.{hint}"
                warnings.warn(message, DataWarning, stacklevel=2)
            return replace(stamps, offsets=np.zeros(len(cells))) if is_utc else stamps
    return None


def _warn_of_day_numbers(name: str, numbers: Array) -> None:
    if len(numbers) and _RECENT_DAYS[0] <= numbers.min() <= numbers.max() < _RECENT_DAYS[1]:
        warnings.warn(
            f"The times in {name!r}, {numbers.min():g} to {numbers.max():g}, may be dates that a "
            "spreadsheet wrote as day numbers. They were kept as numbers.",
            DataWarning,
            stacklevel=2,
        )


def _dated(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Stamps:
    if not (stamps := _read_stamps(table, cells, options)).has_dates:
        raise WrongReading(
            f"The column {table.names[cells.name]!r} holds no dates.",
            "If the date and the time of day are apart, name both: `time: [date, hour]`.",
        )
    return stamps


def _time_of_day(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Stamps:
    hours, wrong = try_numbers(table, cells, options)
    if wrong.any():
        stamps = _read_stamps(table, cells, options)
        return replace(stamps, seconds=stamps.seconds % DAY) if stamps.has_dates else stamps
    if (hours > 100).any() and not ((hours % 100 >= 60) | (hours > 2400) | (hours < 0)).any():
        seconds = 3600 * (hours // 100) + 60 * (hours % 100)  # 930 is half past nine
        return replace(_without_offsets(seconds), has_24=bool((hours == 2400).any()))
    if (wrong := (hours < 0) | (hours > 24)).any():
        raise table.complaint(cells, wrong, "is not an hour from 0 to 24.")
    if (hours == 24).any() and not (hours < 1).any():  # hours 1 to 24 name the hour that ends then
        hours = hours - 1
    return _without_offsets(np.round(3600 * hours))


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
        seconds += _time_of_day(table, cells[3], options).seconds
    return seconds + sum(unit * part for unit, part in zip((60, 1), small, strict=False))


def _read_stamps(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Stamps:
    absent = is_missing(cells, options, MISSING_NUMBER)
    text = cells.mask(absent, "")
    if text[~absent].str.fullmatch("[0-9]{10}").all():  # year, month, day and hour
        text = text.mask(~absent, text + "00")
    stamps = parse_stamps(text, options.get("date_order"), options.get("usual_date_order"))
    if (wrong := np.isnan(stamps.seconds) & ~absent).any():
        hint = ", or check `date_order`" * ("date_order" in options)
        raise table.complaint(cells, wrong, f"is not a time or a date. Correct it{hint}.")
    return stamps


def _are_compact_dates(cells: pd.Series) -> bool:
    """Whether all are like 20170304, which as numbers would be spaced wrongly."""
    pattern = (
        r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])([0-2][0-9]([0-5][0-9]){0,2})?"
    )
    return len(cells) > 0 and all(part.str.fullmatch(pattern).all() for part in (cells[:1], cells))
