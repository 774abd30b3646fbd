"""Runs the studies of config.yaml. As a program, it renews their recorded tables.

Do that only for a change that is meant to move the defaults' numbers, and give the reason in the
commit. It leaves alone the published selectors' rows in `tests/released`, which never change.
"""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import yaml

from tests.helpers import ROOT, Workflow

HERE = Path(__file__).parent
CONFIG = yaml.safe_load((HERE / "config.yaml").read_text())


def run_studies(folder, root=ROOT):
    """The folder of their reports."""
    for name in ("grid.csv", "irregular.csv"):
        shutil.copy(HERE / name, folder)
    targets = [f"reports/{name}/summary.csv" for name in CONFIG["studies"]]
    Workflow(folder, root, **CONFIG).run(*targets)
    return Path(folder, "reports")


def record(root=ROOT):
    with tempfile.TemporaryDirectory() as scratch:
        for path in run_studies(scratch, root).glob("*/*.csv"):
            if len(table := pd.read_csv(path)):
                (folder := HERE / path.parent.name).mkdir(exist_ok=True)
                table.to_csv(folder / path.name, index=False, float_format="%.9g")


if __name__ == "__main__":
    record()
