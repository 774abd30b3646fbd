"""The one table reader: text files and workbooks, plain or in archives, as people save them."""

import hashlib
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fle.errors import InputError, listing
from fle.files import StrPath
from fle.observations import SAME_POINT
from fle.sources.archives import Member, members
from fle.sources.limits import Limits
from fle.tables.blocks import BLOCK, chosen_blocks, find_blocks
from fle.tables.dialect import (
    SAMPLE_ROWS,
    STRAY_BYTES,
    detect_encoding,
    detect_separator,
    find_header,
    sample_rows,
)
from fle.tables.furniture import label_rows, units_in, without_furniture
from fle.tables.merged import unmerged
from fle.tables.sections import Section, find_sections
from fle.tables.table import Table, fold
from fle.tables.workbook import UNSAVED, read_sheet

_BLANKS = " \t\r\n\u200b\ufeff\x1a"
_LOOK_ALIKES = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width ASCII
_LOOK_ALIKES |= dict.fromkeys((0xA0, 0x2009, 0x202F, 0x3000), ord(" "))


def read_table(paths: Sequence[StrPath], options: Mapping[str, Any], limits: Limits) -> Table:
    """Read and stack every chosen file.

    `options` may hold the config keys member, sheet, block, encoding, separator and header_row.
    """
    tables = [
        read_member(member, options, limits)
        for member in members(paths, options.get("member"), limits)
    ]
    first = tables[0]
    if len(tables) == 1:
        return first
    keys = [fold(name) for name in first.names]
    frames = []
    for at, table in enumerate(tables):
        own = [fold(name) for name in table.names]
        own = keys if _are_one_axis(own, keys) else own
        if own != keys and (sorted(own) != sorted(keys) or len(set(own)) < len(own)):
            raise InputError(
                f"{table.source} and {first.source} differ in the columns "
                f"{listing(sorted(set(own) ^ set(keys)))}. Choose files with `member` or `source`."
            )
        cells = table.cells if own == keys else table.cells.set_axis(map(keys.index, own), axis=1)
        frames.append(cells.rename(index={0: at}, level=0))
    return Table(
        first.names,
        pd.concat(frames),
        [table.files[0] for table in tables],
        first.separator,
        dict(sum((Counter(table.skipped) for table in tables), Counter())),
        [note for table in tables for note in table.notes],
        stored={shown: value for table in tables for shown, value in table.stored.items()},
        units=first.units,
    )


def _are_one_axis(names: list[str], others: list[str]) -> bool:
    """Whether two headers differ only in times that nearly agree, as two instruments' do."""
    if len(names) != len(others) or names == others:
        return False
    cells = pd.DataFrame([names, others]).T
    times = cells.apply(lambda own: pd.to_numeric(own.str.replace(",", "."), errors="coerce"))
    is_time = times.notna().all(axis=1)
    steps = times[0][is_time].diff().abs()
    is_close = (times[0] - times[1]).abs() <= SAME_POINT * steps.bfill().reindex(times.index)
    return bool((is_close | (cells[0] == cells[1])).all())


