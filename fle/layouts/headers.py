"""What the header of a wide table holds: the times of its signals."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fle.tables.dates import MONTHS, parse_stamps
from fle.tables.table import fold
from fle.tables.units import UNITS, duration

# A number with the same words around it in every column: "850nm", "day 3", or R's "X0.5".
_LABELLED = re.compile(
    r"(\D*?)((?:(?<![^\W_])[-−+])?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?|\.\d+)(\D*)"
)
AXES = {"time", "times", "t", "x", "wavelength", "wavenumber", "frequency", "nm", "hz", "lambda"}
AXES |= {"position", "distance", "depth", "cycle", "elapsed", "zeit", "temps", "tiempo", "λ"}
AXES |= {"ms", "s", "sec", "seconds", "min", "minute", "minutes", "h", "hour", "hours"}
CALENDAR = {"date", "datetime", "timestamp", "timepoint", "visit", "age", *UNITS} - AXES
TIME_WORDS = AXES | CALENDAR
ID_WORDS = {
    "id",
    "ids",
    "subject",
    "curve",
    "sample",
    "patient",
    "participant",
    "individual",
    "unit",
}
PEOPLE = {
    "person",
    "user",
    "child",
    "animal",
    "mouse",
    "household",
    "meter",
    "device",
    "ptid",
    "pid",
}

# The columns of one signal: for each one's position, the time in its name, as in {3: "850"}.
Family = dict[int, str]


def time_families(names: list[str], reserved: Collection[int] = ()) -> dict[str, Family]:
    """The families of names that are times, by their label, each name as the time in it.

    The largest comes first. A small one beside it is taken for covariates, and left out.
    """
    free = {at: name for at, name in enumerate(names) if at not in reserved}
    families: dict[Any, Family] = defaultdict(dict)
    timed: dict[str, Family] = defaultdict(dict)
    seconds = parse_stamps(pd.Series(list(free.values()), dtype=str), None, assume="dmy").seconds
    for (at, name), second in zip(free.items(), seconds, strict=True):
        if not np.isnan(second):
            families["", "dates"][at] = name
        elif found := duration(name):
            timed[found[0]][at] = name
        elif match := _LABELLED.fullmatch(name):
            families[match[1].casefold(), match[3].casefold()][at] = match[2]
        elif name[:3].lower() in MONTHS and name.isalpha():
            families["", "months"][at] = str(MONTHS.index(name[:3].lower()) + 1)
    for words, family in timed.items():
        if list(families.get(("", ""), {}).values()) == ["0"]:  # a start without a unit
            family = dict(sorted((family | families.pop(("", ""))).items()))
        families[words, "_"] = family
    ranked = sorted(families.items(), key=lambda entry: -len(entry[1]))
    fewest = max(3, len(ranked[0][1]) / 4) if ranked else 0
    kept = ranked[:1] + [entry for entry in ranked[1:] if len(entry[1]) >= fewest]
    return {_label(names[min(family)], *key): family for key, family in kept}


def time_columns(names: list[str], reserved: Collection[int] = ()) -> Family:
    return {
        at: time
        for family in time_families(names, reserved).values()
        for at, time in family.items()
    }


def words(name: str) -> set[str]:
    return set("".join(c if c.isalpha() else " " for c in fold(name)).split())


def _label(example: str, before: str, after: str) -> str:
    """The words around the times, in the header's own letter case."""
    after = example[len(example) - len(after) :] if example.casefold().endswith(after) else ""
    return " ".join(f"{example[: len(before)]} {after}".strip(" _.-:=").split())
