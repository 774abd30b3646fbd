"""Unlike tables below one another, such as a summary above the readings.

Tables with one header are blocks of the same table, and count as one here.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.tables.dialect import SAMPLE_ROWS, find_header, is_data, is_words
from fle.tables.numbers import MISSING_TEXT

_MOST_OPENINGS = 2000  # that are looked at. With more, empty rows only space out one table


class Section(NamedTuple):
    """A table's header and end, as positions in the file, and the number of its filled cells."""

    header: int | None
    end: int
    cells: int


def find_sections(raw: pd.DataFrame, is_filled: Array, sample: list[list[str]]) -> list[Section]:
    """The file's tables, in order. `sample` has its first rows, as they were written."""
    counts = is_filled.sum(axis=1)
    sections: list[Section] = []
    for start, end in pairwise([0, *_openings(raw, is_filled, counts), len(raw)]):
        if (counts[start:end] > 1).sum() < 2 and len(raw) > end - start:
            continue  # a title, or a remark
        rows = sample[start:end] if start + 2 < len(sample) else []
        header = find_header(rows or raw[start:end][:SAMPLE_ROWS].to_numpy().tolist())
        own = Section(None if header is None else start + header, end, int(counts[start:end].sum()))
        same = [at for at, other in enumerate(sections) if _are_alike(raw, own, other)]
        if same:  # whatever lies between two blocks is their settings
            first = sections[same[0]]
            sections[same[0] :] = [Section(first.header, end, first.cells + own.cells)]
        else:
            sections.append(own)
    return sections or [Section(find_header(sample), len(raw), int(counts.sum()))]


def _openings(raw: pd.DataFrame, is_filled: Array, counts: Array) -> list[int]:
    """The rows below a gap that name the columns of the rows below them, and cannot be data."""
    busy = np.flatnonzero(counts > 1)
    after_gap = busy[1:-1][np.diff(busy)[:-1] > 1]
    widths = is_filled.shape[1] - is_filled[:, ::-1].argmax(axis=1)
    openings = [0]
    for at in after_gap[:_MOST_OPENINGS].tolist():
        below = busy[np.searchsorted(busy, at) + 1 :][:2]
        row = list(raw.iloc[at, : widths[at]])
        is_named = not (is_filled[below, 1:] & ~is_filled[at, 1:]).any()
        if not is_named or {cell.lower() for cell in row if cell} & set(MISSING_TEXT):
            continue
        above = widths[busy[(openings[-1] <= busy) & (busy < at)]].max()
        is_header = is_words(row) and not all(is_words(list(raw.iloc[own])) for own in below)
        if is_header or (widths[at] > above + 1 and not is_data(row)):
            openings.append(at)
    return openings[1:]


def _are_alike(raw: pd.DataFrame, one: Section, other: Section) -> bool:
    if one.header is None or other.header is None:
        return False
    first, second = (raw.iloc[own].str.lower().to_numpy() for own in (one.header, other.header))
    return bool(first[0] == second[0] or (first[1:] == second[1:]).all())
