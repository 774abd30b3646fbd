"""Run the named benchmarks, or all of them, and print a Markdown table."""

import os
import sys
import tempfile
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # before NumPy loads

from benchmarks import library, pipeline, trips
from benchmarks.measure import BEIJING

BENCHMARKS = {
    "splits": library.splits,
    "trips": trips.trips,
    "peers": library.peers,
    "selectors": library.selectors,
    "growth": library.growth,
    "command": library.command,
    "default": pipeline.default,
    "dry_run": pipeline.dry_run,
    "atlas": pipeline.atlas,
    "cores": pipeline.cores,
}
NEED_BEIJING = ("splits", "default", "dry_run", "atlas", "cores")


def main(names: list[str]) -> None:
    if set(names) - set(BENCHMARKS):
        sys.exit(f"Choose from: {' '.join(BENCHMARKS)}")
    print("| Task | fle | Beside | Its cost | Its time ÷ ours |\n|---|--:|---|--:|--:|")
    for name in names or BENCHMARKS:
        if name in NEED_BEIJING and not BEIJING.exists():
            print(f"| {name}: not run; set FLE_TEST_DATA to a folder with {BEIJING.name} | | | | |")
            continue
        with tempfile.TemporaryDirectory() as folder:
            for row in BENCHMARKS[name](Path(folder)):
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
