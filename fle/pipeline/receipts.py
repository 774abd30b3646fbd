"""Whether a job's files are current, judged by content and never by date.

A job that finishes writes a receipt: its key, which stands for all that decides its results (see
`fle.pipeline.steps`), and the checksum of each file that it wrote. Receipts lie beside the results,
so they travel with a copy of the folder.
"""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fle.files import StrPath, fingerprint, read_json, sha256, write_json
from fle.pipeline.paths import CHECKSUMS, INTERIM

_SMALL_BYTES = 2**20  # such a file is read in a millisecond, so it is read every time
_CLOCK_TICK_NS = 2 * 10**9  # the coarsest of any file system; two writes within it look like one


class Checksums:
    """The checksums of files. A large file is read again only if it may have changed.

    That is told, as Git does, by its size, inode and two dates. One of these is the date of the
    inode's last change, which `mv`, `cp -p`, `unzip` and `touch` cannot set back.
    """

    def __init__(self) -> None:
        self._path = Path(CHECKSUMS).absolute()
        self._known: dict[str, list] = {}
        self._is_saved = True
        with suppress(OSError, ValueError):
            self._known = read_json(self._path)

    def of(self, path: StrPath) -> str:
        """The checksum of a file, or of the visible files in a folder."""
        path = Path(path)
        if path.is_dir():
            return fingerprint({file.name: self.of(file) for file in path.glob("[!.]*")})
        status = path.stat()
        state = [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]
        if status.st_size <= _SMALL_BYTES or abs(time.time_ns() - state[-1]) < _CLOCK_TICK_NS:
            return sha256(path)
        if self._known.get(str(path), [])[:-1] != state:
            self._known[str(path)] = [*state, sha256(path)]
            self._is_saved = False
        return self._known[str(path)][-1]

    def save(self) -> None:
        """Keep what was learnt for later runs, and for this run's jobs on a cluster."""
        if not self._is_saved:
            with suppress(OSError):  # then they read the files again
                write_json(self._path, self._known)
                self._is_saved = True


def valid_receipt(path: str, key: str, checksums: Checksums) -> list[str]:
    """A receipt and the files that it lists, if it has this key and they are as the job left them.

    Otherwise nothing. Interim files may have been deleted to save space, since Snakemake makes
    them again when it needs them.
    """
    try:
        receipt = read_json(path)
        holds = receipt["key"] == key and all(
            checksums.of(file) == checksum if Path(file).exists() else file.startswith(INTERIM)
            for file, checksum in receipt["files"].items()
        )
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return [path, *receipt["files"]] if holds else []


def write_receipt(path: str, key: str, outputs: Iterable[str]) -> None:
    """Record that the job with this key has written these files and folders."""
    checksums = Checksums()
    write_json(path, {"key": key, "files": {output: checksums.of(output) for output in outputs}})


def dates(paths: Iterable[str]) -> list[float]:
    """The dates that Snakemake may compare. For a folder it takes that of a hidden file inside."""
    files = (file for path in map(Path, paths) for file in (path, *_hidden_in(path)))
    return [file.stat().st_mtime for file in files if file.exists()]


def _hidden_in(path: Path) -> Iterable[Path]:
    return path.glob(".*") if path.is_dir() else ()
