"""Numbers as people write them: decimal commas, thousands marks, and codes for missing values."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError
from fle.tables.table import Table, fold

# "None", "-" and the like can be labels, so for text only the first set means missing.
MISSING_TEXT = ("", "na", "n/a", "nan", "null", "#n/a", "<na>", "nat", "\\n")
MISSING_NUMBER = (*MISSING_TEXT, "none", "missing", "n.a.", "#nv", "-", "--", "–", "—", ".", "?")

NOT_A_NUMBER = "is not a number. Correct it, or list it under `missing`."

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_WITH_MARK = {
    mark: rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:\{group}[0-9]{{2,3}})*\{group}[0-9]{{3}}))"
    rf"(?:\{mark}[0-9]*)?|\{mark}[0-9]+){_EXPONENT}"
    for mark, group in ((".", ","), (",", "."))
}
_EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_RESPELLINGS = (
    (r"[−–]", "-"),
    ("([0-9])[ '’]([0-9]{3})", r"\1\2"),
    ("([0-9])[ '’]([0-9]{3})", r"\1\2"),  # again, for the group that overlapped
    (r"^\((.*)\)$", r"-\1"),
    (r"^([0-9.,]+)-$", r"-\1"),
)
_SYMBOL = " ?[$€£¥%] ?"
_PLAIN = rf"[+-]?[0-9.,]+{_EXPONENT}"


class MixedScales(InputError):
    """Percentages and plain numbers together: beside 13%, the cell 0.15 may be 15% or 0.15%."""


def read_numbers(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> Array:
    """A column as floats, with NaN where it is missing. Any other cell is an error."""
    numbers, wrong = try_numbers(table, cells, options)
    if wrong.any():
        raise table.complaint(cells, wrong, NOT_A_NUMBER)
    return numbers


def try_numbers(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> tuple[Array, Array]:
    """Floats, and a mask of the cells that are neither a number nor missing."""
    codes, spellings = pd.factorize(cells)
    text = pd.Series(spellings)
    absent = is_missing(text, options, MISSING_NUMBER)
    text = text.mask(absent, "0")
    if not text.str.fullmatch(_PLAIN).all():
        if text[~absent].str.contains(_SYMBOL).all():  # a unit that all share changes nothing
            text = text.str.replace(_SYMBOL, "", regex=True)
        elif table.stored:  # enough to guess a layout; reading itself asks `check_one_scale`
            text = text.map(lambda cell: table.stored.get(cell, cell))
        for pattern, replacement in _RESPELLINGS:
            text = text.str.replace(pattern, replacement, regex=True)
    mark = options.get("decimal") or _decimal_mark(
        table, cells, text, codes, options.get("usual_decimal")
    )
    valid = text.str.fullmatch(_WITH_MARK[mark]).to_numpy(bool)
    plain = text.str.replace(".,".replace(mark, ""), "").str.replace(",", ".")
    numbers = plain.where(valid, "0").to_numpy(object).astype(float)
    valid = valid & np.isfinite(numbers)
    declared = [float(code) for code in options.get("missing", ()) if _is_number(code)]
    numbers[absent | ~valid | np.isin(numbers, declared)] = np.nan
    return numbers[codes], ~valid[codes]


def check_one_scale(table: Table, cells: pd.Series, options: Mapping[str, Any]) -> None:
    """Refuse cells that mix percentages and plain numbers, and name one of the rarer kind."""
    if not cells.str.endswith("%").any():
        return
    given = ~is_missing(cells, options, MISSING_NUMBER)
    is_plain = given & cells.str.fullmatch(_PLAIN).to_numpy(bool)
    is_percent = given & cells.str.fullmatch(f"{_PLAIN} ?%").to_numpy(bool)
    if is_plain.any() and is_percent.any():
        odd, what = is_plain, "is a plain number among percentages."
        if is_plain.sum() > is_percent.sum():
            odd, what = is_percent, "is a percentage among plain numbers."
        raise MixedScales(table.complaint(cells, odd, f"{what} Write them all in one way."))


def is_missing(cells: pd.Series, options: Mapping[str, Any], words: Iterable[str]) -> Array:
    """Which cells hold one of the `words`, or a declared code."""
    declared = (fold(str(code)) for code in options.get("missing", ()))
    return cells.str.lower().isin({*words, *declared}).to_numpy()


def warn_of_codes(numbers: Array, name: str, options: Mapping[str, Any]) -> None:
    """Point out values such as −999 that lie far from all others. They are not changed."""
    if "missing" in options:
        return
    distinct = np.unique(numbers[~np.isnan(numbers)])
    ends = np.unique(np.r_[distinct[:2], distinct[-2:]])
    codes = [v for v in ends if re.fullmatch(r"-9|-?99+(\.9+)?|-32768", f"{v:.10g}")]
    rest = np.setdiff1d(distinct, codes)
    for code in codes if len(rest) > 1 else []:
        distance = max(rest[0] - code, code - rest[-1])
        if distance > np.ptp(rest) / 2 or code < 0 <= rest[0]:
            warnings.warn(
                f"{name} holds {code:g} {np.sum(numbers == code)} time(s), far from its other "
                f"values. If that means missing, declare it: `missing: [{code:g}]`.",
                DataWarning,
                stacklevel=2,
            )


def _decimal_mark(
    table: Table, cells: pd.Series, text: pd.Series, codes: Array, usual: str | None
) -> str:
    """The mark that the column shows, or else the table. `1,234` alone shows neither."""
    if mark := _shown_mark(text):
        return mark
    unclear = text.str.fullmatch(_EITHER_WAY).to_numpy(bool)
    if not unclear.any():
        return "."
    if usual:  # that of a saved model's training file
        return usual
    seen = "," if "," in text[unclear].iloc[0] else "."
    if seen == "." and table.separator in ", ":
        return "."
    if mark := table_mark(table):
        return mark
    # Many whole numbers, none of them over 999: the mark only appears from a thousand up.
    whole = text[text.str.fullmatch(r"[+-]?[0-9]+")].to_numpy(object).astype(float)
    if len(whole) >= max(3, len(text) / 20) and 100 <= np.abs(whole).max() < 1000:
        return ".,".replace(seen, "")
    if seen == "." and table.separator != ";":
        return "."
    raise table.complaint(
        cells, unclear[codes], "may have a decimal mark or a thousands mark. Set `decimal`."
    )


def table_mark(table: Table) -> str | None:
    """The decimal mark that the table's first rows show, if they show one."""
    return _shown_mark(pd.Series(table.cells.iloc[:500, :200].to_numpy().ravel(), dtype=str))


def _shown_mark(text: pd.Series) -> str | None:
    point, comma = (text.str.fullmatch(_WITH_MARK[mark]) for mark in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if points == commas == 0 else "." if points >= commas else ","


def _is_number(code: object) -> bool:
    return re.fullmatch(rf"[+-]?[0-9]+\.?[0-9]*{_EXPONENT}", str(code)) is not None
