"""Benchmarks of the statistics, on one core."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from benchmarks.measure import BEIJING, Row, allocated_mb, duration, fastest, peer
from benchmarks.plain_loop import plain_accuracies
from fle import FPCA, Curves, simulate
from fle.layouts.cleaning import clean
from fle.layouts.dataset import Ledger
from fle.pipeline.config import load_config
from fle.pipeline.plan import Plan
from fle.simulation.replicates import expand_settings, run_batch
from fle.sources.limits import Limits
from fle.study.protocol import Protocol, StudyData
from fle.study.trials import evaluate
from fle.tables.reader import read_table


def splits(_: Path) -> Iterator[Row]:
    spec = Plan(load_config({})).studies["beijing"].spec
    cleaned = clean(read_table([BEIJING], spec, Limits()), spec, Ledger(), Limits())
    assert cleaned.response is not None
    classes, matrix = cleaned.response.values.astype(int), cleaned.curves.values.reshape(-1, 24)
    data = StudyData(cleaned.curves, classes, list(cleaned.response.classes))
    ours = fastest(lambda: evaluate(data, Protocol("beijing"), range(500)), 2)
    theirs = fastest(lambda: plain_accuracies(matrix, classes, 500), 2)
    yield Row.of("Beijing, 500 splits, five selectors", ours, "a plain loop", theirs)


def peers(folder: Path) -> Iterator[Row]:
    def seconds(name: str, curves: Curves, **more: int) -> float:
        times, values = (array.reshape(len(curves), -1) for array in (curves.times, curves.values))
        return float(peer(name, folder, times=times, values=values, **more)["seconds"])

    sparse = simulate(100, 11, [9, 4, 1], random_state=0)
    ours = fastest(lambda: FPCA(3).fit(sparse[:]))
    yield Row.of(
        "Sparse fit, 100 × 11", ours, "FDApy (P-splines)", seconds("fdapy", sparse, rank=3)
    )
    for n, m in ((300, 51), (5000, 200)):
        dense = simulate(n, m, [9, 4, 1], design="regular", random_state=0)
        ours = fastest(partial(FPCA(3).fit_transform, dense.values.reshape(n, m)), 30)
        yield Row.of(
            f"Dense fit and scores, {n:,} × {m}", ours, "scikit-fda", seconds("scikit_fda", dense)
        )


def selectors(_: Path) -> Iterator[Row]:
    settings = [asdict(s) for s in expand_settings(load_config({})["simulation"]["settings"], {})]
    published = Protocol.methods
    each = fastest(lambda: run_batch("settings", settings, published, [0, 1], 1), 2) / len(settings)
    yield Row("A replicate of the paper's study, mean of 128", duration(each), "", "", "")


def growth(_: Path) -> Iterator[Row]:
    """Ten and a hundred times the observations, as more curves and as more points."""
    series = {
        "irregular": [(200, 11), (2000, 11), (20_000, 11), (200, 110), (200, 1100)],
        "regular": [(1000, 24), (10_000, 24), (100_000, 24), (20, 3000)],
    }
    for design, sizes in series.items():
        for n, m in sizes:
            work = partial(
                FPCA(3).fit_transform, simulate(n, m, [9, 4, 1], design=design, random_state=0)
            )
            cost = f"{duration(fastest(work, 2))}, {allocated_mb(work):.3g} MB"
            yield Row(f"Fit and scores, {design}, {n:,} × {m:,}", cost, "", "", "")
