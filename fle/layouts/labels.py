"""Axis labels from a file's headers, in the form "Name (unit)"."""

import re
from typing import Any

from fle.layouts.headers import TIME_WORDS, words
from fle.tables.table import Table, fold
from fle.tables.units import UNITS
from fle.words import counted

# Units that tell what an axis measures, by their folded spellings.
_AXES_BY_UNIT = {
    "nm": ("Wavelength", "nm"),
    **dict.fromkeys(["μm", "um"], ("Wavelength", "µm")),
    **dict.fromkeys(["cm-1", "cm−1", "cm^-1", "1/cm", "cm.1"], ("Wavenumber", "cm⁻¹")),
    **{unit.lower(): ("Frequency", unit) for unit in ("Hz", "kHz", "MHz", "GHz", "THz")},
    **{unit.lower(): ("Energy", unit) for unit in ("eV", "keV")},
    "ppm": ("Chemical shift", "ppm"),
    "%": ("Position", "%"),
    **{word: ("Time", unit) for word, unit in UNITS.items()},
}
_AXIS_NAMES = {"time", "wavelength", "wavelengths", "wavenumber", "wavenumbers", "frequency"}
_AXIS_NAMES |= {"energy", "pixel", "pixels", "channel", "elapsed", "shift", "lambda", "index"}
_PLACEHOLDERS = {"x", "v", "var", "col", "column", "unnamed"}  # what programs call any column


def is_axis_unit(text: str) -> bool:
    """Whether a label is a unit in which axes are given, or ends in one in brackets."""
    return re.split(r"[(\[]", fold(text).rstrip(")]"))[-1].strip() in _AXES_BY_UNIT


def names_an_axis(text: str) -> bool:
    """Whether a label names an axis and nothing else, as `Wavelength (nm)` does."""
    name = words(re.sub(r"[(\[].*", "", text))
    return bool(name & _AXIS_NAMES) and name <= {*_AXIS_NAMES, *_AXES_BY_UNIT, "raman"}


def column_label(table: Table, name: Any) -> str:
    """A column's name, with the unit from its name, the row below it, or its cells."""
    at = table.position(name)
    is_percent = table.cells[at][:20].str.endswith("%").any()
    return with_unit(str(name), table.units.get(table.names[at], "%" if is_percent else None))


def time_label(name: str, unit: str | None) -> str:
    """The label of times under the `name`, whose cells showed the `unit` of `read_argument`.

    >>> time_label("Time [s]", None), time_label("visit", "Time in weeks"), time_label("nm", None)
    ('Time (s)', 'Time (weeks)', 'Wavelength (nm)')
    """
    if unit:
        return re.sub(r"^Time in (.*)", r"Time (\1)", unit)
    is_unit = fold(name) in _AXES_BY_UNIT and _AXES_BY_UNIT[fold(name)][0] != "Time"
    return with_unit(*_AXES_BY_UNIT[fold(name)]) if is_unit else with_unit(name, None)


def header_labels(corner: str, around: str, unit: str | None) -> dict[str, str]:
    """The labels of a wide table, from the axis' name in its `corner` and the words `around` times.

    >>> header_labels("", "nm", None), header_labels("", "hip", None)
    ({'time': 'Wavelength (nm)', 'value': 'Value'}, {'time': 'Position', 'value': 'hip'})
    """
    time, value = corner, ""
    if axis := _AXES_BY_UNIT.get(fold(around)):
        time = with_unit(corner or axis[0], axis[1])
    elif words(around) & TIME_WORDS - _PLACEHOLDERS:
        time = corner or ("Time" if fold(around) == "t" else around)
    elif not unit and len(around) > 1 and fold(around) not in _PLACEHOLDERS:
        value = around
    return {"time": time_label(time or "Position", unit), "value": value or "Value"}


def later_label(label: str, lead: int) -> str:
    """The label of a response that is taken from a later day.

    >>> later_label("Ozone (ppb)", 1)
    'Ozone, 1 day later (ppb)'
    """
    return re.sub(r"( \([^()]+\))?$", rf", {counted(lead, 'day')} later\1", label, count=1)


def with_unit(name: str, unit: str | None) -> str:
    """The name with a unit in round brackets, which is its own if it has one."""
    name = re.sub(r"(?<=\S)\s*\[(.+)]$", r" (\1)", name)
    return f"{name} ({unit})" if unit and not name.endswith(")") else name
