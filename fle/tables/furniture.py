"""Rows that are no data: empty ones, repeats of the header, units, remarks and summaries."""

import re
from itertools import takewhile

import numpy as np
import pandas as pd

from fle.errors import listing
from fle.tables.numbers import MISSING_NUMBER

_SURE = (
    r"(grand|sub)? ?totals?|sum|means?|averages?|avg|median|st(an)?d(ard)? ?(dev|err)[a-z]*( [sp])?"
    r"|stde?v?[ps]?|sem|variance|minimum|maximum|mittelwert|summe|gesamt|moyenne|promedio|平均值?"
)
# These are also names of states, countries and people.
_LIKELY = (
    r"s ?d|s ?e( ?m)?|n|count|min|max|var|r?sd ?%?|%? ?cv ?%?|range|iqr|q[13]"
    r"|\d+ ?%( ci)?|ci( 95 ?%?)?"
)
_FOOTER_ROWS = 30  # so far below an empty row, a word with any text beside it is a setting
_MOST_LABEL_ROWS = 3
_VALUE = r"[+-]?[.,]?\d[\d.,eE+]*(-\d\d?)?"
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%°µμ].*|(?!n/a)[a-z1]{1,5}(/[a-z]{1,4}\^?[²³23]?)+|a\.?u\.?|od|rfu|abs|deg|counts|ppm"
    r"|ppb|bpm|mmhg|cm-1|min|sec|hours|days|weeks|years|[kmnc]?(m|s|g|v|w|wh|hz|pa)|[hd]"
)


def units_in(body: pd.DataFrame) -> dict[int, str]:
    """Each column's unit, if the first row holds units above numbers."""
    if len(body) < 3:
        return {}
    first, second = body.iloc[0], body.iloc[1]
    units = first[second.str.match(r"[+-]?[.,]?\d[\d.,eE+-]*$") & ~first.isin(["", "-"])]
    has_numbers = first.str.match(r"[(+-]?\d(?!/[a-z])").any()
    if has_numbers or not all(_UNIT.fullmatch(unit.lower()) for unit in units):
        return {}
    return {at: unit.strip("()[] ") for at, unit in units.items()}


def label_rows(body: pd.DataFrame) -> int:
    """How many of the first rows only go on with the header, in words above numbers."""
    top = body.iloc[: _MOST_LABEL_ROWS + 1]
    has_numbers = [row.str.match(r"[(+-]?[.,]?\d(?!/[a-z])") for _, row in top.iterrows()]
    count = next((at for at, own in enumerate(has_numbers) if own.any()), 0)
    above = pd.Series(top.iloc[:count, has_numbers[count].to_numpy()].to_numpy().ravel(), dtype=str)
    has_words = (~above.str.lower().isin(MISSING_NUMBER)).sum() > 1
    return count if has_words and len(body) > 2 * _MOST_LABEL_ROWS else 0


def summary_kind(label: str) -> str | None:
    """Whether a label is "sure" or "likely" to name a summary.

    >>> [summary_kind(label) for label in ("Mean (n = 30):", "Std. Dev.", "SD", "Meanwood")]
    ['sure', 'sure', 'likely', None]
    """
    words = " ".join(re.sub(r"\(.*\)|[:._]", " ", label.casefold()).split())
    return (
        "sure" if re.fullmatch(_SURE, words) else "likely" if re.fullmatch(_LIKELY, words) else None
    )


def without_furniture(
    body: pd.DataFrame, names: list[str], notes: list[str]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The rows of data, and the count of the others by reason."""
    filled = (body != "").to_numpy().sum(axis=1)
    is_header = np.array(body[0] == names[0])
    is_header[is_header] = (body[is_header] == names).to_numpy().all(axis=1)
    footers: dict[int, tuple[str, str]] = {}
    for at in np.flatnonzero(filled)[::-1]:
        first, *rest = (cell for cell in body.iloc[at] if cell)
        is_remark = filled[at] == 1 and re.search(r"^#|^```|[^\W\d]{2}.*\s", first)
        if filled[at] <= 2 and not filled[max(at - _FOOTER_ROWS, 0) : at].all():
            is_setting = re.search(r"[^\W\d]{3}", first) and not re.fullmatch(_VALUE, "".join(rest))
            is_remark = is_remark or is_setting
        if not (kind := "remark" if is_remark else summary_kind(first)):
            break
        footers[at] = first, kind
    if "sure" not in {kind for _, kind in footers.values()}:
        footers = dict(takewhile(lambda entry: entry[1][1] == "remark", footers.items()))
    is_footer = np.isin(np.arange(len(body)), list(footers))
    if footers:
        labels = listing(dict.fromkeys(label for label, _ in reversed(footers.values())), most=40)
        row = body.index[min(footers)][1]
        notes.append(f"From row {row} on, {labels} were taken for a footer and left out.")
    reasons = {"empty": filled == 0, "repeats the header": is_header, "footer": is_footer}
    counts = {reason: int(rows.sum()) for reason, rows in reasons.items()}
    is_furniture = np.any(list(reasons.values()), axis=0)
    return body[~is_furniture] if is_furniture.any() else body, counts
