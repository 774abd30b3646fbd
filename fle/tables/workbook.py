"""The cells of an .xlsx workbook, as text."""

import datetime
import warnings
from typing import IO, Any

from fle.errors import InputError, listing, suggestion


def sheet_rows(name: str, file: IO[bytes], sheet: str | None) -> list[list[str]]:
    """The rows of the named sheet, or of the only one that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            chosen = [t for t in titles if sheet is None or t.casefold() == str(sheet).casefold()]
            sheets = {title: _rows(book[title]) for title in chosen}
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from None
    if not sheets:
        raise InputError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, titles)}")
    sizes = {title: sum(sum(map(bool, row)) > 1 for row in rows) for title, rows in sheets.items()}
    largest = max(sizes, key=lambda title: sizes[title])
    tables = [title for title, size in sizes.items() if size > max(3, sizes[largest] / 10)]
    if len(tables) > 1:
        raise InputError(f"{name} has tables on the sheets {listing(tables)}. Choose one: `sheet`.")
    return sheets[largest]


def _rows(page: Any) -> list[list[str]]:
    page.reset_dimensions()  # the stated size is often wrong
    rows = [[_text(cell) for cell in row] for row in page.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        # Excel keeps times as fractions of a day, so 03:00 may come back as 02:59:59.999.
        cell = (cell + datetime.timedelta(microseconds=500_000)).replace(microsecond=0)
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None else str(cell)
