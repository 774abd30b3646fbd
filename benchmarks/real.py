"""The public sets of curves that the benchmarks read. They are not part of the repository."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from benchmarks.measure import DATA
from fle import Curves
from fle.curves import Array

FOLDER = DATA / "curves"


class RealSet(NamedTuple):
    name: str
    task: str
    curves: Curves
    response: Array | None
    citation: str


def single_signal_sets() -> Iterator[RealSet]:
    for entry in pd.read_csv(FOLDER / "INDEX.csv").query("signals == 'value'").itertuples():
        frame = pd.read_csv(FOLDER / f"{entry.name}.csv.gz", dtype={"id": str})
        response = (
            frame.groupby("id")["response"].first().to_numpy() if "response" in frame else None
        )
        yield RealSet(entry.name, entry.task, Curves.from_long(frame), response, entry.citation)
