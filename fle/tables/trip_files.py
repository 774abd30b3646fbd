"""Reading Capital Bikeshare's trip files, in any of their layouts, in chunks."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from fle.curves import Array
from fle.errors import InputError, listing
from fle.files import StrPath
from fle.sources.archives import HEAD, Member, members
from fle.sources.limits import Limits
from fle.tables.clock import DAY, SPREADSHEET_EPOCH
from fle.tables.dates import parse_stamps
from fle.tables.dialect import detect_encoding, detect_separator, sample_rows
from fle.tables.reader import header_position, read_member

OTHER, MEMBER, CASUAL, UNSTATED = range(4)
RIDERS = {"member": MEMBER, "registered": MEMBER, "subscriber": MEMBER, "casual": CASUAL}

_START = re.compile(r"start(date|time|datetime|edat)")
_END = re.compile(r"(end|stop)(date|time|datetime|edat)")
_RIDER = re.compile(r"(member|subscriber|subscription|account|user|rider)?type|membercasual")
_SPELT_DURATION = r"^(?:(\d+)\s*h[a-z.]*)?\s*(?:(\d+)\s*m[a-z.]*)?\s*(?:(\d+)\s*s[a-z.]*)?$"
_CLOCK_DURATION = r"^(\d+):(\d\d):(\d\d)$"
_SECONDS_PER_UNIT = np.array([1e-3, 1, 60, 3600])


@dataclass(frozen=True)
class _Columns:
    """The positions of the columns that matter."""

    start: int
    end: int
    duration: int | None
    rider: int | None

    @property
    def used(self) -> list[int]:
        return [at for at in vars(self).values() if at is not None]


def scan_trips(
    paths: Sequence[StrPath], options: Mapping[str, Any], limits: Limits
) -> pd.DataFrame:
    """Every trip as `minute` of its start since 1970, `seconds`, `same_day` and `rider`.

    That is 14 bytes a trip, and all that any study needs. The frame's `attrs` hold the `files`
    read and the rows `skipped`.
    """
    chunks: list[pd.DataFrame] = []
    files = []
    skipped: Counter[str] = Counter()
    for member in members(paths, options.get("member"), limits):
        file = _TripFile(member, options)
        chunks += file.chunks()
        files.append({"name": member.name, "rows": file.rows})
        skipped += file.skipped
    if not chunks:
        raise InputError(f"{listing(file['name'] for file in files)} holds no trips.")
    trips = pd.concat(chunks, ignore_index=True)
    trips.attrs = {"files": files, "skipped": dict(skipped)}
    return trips


class _TripFile:
    """One file. Its order of day and month, and its unit of duration, are learnt from its rows."""

    def __init__(self, member: Member, options: Mapping[str, Any]) -> None:
        self._member, self._options = member, options
        self._date_order: str | None = options.get("date_order")
        self._unit: float | None = None
        self._unreadable: list[str] = []
        self.rows = 0
        self.skipped: Counter[str] = Counter()

    def chunks(self) -> Iterator[pd.DataFrame]:
        for columns, cells in self._workbook() if self._member.is_workbook else self._text():
            yield self._trips(columns, cells)
        self.rows += self.skipped["wrong number of cells"]
        if self.skipped.total() - self.skipped["empty"] > max(5, 0.05 * self.rows):
            example = f", such as {self._unreadable[0]!r}" if self._unreadable else ""
            raise InputError(
                f"{self._member.name}: too many of its {self.rows:,} rows cannot be read "
                f"({dict(+self.skipped)}){example}. Check `date_order` and `separator`."
            )

    def _workbook(self) -> Iterator[tuple[_Columns, dict[int, pa.Array]]]:
        table = read_member(self._member, self._options)
        columns = _recognise(table.source, table.names, table.cells[:300].to_numpy().tolist())
        yield columns, {at: pa.array(table.cells[at].to_numpy(object)) for at in columns.used}

    def _text(self) -> Iterator[tuple[_Columns, dict[int, pa.Array]]]:
        name, head, options = self._member.name, self._member.head, self._options
        encoding = options.get("encoding") or detect_encoding(name, head)
        text = head.decode(encoding, errors="replace")
        separator = options.get("separator") or detect_separator(name, text)
        sample = sample_rows(text, separator)
        header = min(header_position(sample, options) or 0, len(sample) - 1)
        columns = _recognise(name, sample[header], sample[header + 1 :])
        widths = Counter(len(row) for row in sample[header + 1 :] if row)
        if not widths:
            return
        width = max(widths.most_common(1)[0][0], max(columns.used) + 1)

        def skip(row: Any) -> str:
            is_empty = not row.text.strip(f"{separator} \t\x1a")
            self.skipped["empty" if is_empty else "wrong number of cells"] += 1
            return "skip"

        wanted = [str(at) for at in columns.used]
        try:
            for batch in csv.open_csv(
                self._member.stream,
                csv.ReadOptions(
                    column_names=[str(at) for at in range(width)],
                    skip_rows=header + 1,
                    block_size=2 * HEAD,
                    use_threads=False,
                    encoding="utf8" if encoding.startswith("utf-8") else encoding,
                ),
                csv.ParseOptions(delimiter=separator, invalid_row_handler=skip),
                csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
                ),
            ):
                yield columns, {at: batch.column(str(at)) for at in columns.used}
        except (pa.ArrowInvalid, UnicodeError) as error:
            raise InputError(f"{name} is not a regular table in {encoding}: {error}") from None

    def _trips(self, columns: _Columns, cells: dict[int, pa.Array]) -> pd.DataFrame:
        start, end = self._moments(cells[columns.start], cells[columns.end])
        seconds = end - start
        if columns.duration is not None:
            seconds = self._durations(cells[columns.duration], seconds)
        rider = np.full(len(start), UNSTATED, np.int8)
        if columns.rider is not None:
            kinds = cells[columns.rider].dictionary_encode()
            codes = [RIDERS.get(kind.strip().lower(), OTHER) for kind in kinds.dictionary.tolist()]
            rider = np.array(codes, np.int8)[kinds.indices.to_numpy()]

        readable = ~np.isnan(start + end)
        if not readable.all():
            starts = cells[columns.start].filter(~readable).tolist()
            self._unreadable += [cell for cell in starts if cell.strip()][:1]
            blank = (
                np.isnan(start)
                & np.isnan(end)
                & (pc.utf8_length(cells[columns.end]).to_numpy() == 0)
            )
            self.skipped += {
                "empty": int(blank.sum()),
                "no readable start or end": int((~readable & ~blank).sum()),
            }
        self.rows += len(start)
        start, end = start[readable].astype(np.int64), end[readable].astype(np.int64)
        return pd.DataFrame(
            {
                "minute": (start // 60).astype(np.int32),
                "seconds": seconds[readable],
                "same_day": start // DAY == end // DAY,
                "rider": rider[readable],
            }
        )

    def _moments(self, start: pa.Array, end: pa.Array) -> Array:
        both = pa.concat_arrays([start, end])
        try:
            seconds = both.cast(pa.timestamp("ms")).cast(pa.int64()).to_numpy() / 1000
        except pa.ArrowInvalid:
            # The publisher writes the month first.
            cells = pc.utf8_trim_whitespace(both).to_pandas()
            stamps = parse_stamps(cells, self._date_order, assume="mdy")
            self._date_order = stamps.order
            seconds = stamps.seconds
            if not stamps.has_dates:
                days = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)
                seconds = np.round((days - SPREADSHEET_EPOCH) * DAY)
        # Four thousand years on, minutes no longer fit in 32 bits.
        return np.where(np.abs(seconds) < 1e11, seconds, np.nan).reshape(2, -1)

    def _durations(self, cells: pa.Array, elapsed: Array) -> Array:
        """The stated durations, which have seconds and are right across a change of the clocks."""
        try:
            stated = cells.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            stated = _spelt_durations(cells.to_pandas())
        comparable = (stated > 0) & (elapsed > 0)
        if self._unit is None and comparable.any():
            ratio = np.median(elapsed[comparable] / stated[comparable])
            self._unit = _SECONDS_PER_UNIT[np.abs(np.log(_SECONDS_PER_UNIT / ratio)).argmin()]
        if self._unit is None:
            return elapsed
        return np.where(np.isfinite(stated), stated * self._unit, elapsed)


def _spelt_durations(cells: pd.Series) -> Array:
    """Numbers with thousands marks, or seconds from text such as `14h 26min. 2sec.`."""
    codes, spellings = pd.factorize(cells)
    text = pd.Series(spellings, dtype=object).str.strip().str.lower()
    grouped = text.str.fullmatch(r"-?[1-9]\d{0,2}([.,'\s]\d{3})+([.,]0{1,2})?")
    plain = text.mask(grouped, text.str.replace(r"[.,]0{1,2}$|[.,'\s]", "", regex=True))
    numbers = pd.to_numeric(plain.str.replace(",", "."), errors="coerce")
    for pattern in (_SPELT_DURATION, _CLOCK_DURATION):
        parts = text.str.extract(pattern).astype(float)
        numbers = numbers.fillna(parts.mul([3600, 60, 1]).sum(axis=1, min_count=1))
    return numbers.to_numpy(float)[codes]


def _recognise(name: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> _Columns:
    """Find the times and durations by their names, and the riders by their values."""
    keys = [re.sub(r"[^a-z]", "", cell.lower()) for cell in header]
    start, end = (
        next((at for at, key in enumerate(keys) if pattern.fullmatch(key)), None)
        for pattern in (_START, _END)
    )
    if start is None or end is None:
        raise InputError(
            f"{name} is no trip file: it needs columns such as 'Start date' and 'End date', or "
            f"'started_at' and 'ended_at'. It has {listing(header, most=20)}. If it is another "
            "file of the archive, choose the trips with `member`."
        )

    def cells(at: int) -> list[str]:
        return [row[at].strip().lower() for row in rows if len(row) > at]

    durations = [at for at, key in enumerate(keys) if "duration" in key]
    duration = max(durations, key=lambda at: sum(map(str.isdigit, cells(at))), default=None)
    riders = {
        at: (sum(cell in RIDERS for cell in cells(at)), bool(_RIDER.fullmatch(key)))
        for at, key in enumerate(keys)
    }
    rider = max(riders, key=lambda at: riders[at])
    return _Columns(start, end, duration, rider if any(riders[rider]) else None)
