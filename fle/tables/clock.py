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


def clock_seconds(text: str) -> int:
    """The seconds from midnight to a time of day.

    >>> clock_seconds("18:00"), clock_seconds("6:30 pm"), clock_seconds("4")
    (64800, 66600, 14400)
    """
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::00)?)? ?(?:([ap])m)?", text.strip().lower())
    if not match or int(match[1]) > (12 if match[3] else 23):
        raise InputError(f"{text!r} is no time of day. Write it as 18:00.")
    hour = int(match[1]) % 12 + 12 * (match[3] == "p") if match[3] else int(match[1])
    return 3600 * hour + 60 * int(match[2] or 0)
