"""The cells of an .xlsx workbook, as the text that they show."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import IO, Any

from fle.errors import InputError, listing, suggestion
from fle.tables.cell_text import shown_text, stored_text
from fle.tables.merged import Range

UNSAVED = "#NO-SAVED-VALUE"  # stands in for a formula that was never computed
_MOST_ZERO_FORMULAS = 0.25  # of a sheet's numbers: more are its data, and were never computed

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


@dataclass
class Sheet:
    """A sheet's rows as they are shown. `stored` is the value behind each formatted text."""

    title: str
    merged: list[Range]
    rows: list[list[str]] = field(default_factory=list)
    stored: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_sheet(name: str, file: IO[bytes], sheet: str | None) -> Sheet:
    """The named sheet, or the only visible one that holds a table."""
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
            sheets = {title: _sheet(book[title], formulas) for title in chosen}
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from None
    if not sheets:
        raise InputError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, titles)}")
    sizes = {
        title: sum(sum(map(bool, row)) > 1 for row in own.rows) for title, own in sheets.items()
    }
    largest = max(sizes, key=lambda title: sizes[title])
    tables = [title for title, size in sizes.items() if size > max(3, sizes[largest] / 10)]
    if len(tables) > 1:
        raise InputError(f"{name} has tables on the sheets {listing(tables)}. Choose one: `sheet`.")
    if sheet is None and sizes[largest] < 2 and (hidden := set(titles) - set(chosen)):
        raise InputError(
            f"{name} shows no table, but hides {listing(sorted(hidden))}. Choose one: `sheet`."
        )
    return sheets[largest]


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


def _sheet(page: Any, formulas: Any) -> Sheet:
    sheet, epoch, blank_texts = Sheet(page.title, _merged_ranges(page)), page.parent.epoch, set()
    page.reset_dimensions()  # the stated size is often wrong
    for i, cells in enumerate(page.iter_rows()):
        sheet.rows.append(row := [stored_text(cell.value, epoch) for cell in cells])
        for j, cell in enumerate(cells):
            if type(cell.value) in (int, float):
                shown = shown_text(cell.value, cell.number_format or "")
                if shown not in (None, row[j]):
                    sheet.stored[shown], row[j] = row[j], shown
            elif cell.data_type == "str":  # a formula whose saved result is an empty text
                blank_texts.add((i, j))
    if formulas is not None:
        _mark_unsaved(sheet, formulas, blank_texts)
    width = max(map(len, sheet.rows), default=0)
    sheet.rows = [row + [""] * (width - len(row)) for row in sheet.rows]
    return sheet


def _merged_ranges(page: Any) -> list[Range]:
    from openpyxl.utils import range_boundaries

    with page._get_source() as source:  # openpyxl gives them only if it holds every cell in memory
        found = re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", source.read())
    corners = (range_boundaries(text.decode()) for text in found)
    return [(top - 1, left - 1, bottom - 1, right - 1) for left, top, right, bottom in corners]


def _mark_unsaved(sheet: Sheet, book: Any, blank_texts: set[tuple[int, int]]) -> None:
    """Programs that write workbooks compute nothing: they leave every formula empty, or at 0."""
    book[sheet.title].reset_dimensions()
    cells = (cell for row in book[sheet.title].iter_rows() for cell in row)
    formulas = {(c.row - 1, c.column - 1): str(c.value) for c in cells if c.data_type == "f"}
    results = {sheet.stored.get(sheet.rows[i][j], sheet.rows[i][j]) for i, j in formulas}
    unsaved = [place for place in formulas if place not in blank_texts] if results == {""} else []
    is_doubtful = bool(unsaved) and all('""' in formulas[place] for place in unsaved)
    if results == {"0"} and book.calculation and book.calculation.fullCalcOnLoad:
        numbers = sum(cell[-1:].isdigit() or "%" in cell for row in sheet.rows for cell in row)
        unsaved, is_doubtful = list(formulas), len(formulas) <= _MOST_ZERO_FORMULAS * numbers
    if is_doubtful:
        sheet.notes.append(
            f"Every formula on the sheet {sheet.title!r} gives {results.pop() or 'an empty text'}. "
            "If a program wrote the workbook, open and save it, so that they are computed."
        )
    for i, j in () if is_doubtful else unsaved:
        sheet.rows[i][j] = UNSAVED
