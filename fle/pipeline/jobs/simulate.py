"""One batch of the simulation."""

from typing import Any

from fle.files import write_csv
from fle.simulation.replicates import run_batch


def simulate(counts: str, batch: dict[str, Any]) -> None:
    write_csv(counts, run_batch(**batch))
