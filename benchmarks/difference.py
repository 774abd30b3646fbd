"""The size, coverage, power and cost of `mean_difference`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

from benchmarks.measure import DATA, Row, fastest
from benchmarks.real import single_signal_sets
from fle import FPCA, Curves, mean_difference
from fle.curves import Array

RUNS = 400
GRID = np.linspace(0, 1, 50)
Rng = np.random.Generator
Times = Callable[[Rng, int], Array]


def bump(times: Array, width: float = 0.08) -> Array:
    return np.exp(-(((times - 0.3) / width) ** 2) / 2)


def broad(times: Array) -> Array:
    return bump(times, 0.2) - times / 2


def on_grid(rng: Rng, label: int) -> Array:
    return GRID


def with_gaps(rng: Rng, label: int) -> Array:
    return GRID[rng.random(len(GRID)) > 0.3]


def visits(rng: Rng, label: int) -> Array:
    return np.sort(rng.random(5))


def unlike_visits(rng: Rng, label: int) -> Array:
    return np.sort(rng.beta(*[(1, 2), (2, 1)][label], 6))


def draw(
    rng: Rng,
    difference: Callable[[Array], Array],
    sizes: tuple[int, int] = (30, 30),
    times: Times = on_grid,
    spreads: tuple[float, float] = (1, 1),
    noise: float = 0.5,
    replicates: int = 1,
    paired: bool = False,
    skewed: bool = False,
) -> tuple[Curves, Array]:
    """Curves of rank 3 with noise, under the labels 0 and 1."""
    rows, scores = [], rng.normal(size=(sum(sizes), 3)) * [1, 0.6, 0.3]
    for at, label in enumerate(np.repeat([0, 1], sizes)):
        subject = at % sizes[0] if paired else at
        for _ in range(rng.integers(1, replicates + 1)):
            t = times(rng, label)
            shapes = [t**0, np.sqrt(2) * np.sin(2 * np.pi * t), np.sqrt(2) * np.cos(2 * np.pi * t)]
            own = spreads[label] * (scores[subject] @ shapes + noise * rng.normal(size=len(t)))
            own = np.exp(0.8 * own) if skewed else own
            rows.append((t, 3 * np.sin(5 * t) + label * difference(t) + own, label, subject))
    all_times, values, labels, subjects = zip(*rows, strict=True)
    groups = subjects if paired or replicates > 1 else None
    return Curves.from_lists(all_times, values).beside(None, groups), np.array(labels)


DESIGNS: dict[str, Callable[..., tuple[Curves, Array]]] = {
    "A grid, 30 and 30 curves": draw,
    "8 and 8 curves": partial(draw, sizes=(8, 8)),
    "5 and 5 curves": partial(draw, sizes=(5, 5)),
    "10 and 50 curves, spreads 3 and 1": partial(draw, sizes=(10, 50), spreads=(3, 1)),
    "10 and 50 curves, spreads 1 and 3": partial(draw, sizes=(10, 50), spreads=(1, 3)),
    "15 and 75 curves, log-normal": partial(draw, sizes=(15, 75), skewed=True),
    "30% gaps": partial(draw, times=with_gaps),
    "5 points a curve": partial(draw, times=visits),
    "5 points, 8 and 8 curves": partial(draw, times=visits, sizes=(8, 8)),
    "5 points, 15 and 60 curves, spreads 3 and 1": partial(
        draw, times=visits, sizes=(15, 60), spreads=(3, 1)
    ),
    "Early visits against late ones": partial(draw, times=unlike_visits, sizes=(50, 50)),
    "10 and 10 subjects, up to 5 replicates": partial(draw, sizes=(10, 10), replicates=5),
    "8 subjects, paired": partial(draw, sizes=(8, 8), paired=True),
    "20 subjects, paired, 5 points": partial(draw, sizes=(20, 20), paired=True, times=visits),
}


def difference_validity() -> Iterator[pd.DataFrame]:
    """How often a 5% test rejects a true null, and a 95% band holds a true difference."""
    rows = []
    for name, design in DESIGNS.items():
        for run in range(RUNS):
            rng = np.random.default_rng(run)
            rejects = mean_difference(*design(rng, np.zeros_like)).p_value <= 0.05
            band = mean_difference(*design(rng, broad)).table
            truth = broad(band["time"])
            rows.append((name, rejects, all((band["lower"] <= truth) & (truth <= band["upper"]))))
    runs = pd.DataFrame(rows, columns=["Design", "Rejects a true null", "Holds the difference"])
    yield runs.groupby("Design", sort=False).mean().reset_index()


def _rivals(matrix: Array, labels: Array, rng: Rng) -> tuple[bool, bool]:
    """Whether Bonferroni's t tests reject at 5%, and a permutation test of the largest |t|."""
    pointwise = ttest_ind(matrix[labels == 0], matrix[labels == 1]).pvalue
    signs = np.array([labels, *(rng.permutation(labels) for _ in range(1999))]) - labels.mean()
    # The pooled t rises with the correlation of the values and the labels.
    largest = np.abs(signs @ (matrix / matrix.std(axis=0))).max(axis=1)
    return pointwise.min() * len(pointwise) <= 0.05, np.mean(largest >= largest[0]) <= 0.05


