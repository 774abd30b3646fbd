"""How often `auto` finds the rank under each kind of noise, and how steady it is on real curves."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.real import single_signal_sets
from fle import FPCA, Curves, select_order, simulate
from fle.simulation.generator import BASES
from fle.simulation.noises import NOISES

DESIGNS = {
    "24 even": ("regular", 24),
    "100 even": ("regular", 100),
    "12 irregular": ("irregular", 12),
}
RUNS = 3  # for each basis
SUBSAMPLES = 20
REPLICATES = 40


def noise() -> Iterator[pd.DataFrame]:
    """Eigenvalues 9, 4 and 1, 150 curves, and noise of deviation 0.7."""
    rows: list[dict[str, object]] = []
    for kind, (name, (design, m)), basis, _ in product(
        ["gaussian", "t3", *NOISES], DESIGNS.items(), BASES, range(RUNS)
    ):
        curves = simulate(
            150,
            m,
            [9, 4, 1],
            eigenfunctions=basis,
            noise=0.49,
            design=design,
            errors=kind,
            random_state=5000 + len(rows),
        )
        result = select_order(curves)
        low, high = result.plausible or (0, 0)
        is_right, is_clear = result.order == 3, result.verdict == "clear"
        rows.append(
            {
                "Noise": kind,
                "design": name,
                "right": is_right,
                "Clear": is_clear,
                "Right if clear": float(is_right) if is_clear else np.nan,
                "Plausible covers": low <= 3 <= high,
                "Its width": high - low,
                "Outliers (%)": 100 * len(result.outliers) / len(curves.values),
            }
        )
    runs = pd.DataFrame(rows)
    runs = pd.concat([runs, runs.assign(Noise="all")])
    right = runs.pivot_table("right", "Noise", "design", sort=False)
    yield right.join(runs.drop(columns=["design", "right"]).groupby("Noise").mean()).reset_index()


def paper_settings() -> Iterator[pd.DataFrame]:
    """The paper's 128 settings: all together, and the worst of them."""
    sizes = [(3, 100), (3, 200), (6, 200), (6, 300)]
    designs = [(11, "irregular"), (26, "irregular"), (51, "irregular"), (51, "regular")]
    settings = product(["gaussian", "exponential"], sizes, designs, [0.1, 0.5, 1, 4])
    rng, rows = np.random.default_rng(128), []
    for (scores, (d, n), (m, design), noise), _ in product(settings, range(REPLICATES)):
        variances = [k**2 for k in range(d, 0, -1)]
        result = select_order(
            simulate(n, m, variances, noise=noise, design=design, scores=scores, random_state=rng)
        )
        low, high = result.plausible or (0, 0)
        name = f"d = {d}, n = {n}, m = {m} {design}, noise {noise}, {scores} scores"
        rows.append((name, result.order == d, low <= d <= high))
    runs = pd.DataFrame(rows, columns=["Setting", "Rank right", "Plausible covers"])
    shares = runs.groupby("Setting").mean().sort_values("Rank right")
    missed = shares[shares.min(axis=1) < 1]
    yield pd.concat([missed, shares.mean().to_frame("all").T]).reset_index(names="Setting")


def no_rank() -> Iterator[pd.DataFrame]:
    """Noisy random walks should be "gradual", and pure noise should give 0."""
    rows = []
    rng = np.random.default_rng(0)
    for (name, (design, m)), deviation, run in product(
        DESIGNS.items(), (0.05, 0.2, 0.5), range(20)
    ):
        errors = simulate(150, m, [], mean=np.zeros_like, design=design, random_state=rng)
        times = errors.times.reshape(150, m)
        steps = rng.standard_normal(times.shape) * np.sqrt(np.diff(times, prepend=0))
        values = steps.cumsum(axis=1) + deviation * errors.values.reshape(150, m)
        walk = select_order(Curves.from_lists(list(times), list(values)))
        kind = ["gaussian", "t3", *NOISES][run % 10]
        pure = select_order(simulate(150, m, [], design=design, errors=kind, random_state=rng))
        rows.append((name, walk.verdict == "gradual", walk.order, pure.order == 0))
    columns = ["Points", "Walks called gradual", "Their mean order", "Pure noise given 0"]
    yield pd.DataFrame(rows, columns=columns).groupby("Points", sort=False).mean().reset_index()


def real_orders() -> Iterator[pd.DataFrame]:
    rows = []
    for name, _, curves, _, _ in single_signal_sets():
        start = time.perf_counter()
        result = select_order(curves)
        seconds = time.perf_counter() - start
        shares = select_order(curves, resamples=SUBSAMPLES, random_state=1).frequencies
        assert shares is not None
        is_near = np.abs(shares.index - result.order) <= max(1, 0.2 * result.order)
        rows.append(
            {
                "Set": name,
                "Curves": len(curves),
                "Verdict": result.verdict,
                "Order": result.order,
                "Plausible": "{} to {}".format(*result.plausible or (0, 0)),
                "Outliers": len(result.outliers),
                "Steady": shares[is_near].sum(),
                "Seconds": seconds,
            }
        )
    yield pd.DataFrame(rows)


def few_curves() -> Iterator[pd.DataFrame]:
    """10 to 30 curves of 3 to 10 points, with one to four components and three levels of noise."""
    rng, rows = np.random.default_rng(7), []
    for basis in list(BASES) * 50:
        n, rank, noise = int(rng.integers(10, 31)), rng.integers(1, 5), rng.choice([0.1, 0.25, 1.0])
        points = np.sort(rng.integers(3, 11, size=2)).tolist()
        variances = [4, 2, 1, 0.5][:rank]
        curves = simulate(n, points, variances, eigenfunctions=basis, noise=noise, random_state=rng)
        fit = FPCA("auto").fit(curves)
        assert fit.order_ is not None
        low, high = fit.order_.plausible or (0, 0)
        is_right, is_clear = fit.n_components_ == rank, fit.order_.verdict == "clear"
        ratio = fit.noise_variance_ / noise
        rows.append((ratio, is_right, is_clear, low <= rank <= high, high - low))
    ratios, *others = np.array(rows).T
    noises = {
        "Noise ÷ truth: least": ratios.min(),
        "Median": np.median(ratios),
        "Most": ratios.max(),
    }
    names = ["Rank right", "Clear", "Plausible covers", "Its width"]
    yield pd.DataFrame([noises | dict(zip(names, np.mean(others, axis=1), strict=True))])
