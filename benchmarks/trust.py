"""Whether a model knows when it cannot be trusted: its intervals, and its check of new curves."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks.prediction import dense, fold_numbers, rivals
from benchmarks.real import single_signal_sets
from fle import Curves, FPCRegressor
from fle.curves import Array
from fle.order import Sample

SAMPLES, NEW_CURVES = 200, 100
# Each takes new curves × times, the deviation of the training values, and a generator.
CHANGES: dict[str, Callable[[Array, float, np.random.Generator], Array]] = {
    "Unchanged": lambda values, spread, rng: values,
    "Rounded": lambda values, spread, rng: np.round(values, 2 - int(np.ceil(np.log10(spread)))),
    "Noisier": lambda values, spread, rng: rng.normal(values, 0.1 * spread),
    "Shifted": lambda values, spread, rng: np.column_stack([values[:, 0], values[:, :-1]]),
    "Reversed": lambda values, spread, rng: values[:, ::-1],
    "× 10": lambda values, spread, rng: 10 * values,
    "÷ 10": lambda values, spread, rng: values / 10,
    "Offset": lambda values, spread, rng: values + spread,
}


def regression_sets() -> Iterator[tuple[str, Array, Array, Array]]:
    """Each set's name, times, values and response."""
    for name, task, curves, y, _ in single_signal_sets():
        if task == "regression" and y is not None and curves.lattice is not None:
            yield name, curves.lattice[0], dense(curves), y.astype(float)


def changed_curves(method: str = "shrink") -> Iterator[pd.DataFrame]:
    """The share of changed curves that are inside their 90% interval, or flagged."""
    rows, rng = [], np.random.default_rng(0)
    for name, times, values, y in regression_sets():
        inside, flagged = (np.zeros((len(y), len(CHANGES)), dtype=bool) for _ in range(2))
        numbers = fold_numbers(y, "regression", 1)[0]
        for test in (numbers == fold for fold in range(5)):
            model = FPCRegressor(method).fit(Curves.from_matrix(values[~test], times), y[~test])
            for at, change in enumerate(CHANGES.values()):
                new = change(values[test], np.sqrt(values[~test].var(axis=0).mean()), rng)
                table = model.tabulate(Curves.from_matrix(new, times), check=True)
                inside[test, at] = (table["lower"] <= y[test]) & (y[test] <= table["upper"])
                flagged[test, at] = table["unusual"]
        shares = dict(zip(CHANGES, np.mean(inside | flagged, axis=0), strict=True))
        rows.append({"Set": name, "Unchanged: flagged": flagged[:, 0].mean(), **shares})
    yield pd.DataFrame(rows).drop(columns="Unchanged")


def rounded_spectra() -> Iterator[pd.DataFrame]:
    """A model of fat in `tecator`, applied to spectra with rounded headers or values."""
    _, times, values, y = next(found for found in regression_sets() if found[0] == "tecator")
    files = {"As in training": (values, times), "Whole wavelengths": (values, times.round())}
    files |= {f"{count} decimals": (values.round(count), times) for count in (4, 3, 2)}
    numbers, parts = fold_numbers(y, "regression", 1)[0], []
    for test in (numbers == fold for fold in range(5)):
        model = FPCRegressor().fit(Curves.from_matrix(values[~test], times), y[~test])
        pls = rivals("regression", values[~test])["PLS"].fit(values[~test], y[~test])
        for name, (matrix, header) in files.items():
            table = model.tabulate(Curves.from_matrix(matrix[test], header), check=True)
            columns = {
                "New file": name,
                "RMSE": (table["predicted"] - y[test]) ** 2,
                "Tuned PLS": (pls.predict(matrix[test]).ravel() - y[test]) ** 2,
                "Coverage": (table["lower"] <= y[test]) & (y[test] <= table["upper"]),
                "Flagged": table["unusual"],
            }
            parts.append(pd.DataFrame(columns))
    table = pd.concat(parts).groupby("New file", sort=False).mean()
    table[["RMSE", "Tuned PLS"]] **= 0.5
    yield table.reset_index()


def small_samples(
    methods: tuple[str, ...] = ("shrink", "cv", "flexible"),
) -> Iterator[pd.DataFrame]:
    """The coverage of 90% intervals, on curves of 50 points whose components fade."""
    times, rows = np.linspace(0, 1, 50), []
    waves = np.cos(np.pi * np.outer(range(50), times)) / np.arange(1, 51)[:, None]
    for n in (20, 40, 100):
        for explained in (0.99, 0.2):
            rng, covered = np.random.default_rng(n), np.zeros((SAMPLES, len(methods)))
            for row in covered:
                truth = rng.normal(size=(n + NEW_CURVES, 50)) @ waves
                values, signal = rng.normal(truth, 0.2), truth @ np.sin(7 * times)
                y = rng.normal(signal, signal.std() * np.sqrt(1 / explained - 1))
                sample = Sample(Curves.from_matrix(values[:n]), response=y[:n])
                for at, method in enumerate(methods):
                    with warnings.catch_warnings(action="ignore"):
                        model = FPCRegressor.on_sample(sample, method)
                        low, high = model.predict_interval(values[n:]).T
                    row[at] = np.mean((low <= y[n:]) & (y[n:] <= high))
            shares = dict(zip(methods, covered.mean(axis=0), strict=True))
            rows.append({"Curves": n, "True R²": explained, **shares})
    yield pd.DataFrame(rows)
