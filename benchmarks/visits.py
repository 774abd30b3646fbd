"""How well the default fit predicts real longitudinal data, beside two plain mixed models."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from scipy.stats import gmean, norm

from benchmarks.measure import DATA
from fle import FPCA, Curves
from fle.curves import Array

FOLDS, FEW = 5, 20
DRAWS = 5  # of the hidden values. One value a curve is too few on a dozen curves.


class PlainModel:
    """A spline mean, a random intercept and slope, and perhaps a Matérn 3/2 process, by REML."""

    def __init__(self, curves: Curves, has_process: bool) -> None:
        self.start, self.span = curves.times.min(), np.ptp(curves.times)
        self.scale, self.has_process = curves.values.std(), has_process
        distinct = np.unique(curves.times)
        nodes = np.quantile(distinct, np.linspace(0, 1, min(len(distinct), 6)))
        self.basis = CubicSpline(nodes, np.eye(len(nodes)), bc_type="natural")
        self.blocks = [(curves.times[r], curves.values[r]) for _, r in curves.blocks()]
        first = [-1.5, 0.5, 0.0, 0.5, -1.0, -1.0][: 6 if has_process else 4]
        bounds = [(-7, 2), *[(-10, 10)] * 3, (-7, 3), (-5, 2)][: len(first)]
        self.parameters = minimize(lambda x: self.deviance(x)[0], first, bounds=bounds).x
        self.coefficients = self.deviance(self.parameters)[1]

    def covariance(self, x: Array, times: Array) -> Array:
        t = (times - self.start) / self.span
        effects = np.stack([x[1] + x[2] * t, x[3] * t], axis=-1)
        covariance = effects @ effects.mT + np.exp(2 * x[0]) * np.eye(t.shape[-1])
        if self.has_process:
            lags = np.sqrt(3) * np.abs(t[..., None] - t[..., None, :]) / np.exp(x[5])
            covariance += np.exp(2 * x[4] - lags) * (1 + lags)
        return covariance * self.scale**2

    def deviance(self, x: Array) -> tuple[float, Array]:
        white, log_determinant = [], 0.0
        for times, values in self.blocks:
            root = np.linalg.cholesky(self.covariance(x, times))
            columns = np.concatenate([self.basis(times), values[..., None]], axis=-1)
            white.append(np.linalg.solve(root, columns).reshape(values.size, -1))
            log_determinant += 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum()
        r = np.linalg.qr(np.vstack(white)).R
        log_determinant += np.log(r.diagonal()[:-1] ** 2).sum()
        return log_determinant + r[-1, -1] ** 2, np.linalg.solve(r[:-1, :-1], r[:-1, -1])

    def predict(self, seen: Curves, owners: Array, times: Array) -> Array:
        predicted = self.mean(times)
        for k in range(len(seen)):
            one, m = seen[k], seen.counts[k]
            both = self.covariance(self.parameters, np.append(one.times, times[owners == k]))
            pull = np.linalg.solve(both[:m, :m], one.values - self.mean(one.times))
            predicted[owners == k] += both[m:, :m] @ pull
        return predicted

    def mean(self, times: Array) -> Array:
        return self.basis(np.clip(times, self.start, self.start + self.span)) @ self.coefficients


def visit_sets() -> Iterator[tuple[str, Curves]]:
    for path in sorted((DATA / "visits").glob("*.csv.gz")):
        yield path.name.removesuffix(".csv.gz"), Curves.from_long(pd.read_csv(path))


def folds(curves: Curves, few: bool, seed: int) -> Iterator[tuple[Curves, list[tuple]]]:
    """The training curves, and each task with what is seen of the test curves and what is asked."""
    rng = np.random.default_rng(seed)
    fold = rng.permutation(len(curves)) % FOLDS
    for k in range(FOLDS):
        training = rng.permutation(np.flatnonzero(fold != k))[: FEW if few else None]
        test = curves[(fold == k) & (curves.counts >= 3)]
        place = np.arange(len(test.values)) - test.starts[test.owners]
        hidden = [("Hidden", place == rng.integers(test.counts)[test.owners]) for _ in range(DRAWS)]
        ahead = "Ahead", place >= (test.counts - test.counts // 3)[test.owners]
        tasks = [
            (
                task,
                Curves.from_long(test.to_long(~m)),
                test.owners[m],
                test.times[m],
                test.values[m],
            )
            for task, m in (*hidden, ahead)
        ]
        yield curves[np.sort(training)], tasks


def _with_band(fit: FPCA, seen: Curves, owners: Array, times: Array) -> Array:
    """The predictions, and the half-widths of 95% bands with the noise added."""
    distinct, at = np.unique(times, return_inverse=True)
    bands = fit.reconstruct(seen, distinct).iloc[owners * len(distinct) + at]
    noise = norm.ppf(0.975) * np.sqrt(np.asarray(fit.noise_variance_))
    return np.array([bands["fitted"], np.hypot(bands["upper"] - bands["fitted"], noise)])


def visits(seed: int = 1) -> Iterator[pd.DataFrame]:
    """The squared error over that of the better plain model, in five folds by subject."""
    rows = []
    for (name, curves), few in ((each, few) for each in visit_sets() for few in (False, True)):
        for training, tasks in folds(curves, few, seed):
            ours = partial(_with_band, FPCA().fit(training))
            plain = [PlainModel(training, has_process).predict for has_process in (False, True)]
            for task, *question, truth in tasks:
                predicted, margins = ours(*question)
                errors = [
                    np.sum((p - truth) ** 2) for p in (predicted, *(f(*question) for f in plain))
                ]
                covered = np.sum(np.abs(predicted - truth) <= margins)
                rows.append((name, task + f", {FEW} subjects" * few, *errors, covered, len(truth)))
    runs = pd.DataFrame(rows, columns=["Set", "task", "ours", "line", "process", "covered", "n"])
    sums = runs.groupby(["Set", "task"], sort=False).sum()
    table = (sums["ours"] / sums[["line", "process"]].min(axis=1)).unstack(sort=False)
    coverage = (sums["covered"] / sums["n"]).unstack()
    table["Bands cover: hidden"], table["Bands cover: ahead"] = (
        coverage["Hidden"],
        coverage["Ahead"],
    )
    table.loc["Geometric mean"] = gmean(table)
    yield table.reset_index()
