"""Run the named benchmarks, or all of them, and print Markdown tables."""

import os
import sys
import tempfile
import warnings
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # before NumPy loads

import pandas as pd

from benchmarks import (
    classifiers,
    components,
    difference,
    estimator,
    flexible,
    gaps,
    guessing,
    library,
    orders,
    pipeline,
    prediction,
    preparation,
    shrinkage,
    signals,
    splits,
    trips,
    trust,
    uncertainty,
    visits,
)
from benchmarks.measure import DATA
from fle.words import number, places_for

# Each of these yields rows of one table of speeds.
SPEED = {
    "splits": library.splits,
    "trips": trips.trips,
    "guessing": guessing.guessing,
    "peers": library.peers,
    "selectors": library.selectors,
    "auto": estimator.auto,
    "tenfold": estimator.tenfold,
    "growth": library.growth,
    "difference": difference.difference,
    "command": pipeline.command,
    "first_run": pipeline.first_run,
    "default": pipeline.default,
    "dry_run": pipeline.dry_run,
    "atlas": pipeline.atlas,
    "cores": pipeline.cores,
    "warm": pipeline.warm,
    "unchanged": pipeline.unchanged,
}
# Each of these yields tables of its own.
ACCURACY = {
    work.__name__: work
    for work in (
        *(components.oracle, components.rivals, visits.visits),
        *(orders.noise, orders.no_rank, orders.few_curves, orders.real_orders),
        *(orders.paper_settings, gaps.gaps),
        *(prediction.real_predictions, prediction.honesty, shrinkage.shrink_parts),
        *(trust.changed_curves, trust.rounded_spectra, trust.small_samples),
        *(flexible.flexible, flexible.shapes, flexible.flexible_cost),
        *(preparation.aligned_orders, preparation.elastic, preparation.prepared_spectra),
        *(signals.joint_rank, signals.real_signals, signals.more_signals),
        *(uncertainty.intervals_by_level, uncertainty.group_effects),
        classifiers.linear_classifiers,
        *(splits.verdicts, splits.tuning),
        *(difference.difference_validity, difference.difference_power),
        difference.difference_shuffled,
    )
}


def main(names: list[str]) -> None:
    if set(names) - {*SPEED, *ACCURACY}:
        sys.exit(f"Choose from: {' '.join([*SPEED, *ACCURACY])}")
    if not DATA.is_dir():
        sys.exit("Most benchmarks need third-party data. Set FLE_TEST_DATA to their folder.")
    warnings.simplefilter("ignore")
    if timed := [name for name in names or SPEED if name in SPEED]:
        print("| Task | fle | Beside | Its cost | Its time ÷ ours |\n|---|--:|---|--:|--:|")
    for name in timed:
        with tempfile.TemporaryDirectory() as folder:
            for row in SPEED[name](Path(folder)):
                print("| " + " | ".join(row) + " |", flush=True)
    for name in (name for name in names or ACCURACY if name in ACCURACY):
        for table in ACCURACY[name]():
            print(f"\n{name}\n\n{_markdown(table)}", flush=True)


def _markdown(table: pd.DataFrame) -> str:
    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return number(cell, min(places_for(pd.Series([cell])), 3))

    rule = ["--:" if table[name].dtype.kind in "if" else "---" for name in table]
    rows = [list(table), rule, *table.astype(object).map(text).to_numpy().tolist()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


if __name__ == "__main__":
    main(sys.argv[1:])
