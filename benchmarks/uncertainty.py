"""Whether intervals hold at low and at high predictions, and for the effects of groups."""

from collections.abc import Callable, Iterator
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measure import BEIJING, ROOT
from benchmarks.prediction import fold_numbers
from benchmarks.real import single_signal_sets
from fle import Curves, FPCRegressor
from fle.curves import Array
from fle.layouts.cleaning import clean
from fle.layouts.dataset import Ledger
from fle.layouts.source import read_source
from fle.methods import METHODS
from fle.order import Sample
from fle.pipeline.studies import complete
from fle.prediction.spread import EVEN, Spread
from fle.sources.limits import Limits
from fle.study.estimates import effects_table

RUNS = 400
Split = tuple[Curves, Array, Array]  # with the mask of the test curves
Draw = Callable[[np.random.Generator, Array], Array]

_SKEWED: dict[str, Draw] = {
    "Poisson counts": lambda rng, level: rng.poisson(np.exp(1 + 0.8 * level)),
    "Overdispersed counts": lambda rng, level: rng.poisson(
        np.exp(2 + 0.7 * level) * rng.gamma(3, 1 / 3, len(level))
    ),
    "Log-normal": lambda rng, level: rng.lognormal(0.7 * level, 0.5),
}
_ONE_SIZE: dict[str, Draw] = {
    "Gaussian": lambda rng, level: rng.normal(level, 0.5),
    "Student's t₃": lambda rng, level: level + rng.standard_t(3, len(level)) / 2,
}


def intervals_by_level() -> Iterator[pd.DataFrame]:
    """90% intervals, beside those with neither a spread nor a floor, as release 0.3.0 had them."""
    skewed = dict(_real()) | {name: _simulated(own, 600, 10) for name, own in _SKEWED.items()}
    table = pd.DataFrame({name: _compared(splits) for name, splits in skewed.items()}).T
    table.loc["Mean"] = table.mean()
    yield table.reset_index(names="Response")
    rows = {
        f"{name}, {n} curves": _compared(_simulated(draw, n, 4000 // n))
        for name, draw in _ONE_SIZE.items()
        for n in (30, 100, 400)
    }
    yield pd.DataFrame(rows).T.reset_index(names="Errors of one size")


def _compared(splits: list[Split]) -> dict[str, float]:
    ours = _measured(splits, FPCRegressor())
    with patch.object(Spread, "learn", lambda *_: EVEN):
        plain = _measured(splits, FPCRegressor(allow_negative=True))
    return {
        **{name: ours[name] for name in ("Lowest fifth", "Highest fifth")},
        **{f"Plain: {name.lower()}": plain[name] for name in ("Lowest fifth", "Highest fifth")},
        **{f"{name} ÷ plain": ours[name] / plain[name] for name in ("Interval score", "Width")},
    }


def _measured(splits: list[Split], model: FPCRegressor) -> dict[str, float]:
    table = pd.concat(
        model.fit(curves[~test], y[~test]).tabulate(curves[test]).assign(y=y[test])
        for curves, y, test in splits
    ).sort_values("predicted")
    misses = np.maximum(table["lower"] - table["y"], table["y"] - table["upper"]).clip(lower=0)
    lowest, *_, highest = np.array_split(misses.to_numpy() == 0, 5)
    width = np.mean(table["upper"] - table["lower"])
    return {
        "Lowest fifth": lowest.mean(),
        "Highest fifth": highest.mean(),
        "Interval score": width + 20 * misses.mean(),
        "Width": width,
    }


def _real() -> Iterator[tuple[str, list[Split]]]:
    hours = {"member": "*Huairou*.csv", "time": ["year", "month", "day", "hour"]}
    for name in ("PM2.5", "SO2", "CO", "O3"):
        curves, y = _days(BEIJING, **hours, value=name, response={"column": name, "lead": 1})
        yield f"Tomorrow's {name} at Huairou", _folds(curves, y)
        yield f"{name}, tested from 2016 on", [(curves, y, curves.ids >= "2016")]
    rentals, casual = (
        ROOT / "data/examples/bikeshare_2011.csv",
        {"column": "casual", "daily": "sum"},
    )
    for name in ("member", "temperature"):
        yield (
            f"Casual rentals from {name}",
            _folds(*_days(rentals, time="time", value=name, response=casual)),
        )
    flies = next(own for own in single_signal_sets() if own.name == "medfly")
    yield "medfly", _folds(flies.curves, np.asarray(flies.response, dtype=float))


def _days(path: object, **keys: object) -> tuple[Curves, Array]:
    spec = complete({"layout": "series", "incomplete": "interpolate", **keys})
    data = clean(read_source([str(path)], spec, Limits()).content, spec, Ledger(), Limits())
    assert data.response is not None
    return data.curves, data.response.values


def _folds(curves: Curves, y: Array) -> list[Split]:
    return [(curves, y, row == k) for row in fold_numbers(y, "regression", 2) for k in range(5)]


def _simulated(draw: Draw, n: int, runs: int) -> list[Split]:
    splits = []
    for rng in map(np.random.default_rng, range(runs)):
        scores = rng.normal(size=(n + 400, 3))
        y = draw(rng, scores[:, :2].sum(axis=1) / np.sqrt(2)).astype(float)
        splits.append((_curves(rng, scores), y, np.arange(len(y)) >= n))
    return splits


def _curves(rng: np.random.Generator, scores: Array) -> Curves:
    waves = np.cos(np.pi * np.outer(range(3), np.linspace(0, 1, 20)))
    return Curves.from_matrix(rng.normal(scores * [3, 2, 1] @ waves, 0.5))


def group_effects() -> Iterator[pd.DataFrame]:
    """How often the 95% interval of a group's covariate without an effect holds 0."""
    rows = []
    for count in (4, 6, 10, 30):
        held = pd.DataFrame(_holds_zero(seed, count) for seed in range(RUNS))
        rows.append({"Groups": count, **held.mean()})
    yield pd.DataFrame(rows)


def _holds_zero(seed: int, count: int) -> dict[str, bool]:
    """Each group has ten curves, and half of the errors' variance."""
    rng, groups = np.random.default_rng(seed), np.repeat(range(count), 10)
    scores, shared = rng.normal(size=(len(groups), 3)), rng.normal(size=(count, 2))[groups]
    y = scores[:, 0] + (shared[:, 0] + rng.normal(size=len(groups))) / np.sqrt(2)
    curves, held = _curves(rng, scores), {}
    for name, covariate, response in (
        ("a number", shared[:, 1], y),
        ("an arm", groups % 2, y),
        ("classes", shared[:, 1], (y > np.median(y)).astype(int)),
    ):
        task = "classification" if name == "classes" else "regression"
        sample = Sample(curves.beside(pd.DataFrame({"z": covariate}), groups), None, response, task)
        for method in ("shrink", "auto"):
            row = effects_table(sample, METHODS[method]).iloc[0]
            held[f"{method}: {name}"] = not (row["lower"] > 0 or row["upper"] < 0)
    return held
