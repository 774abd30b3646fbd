"""`flexible` beside ridge, extra trees and MiniRocket, on the same folds."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor

from benchmarks.measure import allocated_mb, duration, peer
from benchmarks.prediction import dense, error, fold_numbers, rivals
from benchmarks.real import single_signal_sets
from fle import Curves, FPCClassifier, FPCRegressor
from fle.curves import Array

ARCHIVE = (
    *("GunPoint", "ItalyPowerDemand", "OSULeaf", "Adiac", "BirdChicken", "CinCECGTorso"),
    *("Coffee", "CricketX", "FiftyWords"),
)
PEERS = ["Ridge", "Extra trees", "MiniRocket"]


def flexible() -> Iterator[pd.DataFrame]:
    """On the 14 public sets, in five folds."""
    rows = {}
    for name, task, curves, y, _ in single_signal_sets():
        if y is not None and curves.lattice is not None:
            y = y.astype(float) if task == "regression" else np.unique(y, return_inverse=True)[1]
            rows[name] = _errors(curves, y, fold_numbers(y, task, 1) == np.c_[:5], task)
    yield _compared(rows)


def shapes() -> Iterator[pd.DataFrame]:
    """On sets whose classes differ in shape, with the archive's own training and test curves."""
    rows = {}
    for name in ARCHIVE:
        found = _peer("archive", title=name)
        curves = Curves.from_matrix(found["values"])
        rows[name] = _errors(curves, found["response"], found["tests"], "classification")
    yield _compared(rows)


def flexible_cost() -> Iterator[pd.DataFrame]:
    """One fit to random walks of 200 points, in CPU time and allocated memory."""
    yield pd.DataFrame([_cost(n) for n in (200, 2000, 20_000)])


def _cost(n: int) -> dict[str, Any]:
    values = np.random.default_rng(0).normal(size=(n + 1, 200)).cumsum(axis=1)
    y, seconds, theirs = np.ptp(values, axis=1), [], ""

    def fit() -> None:
        start = time.process_time()
        FPCRegressor("flexible").fit(values[1:], y[1:])
        seconds.append(time.process_time() - start)

    memory = f"{allocated_mb(fit):.0f} MB"
    if n == 200:  # the quickest of several fits, since MiniRocket's first one compiles it
        for _ in range(5):
            fit()
        tests = np.tile(np.arange(n + 1) == 0, (6, 1))
        theirs = duration(
            float(_peer("minirocket", values=values, response=y, tests=tests)["seconds"])
        )
    return {"Curves": n, "Time": duration(min(seconds)), "Memory": memory, "MiniRocket": theirs}


def _errors(curves: Curves, y: Array, tests: Array, task: str) -> dict[str, float]:
    matrix, is_quantity = dense(curves), task == "regression"
    ours = FPCRegressor if is_quantity else FPCClassifier
    trees = ExtraTreesRegressor(max_features=0.33) if is_quantity else ExtraTreesClassifier()
    models: dict[str, tuple[Any, Any]] = {
        "flexible": (ours("flexible"), curves),
        "shrink": (ours(), curves),
        "Ridge": (rivals(task, matrix)["Ridge"], matrix),
        "Extra trees": (trees.set_params(n_estimators=200, random_state=0), matrix),
    }
    predicted = {
        name: np.concatenate([model.fit(X[~test], y[~test]).predict(X[test]) for test in tests])
        for name, (model, X) in models.items()
    }
    predicted["MiniRocket"] = _peer("minirocket", values=matrix, response=y, tests=tests)[
        "predicted"
    ]
    truth = np.concatenate([y[test] for test in tests])
    return {name: error(own, truth, task) for name, own in predicted.items()}


def _compared(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(rows).T
    ratios = table.div(table[PEERS].min(axis=1), axis=0)
    table["÷ best peer"], table["÷ shrink"] = (
        ratios["flexible"],
        table["flexible"] / table["shrink"],
    )
    table.loc["Geometric mean of the ratio to the best peer"] = np.exp(np.log(ratios).mean())
    return table.reset_index(names="Set")


def _peer(work: str, **arrays: Any) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        return peer(work, Path(folder), **arrays)
