"""Benchmarks of whole runs, each in an empty folder."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pandas as pd

from benchmarks.archive import write_trip_archive
from benchmarks.measure import ROOT, Row, fastest, output_of
from benchmarks.real import FOLDER
from fle import simulate
from fle.pipeline.environment import PLAIN_JOBS

RELEASE, RELEASE_COMMIT = "fle 0.2.0", "0c91d63"
LATEST, LATEST_COMMIT = "fle 0.3.0", "b94e6ff"


def checkout(folder: Path, commit: str = RELEASE_COMMIT) -> Path:
    """A checkout of a release, from this repository's history."""
    (folder / "release").mkdir()
    output_of(["git", "archive", "--output", folder / "release.tar", commit])
    output_of(["tar", "xf", "../release.tar"], folder / "release")
    return folder / "release"


def _snakemake(
    parent: Path, cores: int, *arguments: str, code: Path = ROOT, **config: Any
) -> tuple[float, Path]:
    folder = Path(tempfile.mkdtemp(dir=parent))
    (folder / "settings.json").write_text(json.dumps(config))
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", code / "Snakefile"]
    command += ["--cores", cores, "--configfile", "settings.json"]
    return fastest(lambda: output_of(command, folder, code), repeats=1), folder


def first_run(folder: Path) -> Iterator[Row]:
    """`fle init` and `fle run` in an empty folder, on the shipped example and on real spectra."""
    release, fle = checkout(folder), [sys.executable, "-m", "fle"]

    def seconds(code: Path, arguments: list[Any]) -> float:
        own, start = Path(tempfile.mkdtemp(dir=folder)), time.perf_counter()
        output_of([*fle, "init", *arguments], own, code)
        output_of([*fle, "run"], own, code)
        return time.perf_counter() - start

    spectra = ["--from", FOLDER / "tecator.csv.gz", "--response", "response"]
    for name, arguments in (("the example", []), ("`tecator`", spectra)):
        ours, theirs = seconds(ROOT, arguments), seconds(release, arguments)
        yield Row.of(f"`fle init` and `fle run` on {name}", ours, RELEASE, theirs)


def default(folder: Path) -> Iterator[Row]:
    """Each side runs twice, in the order ABBA, so that a drift in the machine's speed cancels."""
    latest = checkout(folder, LATEST_COMMIT)
    a, b, c, d = (_snakemake(folder, 2, code=code)[0] for code in (ROOT, latest, latest, ROOT))
    yield Row.of("The default run with Beijing", (a + d) / 2, LATEST, (b + c) / 2)


def command(folder: Path) -> Iterator[Row]:
    fle = [sys.executable, "-m", "fle"]
    release = checkout(folder)
    for design, m in (("regular", 50), ("irregular", 11)):
        curves = simulate(100, m, [9, 4, 1], design=design, random_state=0)
        curves.to_long().to_csv(folder / "long.csv", index=False)
        ours, theirs = (
            fastest(partial(output_of, [*fle, "order", "long.csv"], folder, code))
            for code in (ROOT, release)
        )
        yield Row.of(f"`fle order`, 100 × {m} {design}", ours, RELEASE, theirs)
    matrix = simulate(100_000, 24, [9, 4, 1], design="regular", random_state=0).values.reshape(
        -1, 24
    )
    table = pd.DataFrame(matrix).round(3).rename_axis("id")
    table[:300].assign(y=matrix[:300, 5]).to_csv(folder / "training.csv")
    table.to_csv(folder / "new.csv")
    fit = [*fle, "fit", "training.csv", "--response", "y", "--out", "model.json"]
    predict = [*fle, "predict", "model.json", "new.csv", "--out", "predicted.csv"]

    def seconds(code: Path) -> float:
        output_of(fit, folder, code)
        return fastest(partial(output_of, predict, folder, code), 2)

    yield Row.of("`fle predict`, 100,000 × 24", seconds(ROOT), RELEASE, seconds(release))


def dry_run(folder: Path) -> Iterator[Row]:
    def seconds(studies: int) -> float:
        vary = {"member": ["*Huairou*"], "days.months": None, "days.keep": None}
        atlas = {"vary": vary | {"seed": list(range(studies))}}
        return _snakemake(folder, 2, "atlas", "--dry-run", studies={"atlas": atlas})[0]

    yield Row.of("A dry run of 1,000 studies", seconds(1000), "one study", seconds(1))


def atlas(folder: Path) -> Iterator[Row]:
    """At 5 splits it shows a study's fixed cost."""
    studies = {"atlas": {"vary": {"member": ["*Aotizhongxin*", "*Changping*", "*Dingling*"]}}}
    ours, theirs = (
        _snakemake(folder, 2, "atlas", code=code, splits=5, studies=studies)[0]
        for code in (ROOT, checkout(folder))
    )
    yield Row.of("A quarter of the atlas at 5 splits", ours, RELEASE, theirs)


def cores(folder: Path) -> Iterator[Row]:
    studies = {"atlas": {"vary": {"member": ["*Aotizhongxin*", "*Changping*"]}}}
    (two, first), (one, second) = (
        _snakemake(folder, n, "atlas", splits=100, studies=studies) for n in (2, 1)
    )
    for table in first.glob("reports/*/*.csv"):
        if table.read_bytes() != (second / table.relative_to(first)).read_bytes():
            raise RuntimeError(f"{table} differs between one core and two")
    yield Row.of("A sixth of the atlas at 100 splits", two, "one core, same bytes", one)


def warm(folder: Path) -> Iterator[Row]:
    """The warm server is worth its code only while this ratio is well above 1."""
    studies = {"atlas": {"vary": {"member": ["*Huairou*"]}}}
    ours = _snakemake(folder, 2, "atlas", splits=5, studies=studies)[0]
    with patch.dict(os.environ, {PLAIN_JOBS: "1"}):
        plain = _snakemake(folder, 2, "atlas", splits=5, studies=studies)[0]
    yield Row.of("One station of the atlas at 5 splits", ours, "without the warm process", plain)


def unchanged(folder: Path) -> Iterator[Row]:
    """What it costs to find by content that there is nothing to do."""
    write_trip_archive(trips := folder / "trips.zip", 1_000_000)
    study = {"source": str(trips), "layout": "trips"}
    config = {"splits": 2, "run": ["trips", "example_rentals"], "studies": {"trips": study}}

    def seconds(code: Path) -> float:
        own = _snakemake(folder, 2, code=code, **config)[1]
        command = [sys.executable, "-m", "fle", "run", "--configfile", "settings.json"]
        return fastest(lambda: output_of(command, own, code), repeats=3)

    theirs = seconds(checkout(folder))
    yield Row.of("A run with nothing to do, a million trips", seconds(ROOT), RELEASE, theirs)
