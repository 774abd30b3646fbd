"""Several tables below one another in one file, as plate readers write one for each read."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import InputError, listing, suggestion
from fle.tables.table import fold

BLOCK = "(block)"  # the column that gives each row its block's title


@dataclass(frozen=True)
class Block:
    """A title, and positions in the file: of the header, and of the rows of data."""

    title: str
    header: int
    rows: range


def find_blocks(raw: pd.DataFrame, filled: Array, header: int, is_first: bool) -> list[Block]:
    """The file's tables, or none if it is one table, whose header may be repeated on each page.

    `filled` counts each row's cells. `header` is the position of one of the headers, and `is_first`
    says that none stands above it.
    """
    openings = _openings(raw, filled, header)
    openings = {at: own for at, own in openings.items() if at >= header or not is_first}
    if len(openings) < 2:
        return []
    preambles = {at: _preamble(raw, filled, at) for at in openings}
    ends = [*(preamble.start for preamble in preambles.values()), len(raw)][1:]
    titles = [_title(raw, filled, preamble) for preamble in preambles.values()]
    if len(set(titles)) < len(titles):
        titles = [raw.iloc[own, 0] for own in openings.values()]
    is_titled = len(set(titles)) == len(titles) and all(titles)
    blocks = [
        Block(title if is_titled else f"block {k + 1}", own, range(at + (own == at), end))
        for k, (title, (at, own), end) in enumerate(
            zip(titles, openings.items(), ends, strict=True)
        )
    ]
    keys = {tuple(filter(None, raw.iloc[block.rows, 0])) for block in blocks}
    is_several = is_titled or len(keys) == 1 or not _have_one_header(raw, blocks)
    return blocks if is_several and all(block.rows for block in blocks) else []


def chosen_blocks(name: str, raw: pd.DataFrame, blocks: list[Block], title: object) -> list[Block]:
    """The block of this `title`; or without one, all of them, if they have the same columns."""
    titles = [block.title for block in blocks]
    if title is None:
        if not _have_one_header(raw, blocks):
            raise InputError(
                f"{name} holds {len(blocks)} tables with different headers: {listing(titles)}. "
                f"Choose one, as in `block: {titles[0]!r}`."
            )
        return blocks
    return [blocks[titles.index(titled(name, titles, title))]]


def titled(name: str, titles: list[str], title: object) -> str:
    """The one of a file's `titles` that the key `block` means."""
    wanted = fold(str(title))
    for matches in (wanted.__eq__, f"block {wanted}".__eq__, lambda own: wanted in own):
        if len(found := [own for own in titles if matches(fold(own))]) == 1:
            return found[0]
    raise InputError(f"{name} has no one block {title!r}. {suggestion(title, titles)}")


def _have_one_header(raw: pd.DataFrame, blocks: list[Block]) -> bool:
    names = ([*map(fold, raw.iloc[block.header, 1:])] for block in blocks)
    return all(one == other for one, other in pairwise(names))


def _openings(raw: pd.DataFrame, filled: Array, header: int) -> dict[int, int]:
    """The position of each block's first row, with that of its header."""
    names, first = raw.iloc[header].str.lower().to_numpy(), raw[0].str.lower()
    follows_gap = (np.r_[0, filled[:-1]] <= np.maximum(1, filled // 3)) & (filled > 1)
    has_corner = first.eq(names[0]).to_numpy()
    is_repeat = (follows_gap | has_corner) & raw[1].str.lower().eq(names[1]).to_numpy()
    repeats = np.char.lower(raw[is_repeat].to_numpy(str)).astype(object)
    is_repeat[is_repeat] = (repeats[:, 1:] == names[1:]).all(axis=1)
    openings = {int(at): int(at) for at in np.flatnonzero(is_repeat)} | {header: header}
    restarts = first.eq(first.iloc[header + 1]).to_numpy() & (np.arange(len(raw)) > header + 2)
    for at in np.flatnonzero(follows_gap & ~is_repeat & (has_corner | restarts)).tolist():
        title = _title(raw, filled, _preamble(raw, filled, at))
        is_table = filled[at] > 2 and (2 * filled[at + 1 : at + 3] > filled[at]).sum() == 2
        if has_corner[at] and is_table and (names[0] or title):
            openings[at] = at
        elif restarts[at] and is_table and title.lower() not in ("", first.iloc[at]):
            openings[at] = header  # the data begin again, under a title alone
    return dict(sorted(openings.items()))


def _preamble(raw: pd.DataFrame, filled: Array, opening: int) -> range:
    """The short rows above an opening, from the first that is empty or a title."""
    top = opening
    while top > 0 and filled[top - 1] <= max(1, filled[opening] // 3):
        top -= 1
    while 0 < top < opening and filled[top] and not _title(raw, filled, range(top, top + 1)):
        top += 1
    return range(top, opening)


def _title(raw: pd.DataFrame, filled: Array, preamble: range) -> str:
    """The last text that stands alone in its row, or else the words of a row above."""
    texts = {at: " ".join(filter(None, raw.iloc[at])) for at in reversed(preamble) if filled[at]}
    lone = [text for at, text in texts.items() if filled[at] == 1]
    wordy = [text for text in lone if re.search(r"[^\W\d]", text)]
    is_apart = len(texts) < len(preamble)  # a number alone may be a time without values
    return next(iter(wordy or (list(texts.values()) if is_apart else [])), "").strip("#: ")
