"""An archive of invented trips in the 2017 layout, for benchmarks and tests only."""

import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

_QUARTERS = np.array(["2017-01", "2017-04", "2017-07", "2017-10", "2018-01"], "datetime64[D]")


def write_trip_archive(path: Path, trips: int) -> None:
    rng = np.random.default_rng(0)
    stations = pa.array([f"{k}th St & Example Ave NW" for k in range(500)])
    bikes = pa.array([f"W{k:05}" for k in range(4000)])
    size = trips // 4
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for quarter in range(4):
            days = np.arange(_QUARTERS[quarter], _QUARTERS[quarter + 1])
            demand = rng.uniform(0.4, 1.6, len(days))
            clock = (86_400 * rng.beta(4, 3, size)).astype("timedelta64[s]")
            start = rng.choice(days, size, p=demand / demand.sum()) + clock
            seconds = 60 + rng.exponential(900, size).astype(int)
            first, last = rng.integers(500, size=(2, size))
            table = {
                "Duration": seconds,
                "Start date": start,
                "End date": start + seconds.astype("timedelta64[s]"),
                "Start station number": 31_000 + first,
                "Start station": stations.take(first),
                "End station number": 31_000 + last,
                "End station": stations.take(last),
                "Bike number": bikes.take(rng.integers(4000, size=size)),
                "Member type": np.where(rng.random(size) < 0.74, "Member", "Casual"),
            }
            with archive.open(f"2017Q{quarter + 1}-capitalbikeshare-tripdata.csv", "w") as member:
                csv.write_csv(pa.table(table), member, csv.WriteOptions(quoting_style="all_valid"))
        archive.writestr("__MACOSX/._2017Q1-capitalbikeshare-tripdata.csv", b"\0\5\26\7")
