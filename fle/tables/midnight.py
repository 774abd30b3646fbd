"""Clock times that pass midnight, which continue as 24, 25, … hours."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError
from fle.tables.clock import clock_seconds

_FEWEST_HOURS = 5  # so many plain numbers, a step apart on the clock face, are hours


def past_midnight(
    hours: Array, curves: Array | None, options: Mapping[str, Any], is_clock: bool
) -> tuple[Array, float | None]:
    """The times on an axis that goes on past 24, and its centre; or as they were, and None.

    `hours` are in the file's order. `curves` labels the curve of each, or is None for a header.
    Plain numbers (not `is_clock`) count as hours only if they step evenly through midnight.
    A saved model passes on the centre as the option `clock_centre`.
    """
    known = ~np.isnan(hours)
    is_possible = known.any() and hours[known].min() >= 0 and hours[known].max() <= 24
    centre = options.get("clock_centre")
    if "day_starts" in options:
        if not (is_clock and is_possible):
            raise InputError(
                "`day_starts` needs times of day such as 18:00, or `layout: series` with dates."
            )
        centre = clock_seconds(str(options["day_starts"])) / 3600 + 12
    if not is_possible or (centre is None and "clock_centre" in options):
        return hours, None
    owners = pd.factorize(curves[known])[0] if curves is not None else np.zeros(known.sum(), int)
    running = _running(hours[known], owners, is_clock, may_take_days=curves is None)
    if running is None and curves is None:  # a header may also run backwards
        running = _running(hours[known][::-1], owners, is_clock, may_take_days=True)
        running = None if running is None else running[::-1]
    if running is not None and "day_starts" in options and np.ptp(running) < 24:
        running = None  # the key places each time, whatever their order
    if running is None and centre is None:
        if is_clock:
            _warn_of_a_night(np.unique(hours[known]))
        return hours, None
    if running is None:
        running = middles = hours[known]
    else:
        groups = pd.Series(running).groupby(owners)
        middles = (groups.transform("min") + groups.transform("max")).to_numpy() / 2
    if centre is None:
        centre = float(np.quantile(middles[running != hours[known]], 0.5, method="lower"))
    result = hours.copy()
    result[known] = running - 24 * np.floor((middles - centre + 12) / 24)
    return result, centre


def _running(hours: Array, owners: Array, is_clock: bool, may_take_days: bool) -> Array | None:
    """Each curve's times counted on from its first, if their order shows that midnight passes."""
    steps = pd.Series(hours).groupby(owners).diff().to_numpy()
    wraps = steps < 0
    if 4 * wraps.sum() <= owners.max() or not (steps > 0).any():
        return None  # a step back in a few curves is a row out of place
    crossings, usual = steps[wraps] + 24, np.median(steps[steps > 0])
    running = hours + 24 * pd.Series(wraps).groupby(owners).cumsum().to_numpy()
    groups = pd.Series(running).groupby(owners)
    is_one_turn = (groups.max() - groups.min()).max() <= 24
    if is_clock:
        is_steady = may_take_days and max(crossings.max(), np.nanmax(steps)) <= 2 * usual
        is_forward = crossings.max() <= 12 and (is_one_turn or is_steady)
    else:
        is_even = np.allclose(crossings, usual) and np.nanmax(steps) <= 3 * usual
        is_forward = is_even and is_one_turn and groups.nunique().median() >= _FEWEST_HOURS
    return running if is_forward else None


def _warn_of_a_night(hours: Array) -> None:
    """Sorted or shuffled times do not show where a night begins, but its gap in the day does."""
    gaps = np.diff(hours, append=hours[0] + 24)
    if (at := gaps.argmax()) < len(hours) - 1 and gaps[at] > 4 * np.delete(gaps, at).max():
        start = "{:02.0f}:{:02.0f}".format(*divmod(60 * hours[at + 1] // 1, 60))
        warnings.warn(
            f"The times run up to midnight and on from it, with {gaps[at]:g} empty hours in the "
            f"day. If each curve is one night, set `day_starts: '{start}'`.",
            DataWarning,
            stacklevel=2,
        )
