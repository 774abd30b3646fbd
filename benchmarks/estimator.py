"""The default estimator's time and memory, beside the last release's. Each gets a new process."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Row, duration, output_of
from benchmarks.pipeline import LATEST, LATEST_COMMIT, checkout

_SCRIPT = """
import resource, timeit, warnings, numpy as np, fle, sklearn.base
warnings.simplefilter("ignore")
fle.FPCA("auto").fit(fle.simulate(30, 8, [4], random_state=0))

def simulated(n, m, design, variances=(9, 4, 1)):
    return fle.simulate(n, m, variances, design=design, random_state=0)

def days(n, m):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(n, 3)) * [3, 2, 1]
    matrix = rng.normal(scores @ np.sin(np.outer([1, 2, 3], np.linspace(0, np.pi, m))), 0.5)
    for row, length in zip(matrix, rng.integers(1, m // 10, n)):
        start = rng.integers(m - length)
        row[start : start + length] = np.nan
    return matrix, rng.normal(scores.sum(axis=1))

data = {data}
seconds = min(timeit.repeat(lambda: {work}, number=1, repeat={repeats}))
print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)
"""
_AUTO = "fle.FPCA('auto').fit(data[:])"
_INTERVALS = "fle.FPCRegressor().fit(*data).predict_interval(data[0])"


def _cost(folder: Path, code: Path, data: str, work: str, repeats: int) -> tuple[float, float]:
    """Seconds, and the process's peak in GB."""
    script = _SCRIPT.format(data=data, work=work, repeats=repeats)
    seconds, peak = output_of([sys.executable, "-c", script], folder, code).split()[-2:]
    return float(seconds), float(peak)


def auto(folder: Path) -> Iterator[Row]:
    latest = checkout(folder, LATEST_COMMIT)
    for name, data, repeats in (
        ("300 × 26 irregular, rank 6", "simulated(300, 26, 'irregular', np.r_[6:0:-1] ** 2)", 3),
        ("5,000 × 200 on a grid", "simulated(5000, 200, 'regular')", 3),
        ("200 curves with 1,000 times of their own", "simulated(200, 1000, 'irregular')", 1),
    ):
        ours, theirs = (_cost(folder, code, data, _AUTO, repeats)[0] for code in (ROOT, latest))
        yield Row.of(f"`auto`, {name}", ours, LATEST, theirs)
    costs = [_cost(folder, code, "days(5000, 1440)", _INTERVALS, 1) for code in (ROOT, latest)]
    own, other = (f"{duration(seconds)}, {peak:.2f} GB" for seconds, peak in costs)
    ratio = f"{costs[1][0] / costs[0][0]:.3g}"
    yield Row("Fit and intervals, 5,000 × 1,440 with gaps", own, LATEST, other, ratio)


def tenfold(folder: Path) -> Iterator[Row]:
    """`auto` with ten times the curves, and ten times the points."""
    for kind, data, n, m in (
        ("irregular", "simulated({}, {}, 'irregular')", 300, 26),
        ("on a grid", "simulated({}, {}, 'regular')", 1000, 100),
        ("with gaps", "fle.Curves.from_matrix(days({}, {})[0])", 500, 144),
    ):
        small = _cost(folder, ROOT, data.format(n, m), _AUTO, 3)[0]
        for size in ((10 * n, m), (n, 10 * m)):
            large = _cost(folder, ROOT, data.format(*size), _AUTO, 3)[0]
            task = "`auto`, {:,} × {:,} {}".format(*size, kind)
            yield Row.of(task, large, f"{n:,} × {m}", small)