def read_member(member: Member, options: Mapping[str, Any], limits: Limits | None = None) -> Table:
    """Read one file."""
    notes: list[str] = []
    about: dict[str, Any] = {"name": member.name}
    stored: dict[str, str] = {}
    if member.is_workbook:
        sheet = read_sheet(member.name, member.stream, options.get("sheet"))
        about["sheet"], separator, stored, notes = sheet.title, ",", sheet.stored, sheet.notes
        if sheet.merged:
            about["merged"] = unmerged(sheet.rows, sheet.merged, options.get("header_row"))
        sample, raw = sheet.rows[:SAMPLE_ROWS], pd.DataFrame(sheet.rows, dtype=str)
    else:
        data = b"".join(iter(lambda: member.stream.read(1 << 22), b""))
        about["sha256"] = hashlib.sha256(data).hexdigest()
        text = _decode(member.name, data, options.get("encoding"), notes)
        separator = options.get("separator") or detect_separator(member.name, text)
        sample = sample_rows(text, separator)
        _check_width(sample, limits or Limits())
        raw = _split(member.name, text, separator, max(map(len, sample), default=1))
    raw = _tidied(raw)
    raw.index = pd.MultiIndex.from_product([[0], range(1, len(raw) + 1)])

    is_filled = (raw != "").to_numpy()
    sections = find_sections(raw, is_filled, sample)
    section = _chosen(sections, options.get("header_row"))
    header, below, raw = section.header, is_filled[section.end :].any(axis=1), raw[: section.end]
    others = [own for own in sections if own.end != section.end and own.header is not None]
    about["header_row"] = 0 if header is None else header + 1
    if others:
        about["tables"] = [[(own.header or 0) + 1, own.cells / section.cells] for own in others]
    if len(raw) <= (header or 0) + 1:
        raise InputError(f"{member.name} has no rows of data.")
    blocks = (
        []
        if header is None
        else find_blocks(raw, is_filled[: len(raw)].sum(axis=1), header, "header_row" in options)
    )
    skipped = {"above the header": header or 0}
    if header is None:
        notes.append(f"{member.name} has no header, so its columns are named 1, 2, 3, …")
        raw = raw.loc[:, (raw != "").any()]
        names, body = [str(k + 1) for k in range(raw.shape[1])], raw
    else:
        body = raw.iloc[header + 1 :]
        if blocks:
            blocks = chosen_blocks(member.name, raw, blocks, options.get("block"))
            header, about["blocks"] = blocks[0].header, [block.title for block in blocks]
            body = raw.iloc[[at for block in blocks for at in block.rows]]
            skipped = {"outside the blocks that were read": len(raw) - len(body) - 1}
        names = list(raw.iloc[header])
        names = _aligned(
            member.name, names, len(sample[header]) if header < len(sample) else 0, body
        )
    kept = np.array([bool(name) for name in names]) | (body != "").any().to_numpy()
    names = [name for name, keep in zip(names, kept, strict=True) if keep]
    body = body.loc[:, kept].set_axis(range(len(names)), axis=1)
    units = {names[at]: unit for at, unit in units_in(body).items()}
    skipped["units"] = int(bool(units)) or (label_rows(body) if len(body) else 0)
    body, furniture = without_furniture(body.iloc[skipped["units"] :], names, notes)
    if body.empty:
        raise InputError(f"{member.name} has no rows of data.")
    if member.is_workbook and (UNSAVED in names or (body == UNSAVED).any(axis=None)):
        raise InputError(
            f"{member.name} has formulas without saved values, as a program writes them. Open it "
            "in a spreadsheet program and save it, or export the values."
        )
    if len(blocks) > 1:
        starts, titles = [block.rows.start for block in blocks], np.array(about["blocks"])
        places = np.searchsorted(starts, body.index.get_level_values(1)) - 1
        body = body.join(pd.Series(titles[places], body.index, dtype=str, name=len(names)))
        names = [*names, BLOCK]
    skipped["of another table, below this one"] = int(below.sum())
    skipped = {reason: count for reason, count in (furniture | skipped).items() if count}
    files = [about | {"rows": len(body)}]
    return Table(names, body, files, separator, skipped, notes, stored=stored, units=units)


def _chosen(sections: list[Section], row: int | None) -> Section:
    """The table whose header is in that row, counted from 1, or else the one with most cells."""
    if row is None:
        return max(sections, key=lambda own: own.cells)
    own = next((own for own in sections if row < own.end), sections[-1])
    return own._replace(header=row - 1 if row else None)


def idle_options(
    options: Mapping[str, Any], paths: Sequence[StrPath], files: Sequence[Mapping[str, Any]]
) -> list[str]:
    """A sentence for each option that is meant for another kind of file than those read."""
    plain = {re.sub(r"(?i)\.(gz|bz2|xz)$", "", Path(path).name) for path in paths}
    workbooks = ["sheet" in file for file in files]
    idle = {
        "is no workbook": () if any(workbooks) else ("sheet", "cell_formats"),
        "is a workbook": ("encoding", "separator") if all(workbooks) else (),
        "is no archive": ("member",) if all(file["name"] in plain for file in files) else (),
    }
    return [
        f"`{key}` has no effect, since {files[0]['name']} {reason}."
        for reason, keys in idle.items()
        for key in keys
        if key in options
    ]


