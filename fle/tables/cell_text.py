"""A workbook's cell as text: as it is stored, and as its number format shows it."""

import datetime
import re
from decimal import Decimal
from functools import cache
from typing import Any

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
_PADDED = re.compile(r'((?:"[^"]*"|\\.)*)(00+)')
# A date this close to the workbook's day zero is a time of day, or a duration.
_LONGEST_CLOCK = datetime.timedelta(days=61)


def stored_text(value: Any, epoch: datetime.datetime) -> str:
    """The value without its format. `epoch` is day zero of the workbook's date system."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(epoch, value.replace(tzinfo=None)) - epoch
    if isinstance(value, datetime.datetime) and value < epoch + _LONGEST_CLOCK:
        # The 1900 system counts a 29 February that never was, which moves its first days by one.
        value = value - epoch - datetime.timedelta(days=epoch.year < 1900 and value > epoch)
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, datetime.datetime):
        midnight = value.replace(hour=0, minute=0, second=0, microsecond=0)
        days, seconds = divmod(_rounded((value - midnight).total_seconds()), 86_400)
        date = (midnight + datetime.timedelta(days)).date()
        return f"{date} {_clock(seconds)}" if seconds else str(date)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def shown_text(number: float, number_format: str) -> str | None:
    """A percentage or a padded code as the cell shows it, though with all its digits.

    >>> shown_text(0.1234, "0%"), shown_text(7, "000"), shown_text(7, '"S"00'), shown_text(7, "0.0")
    ('12.34%', '007', 'S07', None)
    """
    is_percent, prefix, width = _understood(number_format)
    if is_percent:
        return f"{Decimal(f'{number:.15g}').scaleb(2):f}%"
    return f"{prefix}{int(number):0{width}}" if width and number >= 0 and number % 1 == 0 else None


@cache
def _understood(number_format: str) -> tuple[bool, str, int]:
    """Whether it is a percentage; and a code's prefix and number of digits."""
    if padded := _PADDED.fullmatch(number_format):
        return False, re.sub(r'["\\]', "", padded[1]), len(padded[2])
    return "%" in _LITERALS.sub("", number_format), "", 0


def _rounded(seconds: float) -> float:
    """Excel keeps times as fractions of a day, so 03:00 may come back as 02:59:59.999."""
    is_whole = seconds > 3600 and abs(seconds - round(seconds)) < 0.006
    return round(seconds) if is_whole else round(seconds, 3)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(_rounded(abs(seconds)), 60)
    text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
    return "-" * (seconds < 0) + text
