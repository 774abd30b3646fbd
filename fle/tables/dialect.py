"""How a table was saved: its encoding, its separator, and where its header is."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import Any

from fle.errors import InputError

SAMPLE_ROWS = 300
_FEWEST_ROWS = 20
_TITLES = 40  # the most rows of titles and settings between a false header and the true one

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?")

Rows = Sequence[Sequence[str]]


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# For UTF-8 with a few letters pasted in from Western Windows.
STRAY_BYTES = "fle-stray-bytes"
codecs.register_error(STRAY_BYTES, _as_western)


def detect_encoding(name: str, data: bytes) -> str:
    """The encoding of a file, or of its first bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    if b"\0" in data[:2000] or data.startswith((b"%PDF", b"PAR1")):
        raise InputError(
            f"{name} is not a text table or an .xlsx workbook. Save it as one of those."
        )
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    strays = as_utf8.count("\ufffd")
    if not strays or len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 3 * strays:
        return "utf-8"
    # Lone accented letters are too little for a detector, and nearly always mean Western Windows.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000]).best()
    return best.encoding if best else "latin-1"


def detect_separator(name: str, text: str) -> str:
    """The separator that gives the first rows the most even columns. A space means any blanks."""
    if declared := re.match(r'"?sep=(.)"?\s*$', text[:10].splitlines()[0] if text else ""):
        return declared[1]

    def evenness(separator: str) -> float:
        widths = [len(row) for row in sample_rows(text, separator) if any(row)]
        several = [own for own in widths if own > 1]  # a long footer may outnumber them
        usual = several if len(several) >= _FEWEST_ROWS else widths
        width, count = Counter(reversed(usual)).most_common(1)[0] if widths else (0, 0)
        if width < 2:
            return 0
        # Commas also occur as decimal marks, and blanks anywhere, so they need a clear lead.
        handicap = {",": 0.2, " ": 0.9}.get(separator, 0)
        return (count + sum(other > 1 for other in widths)) / len(widths) - handicap

    scores = {separator: evenness(separator) for separator in ("\t", ";", "|", ",", " ")}
    if max(scores.values()) <= 0:
        raise InputError(f"{name} has no columns. If it is a table, set `separator`.")
    return max(scores, key=lambda separator: scores[separator])


def sample_rows(text: str, separator: str) -> list[list[str]]:
    """The first rows, as cells."""
    lines = islice(io.StringIO(text[:5_000_000], newline=None), SAMPLE_ROWS)
    if separator == " ":
        lines = (re.sub(r"[ \t]+", " ", line.strip()) for line in lines)  # type: ignore[assignment]
    try:
        return list(csv.reader(lines, delimiter=separator))
    except csv.Error:
        return []


def find_header(rows: Rows) -> int | None:
    """The position of the header, below any title. None if the table starts with its numbers."""
    filled = [[at for at, cell in enumerate(row) if cell.strip()] for row in rows]
    busy = [at for at, cells in enumerate(filled) if len(cells) > 1]
    if not busy:
        return 0
    used = {column for at in busy[len(busy) // 2 :] for column in filled[at]}
    # The first column may lack a name, as the row labels of R and pandas do.
    needed = sorted(used)[1:]
    for at, following in zip_longest(busy, busy[1:], fillvalue=0):
        unnamed = len(set(needed) - set(filled[at]))
        if unnamed and (len(filled[at]) < 3 or unnamed > max(1, len(needed) // 4)):
            continue
        if any(_outdoes(rows, filled, later, at) for later in busy[busy.index(at) + 1 :][:_TITLES]):
            continue
        looks_like_prose = rows[at][0].startswith("#") or any(c[:1] == " " for c in rows[at])
        is_title = following and is_words(rows[following]) and len(filled[following]) >= len(needed)
        is_overlong = len(filled[at]) > len(filled[following]) and filled[following][:1] == [0]
        looks_like_prose |= is_overlong and not is_words(rows[at])
        if not (
            is_title and (looks_like_prose or following != at + 1 or len(rows[at]) < len(used))
        ):
            if not is_data(rows[at]):
                return at
            # Merged names, saved as text, stand only above the first of their columns.
            is_merged = at > 0 and filled[at - 1][:2] == [0, 1] and len(filled[at - 1]) > 2
            return at - 1 if is_merged and is_words(rows[at - 1]) else None
    return busy[0]


def _outdoes(rows: Rows, filled: list[list[int]], later: int, at: int) -> bool:
    """Whether a later row is the header, since it names more columns than any row above it has."""
    widest = max(len(cells) for cells in filled[at:later])
    return len(filled[later]) > widest + 1 and is_words(rows[later])


def is_words(row: Sequence[str]) -> bool:
    """Whether no cell begins as a number or a date does."""
    return not any(re.match(r"\s*[+-]?\d", cell) for cell in row)


def is_data(row: Sequence[str]) -> bool:
    """All numbers, and not in order as times would be."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if not all(_NUMBER.fullmatch(cell) for cell in cells):
        return False
    numbers = [float(cell.replace(",", ".").rstrip("%")) for cell in cells]
    return numbers not in (sorted(numbers), sorted(numbers, reverse=True))
