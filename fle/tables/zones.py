"""Timestamps that state an offset from UTC, and the clock on which they are read.

Each subject's offsets must be those of one place, whose clocks may change with the seasons. The
times are then read as written. Any other change is a logger's or an exporter's, and is undone.
"""

import re
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, suggestion
from fle.words import joined

AS_WRITTEN = "local"
_FIXED = re.compile(r"(?:utc|gmt|z)?(?:([+-])(0?\d|1[0-4]):?([0-5]\d)?)?")
_SUMMER = 3600  # the most by which clocks change

# Moments, as seconds since 1970 in UTC, each with the offset that was stated then.
Marks = list[list[float]]


def zone_named(name: str) -> tzinfo | None:
    """The zone of a name or an offset, or None for the clock as written.

    >>> zone_named("-05:00"), zone_named("europe/madrid").key
    (datetime.timezone(datetime.timedelta(days=-1, seconds=68400)), 'Europe/Madrid')
    """
    if (text := name.strip().lower().replace("−", "-")) == AS_WRITTEN:
        return None
    if text and (fixed := _FIXED.fullmatch(text)):
        east = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-east if fixed[1] == "-" else east)
    names = {own.lower(): own for own in available_timezones()}
    if text not in names:
        nearest = suggestion(name, ["Europe/Madrid", *names.values()])
        hint = nearest if nearest.endswith("?") else "Give one such as Europe/Madrid or +02:00."
        raise InputError(f"There is no time zone {name!r}. {hint}")
    return ZoneInfo(names[text])


def on_one_clock(
    seconds: Array, offsets: Array, subjects: Array | None, options: Mapping[str, Any]
) -> tuple[Array, Marks]:
    """The times on the clock that `options` name or the offsets show, and that clock's marks.

    `seconds` are as written, and `offsets` are NaN where a stamp states none. A saved model passes
    on its training file's marks as the option `usual_offsets`.
    """
    stated, usual = np.flatnonzero(~np.isnan(seconds + offsets)), options.get("usual_offsets")
    if not len(stated):
        if "timezone" in options and usual is None and zone_named(options["timezone"]):
            _warn("`timezone` has no effect, since no timestamp states an offset from UTC.")
        return seconds, []
    moments, seconds = seconds - offsets, seconds.copy()
    if "timezone" in options:
        if zone := zone_named(options["timezone"]):
            seconds[stated] = _in_zone(moments[stated], zone)
        return seconds, []
    if usual == [] and not offsets[stated].any():
        _warn(
            "These times are in UTC, and those in training stated no zone. If they were local "
            "times, name their zone with `timezone`."
        )
    clocks: Marks = []
    owners = np.zeros(len(stated)) if subjects is None else subjects[stated]
    for rows in (stated[own] for own in pd.Series(owners).groupby(owners).indices.values()):
        marks = _marks(moments[rows], offsets[rows])
        if _place([*(usual or ()), *marks]) is None:
            kept = usual or [next(mark for mark in marks if mark[1])]
            zone = _place(kept)
            assert zone is not None
            seconds[rows] = _in_zone(moments[rows], zone)
            _warn_of_change([*(usual or ()), *marks], kept, bool(usual))
            marks = kept
        clocks += marks
    return seconds, _marks(*np.transpose(clocks)) if _place(clocks) else []


def _marks(moments: Array, offsets: Array) -> Marks:
    """The first and the last moment of each offset in each month."""
    months = pd.Series(moments).groupby([moments // (30 * 86_400), offsets]).agg(["min", "max"])
    return sorted([float(end), float(key[1])] for key, *ends in months.itertuples() for end in ends)


def _place(marks: Marks) -> tzinfo | None:
    """A zone whose clocks had those offsets at those moments, if there is one."""
    offsets = {offset for _, offset in marks}
    if len(offsets) == 1:
        return timezone(timedelta(seconds=offsets.pop()))
    names = sorted(available_timezones()) if max(offsets) - min(offsets) <= _SUMMER else []
    for zone in map(ZoneInfo, names):
        found = (datetime.fromtimestamp(moment, zone).utcoffset() for moment, _ in marks)
        if all(own == timedelta(seconds=mark[1]) for own, mark in zip(found, marks, strict=True)):
            return zone
    return None


def _in_zone(moments: Array, zone: tzinfo) -> Array:
    whole = pd.to_datetime(moments.astype(np.int64), unit="s", utc=True)
    shifts = whole.tz_convert(zone).tz_localize(None) - whole.tz_localize(None)
    return moments + shifts.total_seconds().to_numpy()


def _warn_of_change(marks: Marks, kept: Marks, is_trained: bool) -> None:
    def spelt(own: Marks) -> str:
        minutes = dict.fromkeys(round(offset / 60) for _, offset in own)
        return joined(f"{'-+'[m >= 0]}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes)

    _warn(
        f"The timestamps{' here and in training' * is_trained} have the offsets {spelt(marks)}, "
        f"which no change of the clocks explains. They were converted to {spelt(kept)}. To choose "
        f"the zone, set `timezone`. To keep the times as written, set `timezone: {AS_WRITTEN}`."
    )


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
