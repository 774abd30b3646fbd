"""Reading an archive the size of 2017's. Each reader gets a process, for its peak memory."""

import re
import sys
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.archive import write_trip_archive
from benchmarks.measure import Row, duration, output_of
from fle.sources.limits import Limits
from fle.tables.trip_files import scan_trips

TRIPS = 3_757_776


def trips(folder: Path) -> Iterator[Row]:
    write_trip_archive(path := folder / "2017.zip", TRIPS)

    def read_with(reader: str) -> tuple[float, str]:
        seconds, peak = output_of([sys.executable, "-m", "benchmarks.trips", reader, path]).split()
        return float(seconds), f"{duration(float(seconds))}, {peak} MB"

    ours, theirs = read_with("fle"), read_with("pandas")
    ratio = f"{theirs[0] / ours[0]:.3g}"
    yield Row("Reading 3.76 million trips", ours[1], "`pandas.read_csv`", theirs[1], ratio)


def _read(reader: str, path: str) -> int:
    if reader == "fle":
        return len(scan_trips([path], {}, Limits()))
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.startswith("2017")]
        return sum(map(len, [pd.read_csv(archive.open(name)) for name in names]))


if __name__ == "__main__":
    start = time.perf_counter()
    assert _read(*sys.argv[1:]) == TRIPS
    elapsed = time.perf_counter() - start
    # Linux's high-water mark. Unlike getrusage, it does not inherit the parent's.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(elapsed, round(int(kilobytes) * 1.024 / 1000))
