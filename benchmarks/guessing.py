"""What guessing the layout of a large file costs, beside reading it with its keys given."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, fastest
from fle.layouts.cleaning import clean
from fle.layouts.dataset import Ledger
from fle.layouts.guess import guess_spec
from fle.layouts.source import read_source
from fle.pipeline.studies import complete
from fle.sources.limits import Limits


def guessing(folder: Path) -> Iterator[Row]:
    """Each file has about 100 MB."""
    rng = np.random.default_rng(0)
    walks = pd.DataFrame(rng.normal(size=(12_000, 1000)).cumsum(axis=1).round(4))
    walks = walks.rename(index="s{:05}".format).rename_axis(index="sample", columns="time")
    moments = pd.date_range("2020-01-01", periods=1440 * 180, freq="min")
    series = pd.MultiIndex.from_product([[f"person {k}" for k in range(8)], moments])
    readings = pd.Series(rng.normal(size=len(series)), series.set_names(["person", "time"]))
    for name, table in (
        ("wide table", walks),
        ("long table", walks[:5500].stack().rename("value")),
        ("series", readings.rename("glucose")),
    ):
        table.to_csv(path := folder / "large.csv")
        yield _compared(f"Guess the layout of a {name}, {path.stat().st_size / 1e6:.0f} MB", path)


def _compared(task: str, path: Path) -> Row:
    table = read_source([str(path)], {}, Limits()).content
    spec = complete(guess_spec(table, {}))

    def read() -> None:
        clean(read_source([str(path)], spec, Limits()).content, spec, Ledger(), Limits())

    return Row.of(task, fastest(lambda: guess_spec(table, {}), 1), "Reading it", fastest(read, 1))
