"""Several signals: the joint rank in simulation, real sets, and the cost of more signals."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.preprocessing import StandardScaler

from benchmarks.measure import allocated_mb, fastest
from benchmarks.real import FOLDER
from fle import Curves, FPCRegressor, select_order, simulate
from fle.curves import Array
from fle.simulation.generator import BASES
from fle.study.protocol import Protocol, StudyData
from fle.study.splitters.intervals import corrected_interval
from fle.study.trials import evaluate

SPLITS = 100


def shared_and_separate(
    n: int, designs: Sequence[str], absent: float, seed: int
) -> tuple[pd.DataFrame, Array]:
    """Each signal has one shared score and one of its own. Every other is 1,000 times as large."""
    rng = np.random.default_rng([seed, 1])
    scores = rng.normal(0, [3, *np.linspace(2, 1.5, len(designs))], (n, 1 + len(designs)))
    tables = []
    for k, design in enumerate(designs):
        errors = simulate(
            n,
            20 if design == "regular" else (5, 10),
            [],
            noise=0.25,
            design=design,
            random_state=rng,
        )
        functions = list(BASES.values())[k % 3](2, errors.times).T
        values = errors.values + np.sum(scores[errors.owners][:, [0, k + 1]] * functions, axis=1)
        table = errors.to_long().assign(signal=chr(ord("a") + k), value=values * 1000 ** (k % 2))
        tables.append(table[(rng.random(n) >= absent * bool(k))[errors.owners]])
    return pd.concat(tables, ignore_index=True), scores


def joint_rank() -> Iterator[pd.DataFrame]:
    rows = []
    kinds = {
        "dense, dense": 2 * ["regular"],
        "dense, sparse": ["regular", "irregular"],
        "three sparse": 3 * ["irregular"],
        "six dense": 6 * ["regular"],
    }
    for (name, designs), absent, seed in product(kinds.items(), (0, 0.3), range(100, 125)):
        curves = Curves.from_long(
            shared_and_separate(150, designs, absent, seed)[0], signal="signal"
        )
        rows.append((name, f"{absent:.0%} absent", select_order(curves).order == len(designs) + 1))
    table = pd.DataFrame(rows, columns=["Signals", "absent", "right"])
    yield table.pivot_table("right", "Signals", "absent", sort=False).reset_index()


def more_signals() -> Iterator[pd.DataFrame]:
    rows = []
    for count in (2, 3, 6, 12):
        frame, scores = shared_and_separate(300, count * ["regular"], 0, 0)
        curves = Curves.from_long(frame, signal="signal")

        def work(curves: Curves = curves, y: Array = scores[:, 0]) -> None:
            FPCRegressor().fit(curves[:], y)

        rows.append((count, fastest(work, 3), allocated_mb(work)))
    yield pd.DataFrame(rows, columns=["Signals", "Seconds", "Megabytes"])


def real_signals() -> Iterator[pd.DataFrame]:
    """`shrink` on all signals, on the best single one, and ridge on the joined values."""
    rows = [_compare(name) for name in ("basicmotions", "aemet_full", "dti_visits")]
    rows.append(_compare("dti_visits", "subject"))
    yield pd.DataFrame(
        rows, columns=["Set", "Score", "All signals", "The best one", "Ridge", "Ours less ridge"]
    )


def _compare(name: str, group: str | None = None) -> tuple[object, ...]:
    frame = pd.read_csv(FOLDER / f"{name}.csv.gz", dtype={"id": str})
    y = frame.groupby("id")["response"].first()
    classes = [] if y.dtype.kind in "if" else sorted(y.unique())
    response = pd.Index(classes).get_indexer(y) if classes else y.to_numpy(float)
    protocol = Protocol(name, methods=("shrink",))

    def scores(rows: pd.DataFrame) -> Array:
        curves = Curves.from_long(rows, signal="signal", group=group)
        data = StudyData(curves, response[y.index.get_indexer(curves.ids)], classes)
        return (
            evaluate(data, protocol, range(SPLITS))
            .splits.query("method == 'shrink'")["score"]
            .to_numpy()
        )

    ours, sign = scores(frame), 1 if classes else -1
    alone = {signal: scores(rows).mean() for signal, rows in frame.groupby("signal")}
    best = max(alone, key=lambda signal: sign * alone[signal])
    table = frame.pivot(index="id", columns=["signal", "time"], values="value")
    curves, theirs = Curves.from_long(frame, signal="signal", group=group), []
    for training, test in protocol.splitter(SPLITS).split(curves):
        matrix = np.nan_to_num(
            StandardScaler().fit(table.iloc[training].to_numpy()).transform(table.to_numpy())
        )
        ridge = (RidgeClassifierCV if classes else RidgeCV)(np.logspace(-3, 6, 28))
        predicted = ridge.fit(matrix[training], response[training]).predict(matrix[test])
        theirs.append(
            np.mean(predicted == response[test] if classes else (predicted - response[test]) ** 2)
        )
    interval = "{:+.3g} to {:+.3g}".format(*corrected_interval(ours - theirs, 1 / 9))
    label, score = (
        name + (f", by {group}" if group else ""),
        "accuracy" if classes else "squared error",
    )
    return (label, score, ours.mean(), f"{alone[best]:.3g} ({best})", np.mean(theirs), interval)
