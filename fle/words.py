"""Numbers and lists as they stand in sentences and tables."""

import math
from collections.abc import Iterable

import pandas as pd


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "split"), counted(1200, "split")
    ('1 split', '1,200 splits')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(items: Iterable[str]) -> str:
    """A list as in a sentence.

    >>> joined("abc")
    'a, b and c'
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def number(value: float, places: int, signed: bool = False) -> str:
    """A rounded number with a true minus sign, or nothing if it is missing."""
    if pd.isna(value):
        return ""
    sign = "+" if signed and round(value, min(places, 300)) else ""
    form = f"{sign}z,.{places}f" if places <= 7 and abs(value) < 1e12 else f"{sign}.2e"
    return format(value, form).replace("-", "−")


def significant(value: float, digits: int = 3) -> str:
    """A number with at least that many digits that matter, and no zeros that end its decimals.

    >>> significant(3184.2), significant(-0.012345), significant(2.5e-9), significant(0.5)
    ('3,184', '−0.0123', '2.5e−09', '0.5')
    """
    if pd.isna(value):
        return ""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return number(value, 0)
    return f"{value:z.{digits}g}".replace("-", "−")


def estimate(value: float) -> str:
    """Three digits that matter, with any zeros among them.

    >>> estimate(13.04), estimate(-0.59), estimate(99.97), estimate(0)
    ('13.0', '−0.590', '100', '0')
    """
    if pd.isna(value) or not 0 < abs(value) < 99.95:
        return significant(value)
    return f"{value:#.3g}".replace("-", "−")


def percent(share: float) -> str:
    """A share that does not round to none or all unless it is.

    >>> percent(0.563), percent(0.00031), percent(0.999999), percent(1.0)
    ('56.3%', '0.031%', 'over 99.9%', '100%')
    """
    if pd.isna(share):
        return ""
    if 0.9995 <= share < 1 - 1e-12:
        return "over 99.9%"
    if 0 < share < 1e-5:
        return "under 0.001%"
    return (
        f"{100 * share:.1f}%" if 0.01 <= share < 0.9995 else f"{100 * share:.{2 + (share > 0.5)}g}%"
    )


def places_for(values: pd.Series) -> int:
    """The decimal places that give the typical value of a column three digits."""
    typical = values.abs().median()
    return max(0, 2 - math.floor(math.log10(typical))) if typical > 0 else 3
