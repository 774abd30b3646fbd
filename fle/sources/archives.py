"""The files inside a source, as streams. Nothing is unpacked to a path that an archive names."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tarfile
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fle.errors import InputError, listing
from fle.files import StrPath
from fle.sources.limits import Limits

HEAD = 1 << 20  # the bytes that `Member.head` shows

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)
_CLUTTER = re.compile(r"(^|/)(__macosx/|\.[^./][^/]*$|~\$)")
_TABLE = re.compile(r"\.(csv|tsv|txt|dat|xlsx|zip)$", re.IGNORECASE)
_NO_TABLE = re.compile(
    r"(^|/)(readme|licen[cs]e|thumbs\.db)[^/]*$|\.(md|pdf|jpe?g|png|gif|docx?|html?|json|[xk]ml|gpx|svg)$"
)


@dataclass(frozen=True)
class Member:
    """One file. Its stream is valid until the next member is asked for."""

    name: str
    stream: IO[bytes]
    head: bytes
    is_workbook: bool = False


def members(paths: Sequence[StrPath], pattern: str | None, limits: Limits) -> Iterator[Member]:
    """Each plain file, and each file in an archive that matches `pattern` or may be a table."""
    passed_over: list[str] = []
    found = False
    for path in map(Path, paths):
        walk = _Walk(path, pattern, limits, passed_over)
        with path.open("rb") as stream:
            try:
                for member in walk.visit(path.name, stream, depth=0, is_wanted=True):
                    found = True
                    yield member
            except _DAMAGE as error:
                raise _damaged(path.name, error) from None
    if not found:
        what = f"matches the `member` {pattern!r}" if pattern else "is a table"
        held = listing(passed_over, most=15) or "nothing"
        raise InputError(f"No file in {listing(Path(p).name for p in paths)} {what}. Found {held}.")


def misfit(name: str, head: bytes) -> str | None:
    """What is wrong, if a file's first bytes cannot be what its name promises."""
    if not head:
        return "is empty"
    if re.match(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--)", head[:500], re.I):
        return "is a web page, not data"
    if name.lower().endswith((".zip", ".xlsx")) and not head.startswith(b"PK"):
        return "is not the zip archive that its name promises"
    return None


class DamagedFile(InputError):
    """An archive that cannot be unpacked to its end."""


def _is_damage(error: Exception) -> bool:
    """bzip2 reports bad data as an OSError, but without the number that the system gives."""
    return not isinstance(error, OSError) or error.errno is None


def _damaged(name: str, error: Exception) -> Exception:
    if not _is_damage(error):
        return error
    return DamagedFile(f"{name} is damaged or cut off ({error}). Fetch or save it again.")


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names without the flag that says so."""
    if not entry.flag_bits & 0x800:
        with suppress(UnicodeError):
            return unicodedata.normalize("NFC", entry.filename.encode("cp437").decode("utf-8"))
    return unicodedata.normalize("NFC", entry.filename)


class _Walk:
    """The descent into one source file, with the count of what it has unpacked."""

    def __init__(self, path: Path, pattern: str | None, limits: Limits, passed: list[str]) -> None:
        self.source = path.name
        self._packed = path.stat().st_size
        self._unpacked = 0
        self._pattern, self._limits, self._passed_over = pattern, limits, passed

    def count(self, size: int) -> None:
        self._unpacked += size
        self._foresee(0)

    def visit(self, name: str, raw: IO[bytes], depth: int, is_wanted: bool) -> Iterator[Member]:
        head = raw.read(HEAD if is_wanted else 512)
        stream = io.BufferedReader(_Counted(head, raw, self))
        opener = next((o for magic, o in _COMPRESSED.items() if head.startswith(magic)), None)
        is_zip, is_tar = head[:4] in (b"PK\3\4", b"PK\5\6"), head[257:262] == b"ustar"
        if (opener or is_zip or is_tar) and depth >= self._limits.nesting:
            raise InputError(
                f"{self.source} nests archives deeper than the limit of {self._limits.nesting}. "
                "Unpack it, or raise `limits.nesting`."
            )
        if opener:
            inner = re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I)
            yield from self.visit(inner, opener(stream), depth + 1, is_wanted or self._wants(inner))
        elif is_tar:
            with tarfile.open(fileobj=stream, mode="r|") as tar:
                for entry in tar:
                    if entry.isfile() and (content := tar.extractfile(entry)):
                        yield from self._visit_entry(entry.name, entry.size, content, depth)
        elif is_zip and depth == 0:
            yield from self._visit_zip(name, raw, depth, is_wanted)
        elif is_zip:
            with tempfile.TemporaryFile() as copy:  # a zip is read from its end
                shutil.copyfileobj(stream, copy)
                yield from self._visit_zip(name, copy, depth, is_wanted)
        elif not is_wanted:
            self._passed_over.append(name)
        elif depth and self._pattern is None and not _TABLE.search(name) and misfit(name, head):
            self._passed_over.append(name)  # markup under a name that we do not know
        elif problem := misfit(name, head):
            raise InputError(f"{name} {problem}. Fetch or save it again.")
        else:
            yield Member(name, stream, head)

    def _visit_zip(self, name: str, file: IO[bytes], depth: int, wanted: bool) -> Iterator[Member]:
        with zipfile.ZipFile(file) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            names = set(archive.namelist())
            if "xl/workbook.xml" in names and wanted:
                self.count(sum(entry.file_size for entry in entries))
                yield Member(name, file, b"", is_workbook=True)
            elif names & {"[Content_Types].xml", "mimetype"}:  # another office document
                self._passed_over.append(name)
            else:
                self._foresee(sum(e.file_size for e in entries if self._wants(_name_of(e))))
                for entry in (entry for entry in entries if not entry.is_dir()):
                    try:
                        content = archive.open(entry)
                    except (RuntimeError, NotImplementedError):
                        if not self._wants(_name_of(entry)):
                            self._passed_over.append(_name_of(entry))
                            continue
                        raise InputError(
                            f"{name} is encrypted, or packed in an unusual way. Unpack it first."
                        ) from None
                    with content:
                        yield from self._visit_entry(
                            _name_of(entry), entry.file_size, content, depth
                        )

    def _visit_entry(
        self, name: str, size: int, content: IO[bytes], depth: int
    ) -> Iterator[Member]:
        if size and not _CLUTTER.search(name.lower()):
            yield from self.visit(name, content, depth + 1, self._wants(name))

    def _wants(self, name: str) -> bool:
        name = name.lower()
        if self._pattern is None:
            return not _NO_TABLE.search(name)
        return any(fnmatchcase(n, self._pattern.lower()) for n in (name, PurePosixPath(name).name))

    def _foresee(self, size: int) -> None:
        self._limits.check_size(self.source, self._unpacked + size, self._packed)


class _Counted(io.RawIOBase):
    """A stream whose first bytes were already read, and which counts against the limits."""

    def __init__(self, head: bytes, rest: IO[bytes], walk: _Walk) -> None:
        self._head, self._rest, self._walk = io.BytesIO(head), rest, walk

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        except _DAMAGE as error:
            raise _damaged(self._walk.source, error) from None
        self._walk.count(len(data))
        buffer[: len(data)] = data
        return len(data)
