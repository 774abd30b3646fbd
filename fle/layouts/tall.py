"""The candidate readings of a table with one value in a row: as a long table, and as a series.

A role goes to the columns whose names fit it best, or else to any that could play it. Each choice
is judged on some of its curves, so a large table costs little more than a small one.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from fle.layouts.evidence import STRONG, WEAK, Candidate, use_points
from fle.layouts.excerpt import Excerpt
from fle.layouts.headers import ID_WORDS, PEOPLE, words
from fle.observations import as_list
from fle.order.sample import MIN_CURVES
from fle.tables.table import Table, fold

_TIME = {"time", "times", "t", "date", "datetime", "timestamp", "age", "visit", "wavelength"}
_TIME |= {"year", "month", "week", "day", "days", "hour", "hours", "minute", "minutes", "seconds"}
_VALUE = {"value", "values", "y", "measurement", "reading"}
_PARTS = ("year", "month", "day", "hour", "minute")
_OF_A_SERIES = {"step", "incomplete", "day_starts", "timezone", "stamps"}
_MANY_SUBJECTS = 10  # fewer whole records are too few curves to be what the user means
_MOST = 4  # columns that are tried as the id, and as the time


def tall_candidates(table: Table, given: Mapping[str, Any]) -> Iterator[Candidate]:
    """Every plausible id, time and value. The keys in `given` stay as they are."""
    whole, found = Excerpt(table), {}
    signals = [name for name in whole.free(given) if fold(name) == "signal"]
    if signals and not (
        whole.is_numeric(signals[0]) or "signal" in given or isinstance(given.get("value"), list)
    ):
        found["signal"] = signals[0]
    for name, points in _ids(whole, {**given, **found}).items():
        part, keys = (
            (whole, found) if name is None else (Excerpt(table, name), {**found, "id": name})
        )
        for layout, time in _layouts(part, {**given, **keys}):
            if "id" in given or part.names_subjects(time):
                yield from _judged(part, {**keys, "layout": layout, "time": time}, given, points)


def _ids(whole: Excerpt, spec: Mapping[str, Any]) -> dict[Any, float]:
    """The columns that may name the curves or subjects, with their points. A series needs none."""
    if "id" in spec:
        return {spec["id"]: STRONG}
    points: dict[Any, float] = {}
    for name in whole.free(spec):
        if words(name) & (ID_WORDS | PEOPLE):
            is_several = whole.rows.column(name).replace("", None).nunique() > 1
            points[name] = is_several * (STRONG + WEAK * (fold(name) == "id"))
        elif (
            not words(name) & _TIME and 1 < whole.rows.column(name).nunique() <= len(whole.rows) / 2
        ):
            points[name] = -WEAK * whole.is_numeric(name)
    return {None: WEAK, **dict(sorted(points.items(), key=lambda own: -own[1])[:_MOST])}


def _layouts(part: Excerpt, spec: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """A series for each time that cuts the subjects' records into days, or else long tables."""
    layout, stated = spec.get("layout"), [spec["time"]] if "time" in spec else []
    if stated and (layout or isinstance(stated[0], list)):
        return [(layout or "series", stated[0])] * ("id" in spec or layout != "long")
    is_asked = layout == "series" or "id" not in spec or bool(_OF_A_SERIES & set(spec))
    is_named_as_long = {"id", "time", "value"} <= set(spec) and part.count >= MIN_CURVES
    is_few = part.count < _MANY_SUBJECTS and not is_named_as_long
    days = [
        ("series", time)
        for time in (stated or _calendars(part, spec)) * (layout != "long")
        if part.moments(time) is not None
        and (is_asked or (part.has_days(time) and (is_few or isinstance(time, list))))
    ]
    if days or layout == "series" or "id" not in spec:
        return days
    names = [name for name in part.free(spec) if part.varies(name) and part.axis(name)]
    best = _best(
        names,
        lambda name: fold(name) in _TIME,
        lambda name: words(name) & _TIME,
        lambda name: part.is_ordered(name) or part.is_shared(name),
    )
    return [("long", time) for time in stated or best[:_MOST]]


def _calendars(part: Excerpt, spec: Mapping[str, Any]) -> list[Any]:
    """The columns, or lists of them, that may place a reading on the calendar."""
    axes = {name: axis for name in part.free(spec) if (axis := part.axis(name))}
    folded = {fold(name): name for name in part.free(spec)}
    # Numbers may count days or seconds, if they are named as a time or never fall.
    single = [
        name
        for name, axis in axes.items()
        if (
            axis.is_dated
            or words(name) & _TIME
            or (np.nanmin(axis.numbers) > 1e8 and part.is_ordered(name))
        )
        and part.moments(name) is not None
    ]
    if single:
        return single[:1] if len({part.moments(own).tobytes() for own in single}) == 1 else single
    if set(_PARTS[:4]) <= set(folded):
        return [[folded[own] for own in _PARTS if own in folded]]
    dates = [name for name, axis in axes.items() if axis.is_dated or "date" in words(name)]
    clocks = [
        name for name, axis in axes.items() if axis.has_unit or words(name) & {"hour", "time"}
    ]
    return [[date, clock] for date in dates for clock in clocks if date != clock]


def _judged(
    part: Excerpt, keys: dict[str, Any], given: Mapping[str, Any], id_points: float
) -> Iterator[Candidate]:
    """One candidate for each column that may hold the values."""
    spec, time = {**given, **keys}, keys["time"]
    is_series, axis = keys["layout"] == "series", part.axis(first := as_list(time)[0])
    measured = [name for name in part.free(spec) if part.is_measured(name)]
    is_named = is_series or "time" in given or bool(axis and axis.is_named)
    is_enough = part.has_days(time) if is_series else part.count >= MIN_CURVES
    is_told_apart = not part.repeats(time, spec)
    named = _best(measured, lambda name: fold(name) in _VALUE)
    for value in [given["value"]] if "value" in given else named:
        yield Candidate(
            {**keys, "value": value},
            named=STRONG * is_named,
            real=WEAK * (is_series or part.is_ordered(first) or part.is_shared(first)),
            curves=id_points - STRONG * (not is_told_apart) - 2 * STRONG * (not is_enough),
            used=use_points(1 / (len(measured) + ("value" in given))),
        )


def _best(names: list[str], *fits: Callable[[str], Any]) -> list[str]:
    """The names that pass the first test that any of them does, or else all."""
    return next((own for fit in fits if (own := list(filter(fit, names)))), names)
