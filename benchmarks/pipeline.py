"""Benchmarks of whole runs, each in an empty folder."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, Row, duration, fastest, output_of
from fle.order import PUBLISHED


def _snakemake(parent: Path, cores: int, *arguments: str, **config: Any) -> tuple[float, Path]:
    folder = Path(tempfile.mkdtemp(dir=parent))
    (folder / "settings.json").write_text(json.dumps(config))
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
    command += ["--cores", cores, "--configfile", "settings.json"]
    return fastest(lambda: output_of(command, folder), repeats=1), folder


def default(folder: Path) -> Iterator[Row]:
    for name, config in (("five selectors", {"methods": PUBLISHED}), ("every selector", {})):
        seconds, _ = _snakemake(folder, 2, **config)
        yield Row(f"The default run with Beijing, {name}, two cores", duration(seconds), "", "", "")


def dry_run(folder: Path) -> Iterator[Row]:
    def seconds(studies: int) -> float:
        vary = {"member": ["*Huairou*"], "days.months": None, "days.keep": None}
        atlas = {"vary": vary | {"seed": list(range(studies))}}
        return _snakemake(folder, 2, "atlas", "--dry-run", studies={"atlas": atlas})[0]

    yield Row.of("A dry run of 1,000 studies", seconds(1000), "one study", seconds(1))


def atlas(folder: Path) -> Iterator[Row]:
    seconds, run = _snakemake(folder, 2, "atlas")
    size = (run / "reports" / "index.html").stat().st_size / 1e6
    yield Row("The atlas, two cores; its page", f"{duration(seconds)}; {size:.1f} MB", "", "", "")


def cores(folder: Path) -> Iterator[Row]:
    studies = {"atlas": {"vary": {"member": ["*Aotizhongxin*", "*Changping*"]}}}
    (two, first), (one, second) = (_snakemake(folder, n, "atlas", studies=studies) for n in (2, 1))
    for table in first.glob("reports/*/*.csv"):
        if table.read_bytes() != (second / table.relative_to(first)).read_bytes():
            raise RuntimeError(f"{table} differs between one core and two")
    yield Row.of("A sixth of the atlas, two cores", two, "one core, same bytes", one)
