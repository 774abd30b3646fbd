"""Whether each splitter's intervals keep their level, and what tuning on stretches gains."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.base import BaseEstimator, RegressorMixin

from fle import Curves, compare
from fle.curves import Array
from fle.study.protocol import Protocol

RUNS, DAYS, SUBJECTS = 400, 200, 6
DATES = pd.date_range("2024-01-01", periods=DAYS).strftime("%Y-%m-%d").to_numpy(object)


class Line(RegressorMixin, BaseEstimator):
    """A straight line in one of the curve's values."""

    def __init__(self, column: int) -> None:
        self.column = column

    def fit(self, X: Array, y: Array) -> "Line":
        self.line_ = np.polyfit(X[:, self.column], y, 1)
        return self

    def predict(self, X: Array) -> Array:
        return np.polyval(self.line_, X[:, self.column])


def _series(seed: int, link: float, subjects: int = 1, signal: float = 1) -> tuple[Curves, Array]:
    """Six values a day, and a response in which the first two have equal parts."""
    draws = np.random.default_rng(seed).normal(size=(7, subjects, 2 * DAYS))
    *values, noise = lfilter([np.sqrt(1 - link**2)], [1, -link], draws)[..., DAYS:].reshape(7, -1)
    names = np.repeat([f"s{k} " for k in range(subjects)], DAYS).astype(object)
    curves = Curves.from_matrix(np.transpose(values), ids=names + np.tile(DATES, subjects))
    y = signal * (values[0] + values[1]) + noise
    return curves.beside(None, names if subjects > 1 else None), y


def verdicts() -> Iterator[pd.DataFrame]:
    """The share of runs in which one of two equally good methods is called the better."""
    designs: dict[str, dict[str, Any]] = {
        name: {"split": name, "splits": 20} for name in ("random", "blocked", "forward", "groups")
    }
    designs["test"] = {"test": "s0 " + DATES[-DAYS // 4 :]}
    methods, rows = {"one": Line(0), "other": Line(1)}, []
    for name, design in designs.items():
        row: dict[str, Any] = {"Split": name}
        for link in (0, 0.9):
            samples = (_series(k, link, SUBJECTS if name == "groups" else 1) for k in range(RUNS))
            results = (compare(*own, methods, estimator="grid", **design) for own in samples)
            said = [result.rows["verdict"]["other"] for result in results]
            row[f"Autocorrelation {link}"] = np.isin(said, ["better", "worse"]).mean()
        rows.append(row)
    yield pd.DataFrame(rows)


def tuning() -> Iterator[pd.DataFrame]:
    """`shrink` under forward splits, tuned by leaving out single days or stretches of days."""
    rows = []
    for link, signal in ((0, 1), (0.9, 1), (0.9, 0), (0.97, 0)):
        for seed in range(RUNS // 10):
            curves, y = _series(seed, link, signal=signal)
            pairs = list(Protocol("", split="forward").splitter().split(curves))
            for name, split in (("single days", pairs), ("stretches", "forward")):
                row = compare(curves, y, ["shrink"], split).rows.loc["shrink"]
                keys = {"Autocorrelation": str(link), "Signal": str(signal), "Tuned on": name}
                rows.append(keys | {"Squared error": row["score"], "Coverage": row["coverage"]})
    yield pd.DataFrame(rows).groupby(list(keys), sort=False).mean().reset_index()
