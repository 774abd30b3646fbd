"""`shrink` beside tuned linear classifiers, on sets of the UCR archive and on the public ones."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.flexible import ARCHIVE
from benchmarks.measure import peer
from benchmarks.prediction import cross_validated, dense, fold_numbers, rivals
from benchmarks.real import single_signal_sets
from fle import Curves, FPCClassifier
from fle.curves import Array

# Beside those of `shapes`, these have few curves and many points.
SMALL = ("ArrowHead", "Beef", "BeetleFly", "BME", "Car", "ECG200", "ECGFiveDays", "FaceFour")
MOST_CURVES = 300  # beyond these, the peers take minutes
_TASK = "classification"


def linear_classifiers() -> Iterator[pd.DataFrame]:
    """Two repeats of five folds. An error is the error rate plus 0.02."""
    rows = {}
    for name, curves, y in _sets():
        matrix, folds = dense(curves), fold_numbers(y, _TASK, 2)
        models: dict[str, tuple[Any, Any]] = {"shrink": (FPCClassifier(), curves)}
        models |= {key: (model, matrix) for key, model in rivals(_TASK, matrix).items()}
        rows[name] = {key: cross_validated(*own, y, folds, _TASK)[0] for key, own in models.items()}
    table = pd.DataFrame(rows).T
    ratios = table.div(table.drop(columns="shrink").min(axis=1), axis=0)
    table["shrink ÷ best"] = ratios["shrink"]
    table.loc["Geometric mean of the ratio to the best peer"] = np.exp(np.log(ratios).mean())
    yield table.reset_index(names="Set")


def _sets() -> Iterator[tuple[str, Curves, Array]]:
    for name, task, curves, y, _ in single_signal_sets():
        if task == _TASK and y is not None and curves.lattice is not None:
            yield name, curves, y
    for name in (*ARCHIVE, *SMALL):
        with TemporaryDirectory() as folder:
            found = peer("archive", Path(folder), title=name)
        kept = np.random.default_rng(0).permutation(len(found["response"]))[:MOST_CURVES]
        yield name, Curves.from_matrix(found["values"][kept]), found["response"][kept]
