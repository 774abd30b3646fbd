"""How close the default fit comes to an oracle, and how it predicts real held-out values."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import peer
from fle import FPCA, simulate
from fle.curves import Array
from fle.fpca.components import trapezoid_weights
from fle.simulation.generator import BASES, paper_mean

N_CURVES, RUNS = 100, 4
# Rank, points, design and noise variance. Ranks that the points cannot reveal are left out.
SETTINGS = [
    (1, "3", "irregular", 0.25),
    (2, "3-8", "irregular", 1.0),
    (3, "3-8", "irregular", 0.25),
    (3, "11", "irregular", 1.0),
    (6, "11", "irregular", 0.5),
    (5, "40", "irregular", 1.0),
    (2, "5", "regular", 0.5),
    (6, "12", "regular", 0.25),
    (4, "24", "uneven_grid", 1.0),
    (1, "100", "regular", 1.0),
    (3, "100", "regular", 1.0),
]


class Truth:
    """A sample, with the scores behind it and the oracle's estimate of them."""

    def __init__(self, basis: str, rank: int, m: str, design: str, noise: float, seed: int) -> None:
        self.basis, self.rank = BASES[basis], rank
        variances = np.arange(rank, 0, -1.0) ** 2
        points = [int(count) for count in m.split("-")]
        errors = simulate(N_CURVES, points, [], noise=noise, design=design, random_state=seed)
        self.scores = np.random.default_rng([seed, 1]).normal(
            0, np.sqrt(variances), (N_CURVES, rank)
        )
        signal = np.sum(self.scores[errors.owners] * self.basis(rank, errors.times).T, axis=1)
        self.curves = replace(errors, values=errors.values + signal)
        self.oracle = np.zeros_like(self.scores)
        for k in range(N_CURVES):
            one = self.curves[k]
            functions = self.basis(rank, one.times)
            precision = functions @ functions.T + np.diag(noise / variances)
            self.oracle[k] = np.linalg.solve(
                precision, functions @ (one.values - paper_mean(one.times))
            )

    def on(self, grid: Array, scores: Array | None = None) -> Array:
        return paper_mean(grid) + (self.scores if scores is None else scores) @ self.basis(
            self.rank, grid
        )

    def errors(self, grid: Array, fitted: Array) -> Array:
        """The integrated squared error of `fitted`, and that of the oracle."""
        misses = np.array([fitted, self.on(grid, self.oracle)]) - self.on(grid)
        return np.trapezoid(misses**2, grid).mean(axis=1)


def oracle() -> Iterator[pd.DataFrame]:
    rows = []
    for (rank, m, design, noise), basis in product(SETTINGS, BASES):
        runs = []
        for seed in range(RUNS):
            truth = Truth(basis, rank, m, design, noise, 300 + seed)
            fit = FPCA("auto").fit(truth.curves)
            bands, exact = fit.reconstruct(truth.curves), truth.on(fit.grid_)
            covered = (bands["lower"] <= exact.ravel()) & (exact.ravel() <= bands["upper"])
            weighted = (exact - exact.mean(axis=0)) * np.sqrt(trapezoid_weights(fit.grid_))
            own = np.linalg.svd(weighted, compute_uv=False)[:rank] ** 2 / (N_CURVES - 1)
            errors = truth.errors(fit.grid_, bands["fitted"].to_numpy().reshape(exact.shape))
            found = FPCA(rank).fit(truth.curves).eigenvalues_
            runs.append([*errors, fit.noise_variance_ / noise, covered.mean(), *found / own])
        ours, best, variance, coverage, *ratios = np.mean(runs, axis=0)
        name = f"rank {rank}, {m} {design}"
        rows.append((name, ours / best, variance, coverage, min(ratios), max(ratios), basis))
    columns = ["Curve error ÷ oracle's", "Noise ÷ truth", "Coverage", "low", "high"]
    table = pd.DataFrame(rows, columns=["Setting", *columns, "basis"])
    groups = table.groupby("Setting", sort=False)
    errors_by_basis = table.pivot_table(columns[0], "Setting", "basis", sort=False)
    spans = {
        name: groups[low].min().map("{:.2f}".format) + groups[high].max().map(" to {:.2f}".format)
        for name, low, high in [
            *((c, c, c) for c in columns[1:3]),
            ("Eigenvalues ÷ own", "low", "high"),
        ]
    }
    yield errors_by_basis.assign(**spans).reset_index()


def rivals() -> Iterator[pd.DataFrame]:
    """The same samples for all three, each at the true rank."""
    rows = []
    for rank, m, noise in ((3, "11", 1.0), (6, "11", 0.5), (3, "26", 0.25)):
        for seed in range(3):
            truth, setting = (
                Truth("fourier", rank, m, "irregular", noise, seed),
                f"rank {rank}, {m} irregular",
            )
            for name, estimator in (("fle", "auto"), ("The paper's", "smoothing")):
                start = time.perf_counter()
                fit = FPCA(rank, estimator=estimator).fit(truth.curves[:])
                seconds = time.perf_counter() - start
                fitted = fit.inverse_transform(fit.transform(truth.curves))
                rows.append((setting, name, np.divide(*truth.errors(fit.grid_, fitted)), seconds))
            with TemporaryDirectory() as folder:
                shape = (N_CURVES, -1)
                times, values = (
                    truth.curves.times.reshape(shape),
                    truth.curves.values.reshape(shape),
                )
                found = peer("fdapy", Path(folder), times=times, values=values, rank=rank)
            error = np.divide(*truth.errors(np.linspace(0, 1, 51), found["fitted"]))
            rows.append((setting, "FDApy", error, float(found["seconds"])))
    table = pd.DataFrame(
        rows, columns=["Setting", "Estimator", "Curve error ÷ oracle's", "Seconds"]
    )
    yield table.groupby(["Setting", "Estimator"], sort=False).mean().reset_index()
