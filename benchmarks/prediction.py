"""The default models beside tuned linear methods, on real sets and on the same folds."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, RidgeClassifierCV, RidgeCV
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.measure import peer
from benchmarks.real import single_signal_sets
from fle import Curves, FPCClassifier, FPCRegressor
from fle.curves import Array
from fle.methods import FLEXIBLE, SHRINK
from fle.order import Sample
from fle.prediction.scored import Scored

REPEATS = 3
PENALTIES = np.logspace(-9, 3, 37)


def dense(curves: Curves) -> Array:
    """The peers need a full matrix."""
    assert curves.lattice is not None
    times, matrix = curves.lattice
    mean = np.nanmean(matrix, axis=0)
    gaps = pd.DataFrame(matrix - mean, columns=times)
    return mean + gaps.interpolate("index", axis=1, limit_direction="both").to_numpy()


def rivals(task: str, matrix: Array) -> dict[str, Any]:
    """Each is tuned by cross-validation inside the training data."""
    penalties = PENALTIES * matrix.var(axis=0).sum() * len(matrix)
    inner = KFold(5, shuffle=True, random_state=0)
    if task == "regression":
        counts = {"n_components": range(1, min(20, matrix.shape[1], len(matrix) // 2) + 1)}
        pls = GridSearchCV(
            PLSRegression(scale=False), counts, cv=inner, scoring="neg_mean_squared_error"
        )
        return {"Ridge": RidgeCV(penalties), "PLS": pls}
    logit = make_pipeline(StandardScaler(), LogisticRegression(max_iter=500))
    strengths = {"logisticregression__C": np.logspace(-3, 3, 7)}
    return {
        "Ridge": RidgeClassifierCV(penalties),
        "LDA": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        "Logit": GridSearchCV(logit, strengths, cv=inner, scoring="neg_log_loss"),
    }


def fold_numbers(y: Array, task: str, repeats: int = REPEATS) -> Array:
    """For each repeat, each curve's fold out of five."""
    numbers = np.zeros((repeats, len(y)), dtype=int)
    for seed, row in enumerate(numbers):
        splitter = (KFold if task == "regression" else StratifiedKFold)(
            5, shuffle=True, random_state=seed
        )
        for fold, (_, test) in enumerate(splitter.split(y, y)):
            row[test] = fold
    return numbers


def error(predicted: Array, y: Array, task: str) -> float:
    """The squared error over the variance, or the error rate plus 0.02."""
    if task == "regression":
        return float(np.mean((predicted - y) ** 2) / y.var())
    return float(np.mean(predicted != y) + 0.02)


def cross_validated(model: Any, X: Any, y: Array, folds: Array, task: str) -> tuple[float, float]:
    """The error, and the seconds of one fit."""
    predicted, start = (
        np.empty(folds.shape, dtype=y.dtype if task != "regression" else float),
        time.perf_counter(),
    )
    for row, numbers in zip(predicted, folds, strict=True):
        for test in (numbers == fold for fold in range(5)):
            row[test] = clone(model).fit(X[~test], y[~test]).predict(X[test]).ravel()
    return error(predicted, y, task), (time.perf_counter() - start) / (5 * len(folds))


def real_predictions() -> Iterator[pd.DataFrame]:
    rows = []
    for name, task, curves, y, citation in single_signal_sets():
        if y is None or curves.lattice is None:
            continue
        matrix, folds = dense(curves), fold_numbers(y, task)
        default = FPCRegressor() if task == "regression" else FPCClassifier()
        ours, seconds = cross_validated(default, curves, y, folds, task)
        found = {
            k: cross_validated(m, matrix, y, folds, task) for k, m in rivals(task, matrix).items()
        }
        errors = {"fle": ours} | {key: value[0] for key, value in found.items()}
        if task == "regression":
            with TemporaryDirectory() as folder:
                sample = {"times": curves.lattice[0], "values": matrix, "response": y.astype(float)}
                theirs = peer("scikit_fda_regression", Path(folder), folds=folds, **sample)
            errors["scikit-fda"] = error(theirs["predicted"], y, task)
        slowest = found["PLS" if task == "regression" else "Logit"][1]
        rows.append({"Set": name, **errors, "Time": seconds / slowest, "Data": citation})
    table = pd.DataFrame(rows)
    methods = ["fle", "Ridge", "PLS", "scikit-fda", "LDA", "Logit"]
    best = table[methods[1:]].min(axis=1)
    means = np.exp(np.log(table[methods].div(best, axis=0)).mean())
    table["fle ÷ best"] = table["fle"] / best
    table.loc[len(table)] = {"Set": "Geometric mean of the ratio to the best peer", **means}
    yield table[["Set", *methods, "fle ÷ best", "Time", "Data"]]


def honesty() -> Iterator[pd.DataFrame]:
    """The coverage of 90% intervals, and the error for a response that was shuffled."""
    rows = []
    for name, task, curves, y, _ in single_signal_sets():
        if task != "regression" or y is None:
            continue
        covered, squares, guessed = np.zeros(2), np.zeros(2), 0.0
        for seed, numbers in enumerate(folds := fold_numbers(y, task, 1)):
            unrelated = np.random.default_rng(seed).permutation(y)
            for test in (numbers == fold for fold in range(5)):
                real, shuffled = Sample(curves[~test], response=y[~test]), Sample(curves[~test])
                shuffled.response, shuffled.fits = unrelated[~test], real.fits
                new = Scored(real.fits.best, curves[test])
                guessed += np.sum((unrelated[test] - unrelated[~test].mean()) ** 2)
                for at, method in enumerate((SHRINK, FLEXIBLE)):
                    model, blind = method.model(real), method.model(shuffled)
                    outcome = real.kind.outcome(real.kind.predict(model, new, 0.9), y[test])
                    covered[at] += outcome.details["coverage"].sum()
                    squares[at] += np.sum((unrelated[test] - blind.predictor(new)) ** 2)
        rows.append((name, len(y), *covered / folds.size, *squares / guessed))
    columns = [f"{what}: {m.name}" for what in ("Coverage", "Shuffled") for m in (SHRINK, FLEXIBLE)]
    table = pd.DataFrame(rows, columns=["Set", "Curves", *columns])
    pooled = np.average(table[columns[:2]], axis=0, weights=table["Curves"])
    table.loc[len(table)] = ["all", table["Curves"].sum(), *pooled, *table[columns[2:]].mean()]
    yield table
