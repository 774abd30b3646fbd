"""Days, and steps within a day."""

import re

from fle.errors import InputError

DAY = 86_400
SPREADSHEET_EPOCH = 25_569  # 1970-01-01 as a spreadsheet's day number
_UNITS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}


def step_seconds(step: str) -> int:
    """The length of a step that cuts the day into at least two equal bins.

    >>> step_seconds("15min"), step_seconds("2 hours")
    (900, 7200)
    """
    match = re.fullmatch(rf"(\d+) ?({'|'.join(_UNITS)})s?", step.strip().lower())
    seconds = int(match[1]) * _UNITS[match[2]] if match else 0
    if not 0 < seconds < DAY or DAY % seconds:
        raise InputError(f"The step {step!r} does not divide the day. Try 30s, 15min or 1h.")
    return seconds