def difference_power() -> Iterator[pd.DataFrame]:
    """How often a local difference on a grid is found."""
    cases = {
        "30 and 30 curves": (1.1, 0.08, {}),
        "8 and 8 curves": (2.4, 0.08, {"sizes": (8, 8)}),
        "10 and 50 curves": (1.5, 0.08, {"sizes": (10, 50)}),
        "A peak at one time": (1.4, 0.005, {}),
        "Mostly noise": (2.2, 0.08, {"noise": 3}),
    }
    rows = []
    for name, (height, width, options) in cases.items():
        peak = height * bump(GRID - GRID[15] + 0.3, width)
        for run in range(RUNS):
            rng = np.random.default_rng(run)
            curves, labels = draw(rng, np.zeros_like, **options)  # type: ignore[arg-type]
            matrix = curves.values.reshape(len(curves), -1) + np.outer(labels, peak)
            ours = mean_difference(matrix, labels).p_value <= 0.05
            rows.append((name, ours, *_rivals(matrix, labels, rng)))
    runs = pd.DataFrame(rows, columns=["Case", "fle", "Bonferroni", "Permutation"])
    yield runs.groupby("Case", sort=False).mean().reset_index()


def _labelled_sets() -> Iterator[tuple[str, Curves, Array]]:
    for own in single_signal_sets():
        if own.name in ("growth", "dti_case"):
            yield own.name, own.curves, np.asarray(own.response)
    frame = pd.read_csv(DATA / "pbcseq.csv")
    status = frame.groupby("id")["status"].first().to_numpy()
    for value in ("albumin", "bili"):
        yield f"pbcseq, {value}", Curves.from_long(frame, time="day", value=value), status


def difference_shuffled() -> Iterator[pd.DataFrame]:
    """The p-values of real sets, and how often they reject once their labels are shuffled."""
    rng, rows = np.random.default_rng(0), []
    for name, curves, labels in _labelled_sets():
        shuffled = [mean_difference(curves, rng.permutation(labels)).p_value for _ in range(RUNS)]
        own = f"{mean_difference(curves, labels).p_value:g}"
        rows.append((name, own, np.mean(np.array(shuffled) <= 0.05)))
    yield pd.DataFrame(rows, columns=["Set", "p-value", "Rejects when shuffled"])


def difference(_: Path) -> Iterator[Row]:
    """The time of a comparison, beside that of `FPCA().fit`."""
    rng = np.random.default_rng(0)
    designs: dict[str, tuple[int, Times]] = {
        "5,000 × 200": (5000, lambda rng, _: np.linspace(0, 1, 200)),
        "200 × 5,000": (200, lambda rng, _: np.linspace(0, 1, 5000)),
        "5,000 × 300 with gaps": (5000, lambda rng, _: np.flatnonzero(rng.random(300) > 0.1) / 299),
        "5,000 × 5 own times": (5000, visits),
        "200 × 1,000 own times": (200, lambda rng, _: np.sort(rng.random(1000))),
    }
    for name, (n, times) in designs.items():
        curves, labels = draw(rng, broad, (n // 2, n // 2), times)
        ours = fastest(partial(mean_difference, curves, labels), 3)
        fit = fastest(partial(FPCA().fit, curves), 3)
        yield Row.of(f"`mean_difference`, {name}", ours, "`FPCA().fit`", fit)
