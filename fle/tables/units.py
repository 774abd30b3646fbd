"""Times that are written with their unit, such as `45 min` and `2 h`."""

import re
from collections.abc import Iterable

import numpy as np

from fle.curves import Array

_SPELLINGS = {
    "milliseconds": (1e-3, "ms msec millisecond"),
    "seconds": (1, "s sec secs second"),
    "minutes": (60, "min mins minute '"),
    "hours": (3600, "h hr hrs hour std"),
    "days": (86_400, "d day"),
    "weeks": (7 * 86_400, "w wk wks week"),
    "months": (365.25 / 12 * 86_400, "mo mos mth month"),
    "years": (365.25 * 86_400, "y yr yrs year"),
}
SECONDS = {name: seconds for name, (seconds, _) in _SPELLINGS.items()}
UNITS = {word: name for name, (_, words) in _SPELLINGS.items() for word in (name, *words.split())}

_UNIT = "|".join(sorted(map(re.escape, UNITS), key=len, reverse=True))
_NUMBER = r"\d+(?:[.,]\d+)?"
_AFTER = re.compile(rf"({_NUMBER})[ _]?({_UNIT})\.?[ _]?")
_DURATION = re.compile(rf"(\D*?)(-?)((?:{_NUMBER}[ _]?(?:{_UNIT})\.?[ _]?)+)")
_BEFORE = re.compile(rf"(|\D*?[ _])({'|'.join(w for w in UNITS if len(w) > 2)})[ _]?(-?{_NUMBER})")


def duration(text: str) -> tuple[str, float, str] | None:
    """Any words before it, its seconds, and its smallest unit.

    >>> duration("1 h 30 min"), duration("hip_day 2"), duration("850 nm")
    (('', 5400.0, 'minutes'), ('hip_', 172800.0, 'days'), None)
    """
    text = re.sub(r"(?<=\dh)([0-5]\d)$", r"\1min", text.casefold())  # 1h30
    if match := _DURATION.fullmatch(text):
        words, sign, terms = match[1], -1 if match[2] else 1, _AFTER.findall(match[3])
    elif match := _BEFORE.fullmatch(text):
        words, sign, terms = match[1], 1, [(match[3], match[2])]
    else:
        return None
    seconds = sum(float(n.replace(",", ".")) * SECONDS[UNITS[unit]] for n, unit in terms)
    return words, sign * seconds, smallest(UNITS[unit] for _, unit in terms)


def smallest(units: Iterable[str]) -> str:
    return min(units, key=SECONDS.__getitem__)


def in_one_unit(texts: Iterable[str], unit: str | None) -> tuple[Array, str] | None:
    """The times in `unit`, or else in the smallest that occurs, if all are durations or 0."""
    found = [("", 0.0, "years") if text == "0" else duration(text) for text in texts]
    known = [entry for entry in found if entry is not None]
    if not found or len(known) < len(found):
        return None
    unit = unit or smallest(own for *_, own in known)
    return np.array([seconds for _, seconds, _ in known]) / SECONDS[unit], unit
