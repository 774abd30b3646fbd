"""The cells of an .xlsx workbook, as the text that they show."""

import datetime
import io
import re
import warnings
import zipfile
from typing import IO, Any

from fle.errors import InputError, listing, suggestion

UNSAVED = "#NO-SAVED-VALUE"  # stands in for a formula that was never computed

_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
    b' conformance="strict"': b"",
    b' dateCompatibility="0"': b"",
}


def sheet_rows(name: str, file: IO[bytes], sheet: str | None) -> tuple[str, list[list[str]]]:
    """The title and rows of the named sheet, or of the only visible one that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            file, has_formulas = _transitional(file)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            chosen = [title for title in titles if title.casefold() == str(sheet).casefold()]
            if sheet is None:
                chosen = [t for t in titles if book[t].sheet_state == "visible"] or titles
            formulas = openpyxl.load_workbook(file, read_only=True) if has_formulas else None
            sheets = {title: _rows(book[title], formulas and formulas[title]) for title in chosen}
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from None
    if not sheets:
        raise InputError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, titles)}")
    sizes = {title: sum(sum(map(bool, row)) > 1 for row in rows) for title, rows in sheets.items()}
    largest = max(sizes, key=lambda title: sizes[title])
    tables = [title for title, size in sizes.items() if size > max(3, sizes[largest] / 10)]
    if len(tables) > 1:
        raise InputError(f"{name} has tables on the sheets {listing(tables)}. Choose one: `sheet`.")
    if sheet is None and sizes[largest] < 2 and (hidden := set(titles) - set(chosen)):
        raise InputError(
            f"{name} shows no table, but hides {listing(sorted(hidden))}. Choose one: `sheet`."
        )
    return largest, sheets[largest]


def _transitional(file: IO[bytes]) -> tuple[IO[bytes], bool]:
    """The workbook in the namespaces that openpyxl knows, and whether it has any formula."""
    with zipfile.ZipFile(file) as archive:
        pages = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in pages)
        if b"purl.oclc.org/ooxml" not in archive.read("xl/workbook.xml"):
            return file, has_formulas
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as converted:
            for name in archive.namelist():
                content = archive.read(name)
                for strict, usual in _STRICT.items():
                    content = content.replace(strict, usual)
                converted.writestr(name, content)
    return copy, has_formulas


def _rows(page: Any, formulas: Any) -> list[list[str]]:
    page.reset_dimensions()  # the stated size is often wrong
    rows = [[_text(cell) for cell in row] for row in page.iter_rows(values_only=True)]
    if formulas is not None:
        formulas.reset_dimensions()
        cells = (cell for row in formulas.iter_rows() for cell in row)
        places = [(cell.row - 1, cell.column - 1) for cell in cells if cell.data_type == "f"]
        # Programs that write workbooks compute nothing: they leave every formula empty, or at 0.
        if {rows[i][j] for i, j in places} == {""} or (
            len(places) > 2 and {rows[i][j] for i, j in places} == {"0"}
        ):
            for i, j in places:
                rows[i][j] = UNSAVED
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date(1899, 12, 31), cell.replace(tzinfo=None))
    if isinstance(cell, datetime.datetime) and cell < datetime.datetime(1900, 3, 1):
        cell -= datetime.datetime(1899, 12, 31)  # a time of day, or one of 24:00 and beyond
    if isinstance(cell, datetime.timedelta):
        return _clock(cell.total_seconds())
    if isinstance(cell, datetime.datetime):
        midnight = cell.replace(hour=0, minute=0, second=0, microsecond=0)
        days, seconds = divmod(_rounded((cell - midnight).total_seconds()), 86_400)
        date = (midnight + datetime.timedelta(days)).date()
        return f"{date} {_clock(seconds)}" if seconds else str(date)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None else str(cell)


def _rounded(seconds: float) -> float:
    """Excel keeps times as fractions of a day, so 03:00 may come back as 02:59:59.999."""
    return (
        round(seconds)
        if seconds > 3600 and abs(seconds - round(seconds)) < 0.006
        else round(seconds, 3)
    )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(_rounded(seconds), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
