"""What the steps of `prepare` do to the order and the error, and `align` beside a peer."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_smoothing_spline
from sklearn.model_selection import KFold, cross_val_predict

from benchmarks.measure import peer
from benchmarks.real import single_signal_sets
from fle import Curves, FPCRegressor, select_order
from fle.curves import Array
from fle.preparation.align import align
from fle.preparation.derivative import derivative

SAMPLES = 10
TIMES = np.linspace(0, 1, 101)
NOISE = 0.03
SPECTRA = ("tecator", "gasoline", "biscuit", "wheat_moisture")
SPECTRAL_STEPS = ("", "snv", "derivative=1", "derivative=2", "snv derivative=1")

_SINES = np.sin(np.pi * np.outer([1, 2, 3], TIMES))
# From curves × 3 standard normal factors to each curve's clock.
WARPS: dict[str, Callable[[Array], Array]] = {
    "none": lambda z: TIMES + 0 * z[:, :1],
    "one sine": lambda z: TIMES + 0.05 * z[:, :1] * _SINES[0],
    "three sines": lambda z: TIMES + z * [0.04, 0.02, 0.008] @ _SINES,
    "exponential": lambda z: np.expm1(0.8 * z[:, :1] * TIMES) / np.expm1(0.8 * z[:, :1]),
    "power": lambda z: TIMES ** np.exp(0.2 * z[:, :1]),
}
# The peaks' centres, and their standard deviation.
SHAPES = {"two": ((0.3, 0.7), 0.06), "three narrow": ((0.25, 0.5, 0.75), 0.03)}


class Peaks(NamedTuple):
    """Curves × times with warps, the same without, and a response in height and timing."""

    values: Array
    unwarped: Array
    response: Array


def peaks(n: int, shape: str, warp: str, seed: int) -> Peaks:
    """Each peak's height has the mean 1 and the standard deviation 0.25."""
    rng, (centres, width) = np.random.default_rng(seed), SHAPES[shape]
    heights, factors = rng.normal(size=(n, len(centres))), rng.normal(size=(n, 3)).clip(-2.3, 2.3)
    noise = rng.normal(0, NOISE, (n, len(TIMES)))

    def at(clock: Array) -> Array:
        bumps = np.exp(-0.5 * ((clock[..., None] - centres) / width) ** 2)
        return np.sum(bumps * (1 + 0.25 * heights[:, None]), axis=2) + noise

    response = heights[:, 0] + factors[:, 0] * (warp != "none") + rng.normal(0, 0.1, n)
    return Peaks(at(WARPS[warp](factors)), at(TIMES), response)


def aligned_orders() -> Iterator[pd.DataFrame]:
    """On 100 training and 100 test curves: the order, R², and how far the curves are changed."""
    rows = []
    for shape, warp in [*(("two", warp) for warp in WARPS), ("three narrow", "three sines")]:
        found = []
        for seed in range(SAMPLES):
            values, _, y = peaks(200, shape, warp, seed)
            known, new = values[:100], values[100:]
            plain = FPCRegressor().fit(known, y[:100])
            model = FPCRegressor(prepare=["align"]).fit(known, y[:100])
            aligned = model.prepared(known)
            orders = select_order(known).order, select_order(aligned).order
            scores = (own.score(new, y[100:]) for own in (plain, model))
            found.append([*orders, *scores, np.std(aligned.values - known.ravel())])
        before, after, plain_r2, r2, change = np.transpose(found)
        rows.append(
            {
                "Peaks": shape,
                "Warp": warp,
                "Median order before": int(np.median(before)),
                "After": int(np.median(after)),
                "At most one above the peaks": f"{np.mean(after <= len(SHAPES[shape][0]) + 1):.0%}",
                "Mean R² before": plain_r2.mean(),
                "After align": r2.mean(),
                "Lowest": r2.min(),
                "RMS change": change.mean(),
            }
        )
    yield pd.DataFrame(rows)


def elastic() -> Iterator[pd.DataFrame]:
    """The variance that is left and the CPU time, beside scikit-fda's elastic registration."""
    growth = next(entry.curves for entry in single_signal_sets() if entry.name == "growth")
    assert growth.lattice is not None
    (ages, heights), fine = growth.lattice, np.linspace(1, 18, 101)
    splines = np.array([make_smoothing_spline(ages, row, lam=0.1)(fine, 1) for row in heights])
    tasks: dict[str, tuple[Array, Array, Array | None]] = {
        "growth velocity, 93 × 31": (ages, _matrix(derivative(growth).curves), None),
        "growth velocity by splines, 93 × 101": (fine, splines, None),
    }
    for shape, warp in (
        ("two", "one sine"),
        ("two", "exponential"),
        ("three narrow", "three sines"),
    ):
        tasks[f"{shape} peaks, {warp}, 100 × 101"] = TIMES, *peaks(100, shape, warp, 0)[:2]
    align(Curves.from_matrix(splines))  # neither side's imports are timed
    rows = []
    for name, (times, values, truth) in tasks.items():
        ours, seconds = _timed_alignment(values, times)
        with TemporaryDirectory() as folder:
            theirs = peer("elastic", Path(folder), times=times, values=values)
        row: dict[str, Any] = {"Curves": name}
        for label, own in {"fle": ours, "elastic": theirs["aligned"], "true": truth}.items():
            share = np.nan if own is None else _variance(own, times) / _variance(values, times)
            row[f"Variance left: {label}"] = share
        for label, own in {"fle": ours, "elastic": theirs["aligned"]}.items():
            row[f"Width error: {label}"] = np.nan if truth is None else _width_error(own, truth)
        rows.append(row | {"Seconds": seconds, "Elastic ÷ ours": theirs["seconds"] / seconds})
    yield pd.DataFrame(rows)
    sizes = (1000, 10_000)
    costs = [_timed_alignment(peaks(n, "two", "three sines", 0).values, TIMES)[1] for n in sizes]
    yield pd.DataFrame({"Curves": sizes, "Seconds": costs})


def prepared_spectra() -> Iterator[pd.DataFrame]:
    """The order of all curves, and in brackets the held-out squared error over the variance."""
    rows = []
    for entry in (entry for entry in single_signal_sets() if entry.name in SPECTRA):
        row, y = {"Set": entry.name}, np.asarray(entry.response)
        for steps in SPECTRAL_STEPS:
            model = FPCRegressor(prepare=steps.split())
            order = select_order(entry.curves, prepare=steps.split())
            folds = KFold(5, shuffle=True, random_state=0)
            errors = cross_val_predict(model, entry.curves, y, cv=folds) - y
            row[steps or "none"] = f"{order.order} ({np.mean(errors**2) / y.var():.3f})"
        rows.append(row)
    yield pd.DataFrame(rows)


def _timed_alignment(values: Array, times: Array) -> tuple[Array, float]:
    start = time.process_time()
    aligned = align(Curves.from_matrix(values, times)).curves
    return _matrix(aligned), time.process_time() - start


def _matrix(curves: Curves) -> Array:
    return curves.values.reshape(len(curves), -1)


def _variance(values: Array, times: Array) -> float:
    return float(np.trapezoid(values.var(axis=0), times))


def _width_error(aligned: Array, truth: Array) -> float:
    """Pinching: the RMS relative error of a curve's area, which a warp changes through widths."""
    return float(np.sqrt(np.mean((aligned.sum(axis=1) / truth.sum(axis=1) - 1) ** 2)))
