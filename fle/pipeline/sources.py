"""Finding a source's files on this machine, or saying which file to put where."""

import glob
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from fle.errors import suggestion
from fle.files import read_json, sha256
from fle.pipeline.paths import BUNDLE, DOWNLOAD_RECEIPT, DOWNLOAD_RECORD, RAW
from fle.sources.archives import misfit


@dataclass(frozen=True)
class Location:
    """The files of a source, or the reason and remedy if they cannot be had."""

    files: tuple[str, ...] = ()
    problem: str = ""
    needs_download: bool = False  # neither is known until a download has been tried


class Sources:
    """Looks for sources without opening a connection."""

    def __init__(self, config: Mapping[str, Any], homes: Sequence[Path]) -> None:
        """`homes` are the folders that relative paths may start from, the working one first."""
        self._config, self._homes = config, homes
        folders = (Path(folder).expanduser() for folder in config["source_dirs"])
        self._source_dirs = [home / folder for folder in folders for home in homes]

    def entry(self, source: str | list[str]) -> Mapping[str, Any]:
        """The entry of `sources`, or one made for a plain path."""
        named = self._config["sources"].get(source) if isinstance(source, str) else None
        return named or {"path": source}

    def raw_file(self, name: str) -> Path:
        entry = self._config["sources"][name]
        from_url = PurePosixPath(unquote(urlsplit(entry["url"]).path).replace("\\", "/")).name
        return Path(RAW, name, entry.get("file") or from_url.lstrip(".") or name)

    def locate(self, source: str | list[str]) -> Location:
        entry = self.entry(source)
        if "path" in entry:
            return self._local([entry["path"]] if isinstance(entry["path"], str) else entry["path"])
        assert isinstance(source, str)
        raw, faults = self.raw_file(source), []
        for path in (*(folder / raw.name for folder in self._source_dirs), raw):
            if path.is_file():
                if not (fault := _fault(path) or _other_address(source, entry, path)):
                    return Location((str(path),))
                faults.append(f"{path} {fault}")
        record = Path(DOWNLOAD_RECORD.format(source=source))
        if self._config["offline"]:
            reason = "this run is offline"
        elif record.exists():
            reason = f"the download failed ({read_json(record)['problem']})"
        else:
            return Location(needs_download=True)
        return Location(
            problem=f"The source {source} cannot be had: {', and '.join([*faults[:1], reason])}. "
            f"Download {entry['url']} and put it at {raw}, or in a folder listed in "
            "`source_dirs` or FLE_SOURCE_DIRS. The next run tries again."
        )

    def _local(self, patterns: Sequence[str]) -> Location:
        files: list[str] = []
        for pattern in map(os.path.expanduser, patterns):
            places = [(folder, pattern) for folder in (*self._homes, *self._source_dirs)]
            places += [(folder, Path(pattern).name) for folder in self._source_dirs]
            places += [(BUNDLE, pattern)] * pattern.startswith("data/examples/")
            found = next(filter(None, (_matches(*place) for place in places)), None)
            if found is None:
                return Location(problem=self._no_match(pattern))
            files += found
        if braced := next((file for file in files if set(file) & set("{}")), None):
            return Location(problem=f"Snakemake cannot take braces in a path. Rename {braced}.")
        return Location(tuple(dict.fromkeys(files)))

    def _no_match(self, pattern: str) -> str:
        hint = ""
        if not set(pattern) & set("./*"):
            hint = f"Nor does a key of `sources`. {suggestion(pattern, self._config['sources'])} "
        return (
            f"No file matches {pattern!r}. {hint}Put the file at {Path(pattern).absolute()}, or "
            "in a folder listed in `source_dirs` or FLE_SOURCE_DIRS."
        )


def _matches(folder: Path, pattern: str) -> list[str]:
    if (folder / pattern).is_file():  # a name such as "data[1].csv" is no pattern
        return [str(folder / pattern)]
    paths = (folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return sorted(str(path) for path in paths if path.is_file())


def _other_address(source: str, entry: Mapping[str, Any], path: Path) -> str | None:
    """The fault of a file that we downloaded from an address that the config no longer names."""
    with suppress(OSError, ValueError, LookupError):
        receipt = read_json(DOWNLOAD_RECEIPT.format(source=source))
        url, checksum = receipt["key"], receipt["files"][str(path)]
        is_meant = url in (entry["url"], *entry.get("mirrors", ()))
        if not is_meant and checksum != entry.get("sha256") and checksum == sha256(path):
            return f"came from another address, {url}"
    return None


def _fault(path: Path) -> str | None:
    """What a glance shows to be wrong with a file, such as a download that a browser gave up."""
    with path.open("rb") as file:
        fault = misfit(path.name, file.read(512))
    is_cut_off = path.suffix.lower() == ".zip" and not zipfile.is_zipfile(path)
    return fault or ("is cut off" if is_cut_off else None)