def header_position(sample: list[list[str]], options: Mapping[str, Any]) -> int | None:
    """The header's position from 0, as told or as found, or None if there is no header."""
    if (row := options.get("header_row")) is None:
        return find_header(sample)
    return row - 1 if row else None


def _check_width(sample: list[list[str]], limits: Limits) -> None:
    """Refuse a wide table from its header, since splitting so many columns takes minutes."""
    if len(widest := max(sample, key=len, default=[])) > limits.grid_points:
        header = next(row for row in sample if len(row) >= len(widest) - 1)
        limits.check_points(sum(bool(re.search(r"\d", cell)) for cell in header))


def _decode(name: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    errors = "strict"
    if encoding is None:
        encoding = detect_encoding(name, data)
        errors = STRAY_BYTES if encoding.startswith("utf-8") else errors
        if not encoding.startswith("utf"):
            notes.append(
                f"{name} is not UTF-8 and was read as {encoding}; `encoding` changes that."
            )
    try:
        text = data.decode(encoding, errors).lstrip("\ufeff").rstrip("\0\x1a")
    except (UnicodeError, LookupError):
        raise InputError(f"{name} is not valid {encoding}. Set `encoding` to its own.") from None
    if "\0" in text:
        raise InputError(f"{name} holds zero bytes, so it is damaged or no text. Save it again.")
    return re.sub(r"\r\r?\n?", "\n", text) if "\r" in text else text


def _split(
    name: str, text: str, separator: str, width: int, may_widen: bool = True
) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.StringIO(text),
            sep=r"\s+" if separator == " " else separator,
            names=range(width + 1),
            index_col=False,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        detail = str(error).split("C error: ")[-1].strip()
        if (wider := re.search(r"saw (\d+)", detail)) and may_widen:  # as a later table may be
            return _split(name, text, separator, int(wider[1]), may_widen=False)
        raise InputError(
            f"{name} is not a regular table: {detail}. Look for a stray quote or separator there."
        ) from None


def _tidied(raw: pd.DataFrame) -> pd.DataFrame:
    if raw.shape[1] <= len(raw):
        return raw.fillna("").apply(_tidy)
    cells = pd.Series(raw.to_numpy(object).ravel(), dtype=str)  # at once, for thousands of columns
    return pd.DataFrame(_tidy(cells.fillna("")).to_numpy(object).reshape(raw.shape), dtype=str)


def _tidy(cells: pd.Series) -> pd.Series:
    """Give look-alike characters one spelling, trim, and undo a spreadsheet's text wrappers."""
    if cells.str.contains("[^\x01-\x7f]").any():
        cells = cells.str.normalize("NFC").str.translate(_LOOK_ALIKES)
    cells = cells.str.strip(_BLANKS)
    if cells.str.startswith(("'", "=")).any():
        cells = cells.str.replace(r'^="(.*)"$', r"\1", regex=True)
        cells = cells.str.replace(r"^'('*[=+\-@])", r"\1", regex=True)
    return cells


def _aligned(name: str, names: list[str], width: int, body: pd.DataFrame) -> list[str]:
    """Check that no row is longer than the header, unless all are, as R writes row names."""
    beyond = (body.iloc[:, width:] != "").to_numpy()
    if not width or not beyond.any():
        return names
    rows = (body != "").any(axis=1).to_numpy()
    if beyond[rows, 0].all() and not beyond[:, 1:].any() and body.iloc[rows, 0].is_unique:
        return ["", *names[:-1]]
    raise InputError(
        f"{name}, row {body.index[beyond.any(axis=1).argmax()][1]}: more cells than the header's "
        f"{width}. Put quotes around cells that hold the separator, or set `header_row`."
    )
