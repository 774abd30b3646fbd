"""Merged cells: each cell of a range has its value, unless the range is a heading or a remark."""

import re

from fle.tables.dialect import SAMPLE_ROWS, find_header

Range = tuple[int, int, int, int]  # top, left, bottom and right, from 0 and inclusive


def unmerged(rows: list[list[str]], ranges: list[Range], header_row: int | None) -> int:
    """Fill the ranges in place, and count the cells that got a value.

    `header_row` is the config key. A heading that spans the names of several columns is not
    filled, since it would then pass for the header.
    """
    ranges = [
        (top, left, min(bottom, len(rows) - 1), min(right, len(rows[0]) - 1))
        for top, left, bottom, right in ranges
        if top < len(rows) and left < len(rows[0]) and rows[top][left]
    ]
    filled = [sum(map(bool, row)) for row in rows]
    ranges = [r for r in ranges if r[1] == r[3] or filled[r[0]] > 1]
    count = sum(_fill(rows, own) for own in ranges if own[1] == own[3])
    spans = [own for own in ranges if own[1] < own[3]]
    header = _header(rows, ranges) if header_row is None else header_row - 1
    for top, left, _, _ in ranges:
        if top < header:
            rows[top][left] = ""
    return count + sum(_fill(rows, own) for own in spans if own[0] >= header)


def _header(rows: list[list[str]], ranges: list[Range]) -> int:
    header = find_header(rows[:SAMPLE_ROWS])
    if header is None or re.match(r"[+-]?\d", rows[header][0]):
        return 0  # the only names are merged ones, as above the replicates of a strain
    return max([header, *(bottom for top, _, bottom, _ in ranges if top == header)])


def _fill(rows: list[list[str]], where: Range) -> int:
    top, left, bottom, right = where
    for row in rows[top : bottom + 1]:
        row[left : right + 1] = [rows[top][left]] * (right + 1 - left)
    return (bottom + 1 - top) * (right + 1 - left) - 1
