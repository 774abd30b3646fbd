"""Dates and times of day as people write them, as seconds since 1970 on the clock shown."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError
from fle.tables.clock import DAY

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_STAMP = re.compile(
    r"^(?P<date>.*?)(?:(?:^|[t\s,_]+)(?P<hour>\d{1,4})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<east>\d\d?):?(?P<east_minutes>\d\d)?)?)?$",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_COMPACT = re.compile(r"^(\d{8})[Tt:_ -]?(\d\d)(\d\d)(\d\d)?(?=$|[Zz+ -])")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/.,\s年]+(\d{1,2}|[a-z]{3,9})[-/.,\s月]+(\d{1,4})[.日]?")
_MONTH = re.compile(r"(\d{4})[-/ ](\d\d|[a-z]{3,9})|(\d\d?|[a-z]{3,9})[-/ ](\d{4})")
_EPOCH = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Stamps:
    """Parsed cells. `seconds` is NaN where a cell is no date or time."""

    seconds: Array
    offsets: Array  # seconds east of UTC, or NaN where a cell states none
    order: str | None  # of day, month and year, if the cells showed it
    has_dates: bool
    has_24: bool = False  # whether midnight is written as 24:00 of the day before


def parse_stamps(cells: pd.Series, order: str | None, assume: str | None = None) -> Stamps:
    """Read dates, times of day, or both.

    `order` is "dmy", "mdy" or "ymd". Without it the cells must show it, or else `assume` applies.
    """
    codes, spellings = pd.factorize(cells)
    text = pd.Series(spellings, dtype=object).str.replace("[\xa0\u202f]", " ", regex=True)
    is_negative = text.str.match(r"[-−]\d+:").to_numpy(bool)  # a duration before the start
    text = text.mask(is_negative, text.str[1:])
    text = text.str.replace(_COMPACT, _spaced, regex=True)
    text = text.str.replace(r"^(\d\d?):(\d\d[.,]\d+)$", _stopwatch, regex=True)
    parts = text.str.extract(_STAMP)

    def number(name: str) -> Array:
        return parts[name].fillna("0").str.replace(",", ".").to_numpy(float)

    hour, minute, second, half = number("hour"), number("minute"), number("second"), parts["half"]
    # Without a date it is a duration, which may last for days.
    most = np.where(half.notna(), 12, np.where(parts["date"] == "", np.inf, 24))
    valid = (hour <= most) & (minute < 60) & (second < 61)
    hour = np.where(half.isna(), hour, hour % 12 + 12 * half.isin(["p", "P"]))
    seconds = np.where(valid, 3600 * hour + 60 * minute + second, np.nan)
    signs = np.select(
        [parts["sign"] == "-", parts[["sign", "utc"]].notna().any(axis=1)], [-1, 1], np.nan
    )
    offsets = signs * (3600 * number("east") + 60 * number("east_minutes"))

    date_codes, dates = pd.factorize(parts["date"].str.lower())
    days, order = _days(dates, order, assume)
    has_dates = not np.isnan(days).all()
    if has_dates:
        seconds = seconds + DAY * days[date_codes]
    else:
        seconds = np.where((parts["date"] == "") & parts["hour"].notna(), seconds, np.nan)
        # A stopwatch writes 40:00 before 1:00:00.
        in_minutes = np.where(parts["second"].isna(), seconds / 60, seconds)
        if (np.diff(in_minutes) > 0).all() and (np.diff(seconds) < 0).any():
            seconds = in_minutes
        seconds = np.where(is_negative, -seconds, seconds)
    return Stamps(seconds[codes], offsets[codes], order, has_dates, bool((hour == 24).any()))


def iso_dates(days: Array) -> Array:
    """Days since 1970 as text."""
    return np.datetime_as_string(days.astype("datetime64[D]")).astype(object)


def _spaced(match: re.Match[str]) -> str:
    return f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}"


def _stopwatch(match: re.Match[str]) -> str:
    """Minutes and seconds, as the decimals show."""
    return "{}:{:02}:{}".format(*divmod(int(match[1]), 60), match[2])


def _days(dates: Iterable[str], order: str | None, assume: str | None) -> tuple[Array, str | None]:
    dates = list(dates)
    fields = [_fields(date) for date in dates]
    readings = {
        name: np.array([_day(field, name) for field in fields], dtype=float)
        for name in ([order] if order else ["dmy", "mdy", "ymd"])
    }
    fewest = min(np.isnan(days).sum() for days in readings.values())
    readings = {name: days for name, days in readings.items() if np.isnan(days).sum() == fewest}
    first = next(iter(readings.values()))
    if all(np.array_equal(days, first, equal_nan=True) for days in readings.values()):
        return first, next(iter(readings)) if len(readings) == 1 else None
    if "ymd" in readings and assume != "ymd":
        # Two-digit years: a reading that scatters the dates over many more years is wrong.
        spans = {name: np.nanmax(days) - np.nanmin(days) for name, days in readings.items()}
        others = min(span for name, span in spans.items() if name != "ymd")
        if 5 * spans["ymd"] < others:
            return readings["ymd"], "ymd"
        if assume or spans["ymd"] > 2 * others:
            del readings["ymd"]
    if assume != "ymd" and "dmy" in readings and all("." in date for date in dates if date):
        return readings["dmy"], "dmy"  # nobody writes the month first with dots
    if len(readings) == 1 or assume in readings:
        name = assume if assume in readings else next(iter(readings))
        return readings[name], name
    one, other = list(readings.values())[:2]
    example = dates[int(np.argmax(np.abs(np.nan_to_num(one - other)) > 0))]
    raise InputError(
        f"Dates such as {example!r} are ambiguous: nothing shows whether the day or the month "
        f"comes first. Set `date_order` to {' or '.join(readings)}."
    )


def _fields(date: str) -> tuple[str, ...] | None:
    date = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", date))
    match = (
        re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", date)
        or re.fullmatch(r"(\d\d)([a-z]{3})(\d{4})", date)
        or _DATE.fullmatch(date)
    )
    if match is None and (month := _MONTH.fullmatch(date)):  # it stands for its first day
        return month[1] or month[4], month[2] or month[3], "1"
    return match.groups() if match else None


def _day(fields: tuple[str, ...] | None, order: str) -> float:
    """Days since 1970. A four-digit year or a month's name overrides `order`."""
    if fields is None:
        return np.nan
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha():
        order = "dmy"
    part = dict(zip(order, fields, strict=True))
    try:
        month = MONTHS.index(part["m"][:3]) + 1 if part["m"].isalpha() else int(part["m"])
        year = int(part["y"])
        if len(part["y"]) == 2:
            year += 2000 if year < 69 else 1900
        elif len(part["y"]) != 4:
            return np.nan
        return datetime.date(year, month, int(part["d"])).toordinal() - _EPOCH
    except ValueError:
        return np.nan
