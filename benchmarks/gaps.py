"""Whether `auto` gives the same answer when the times move a little, or values go missing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.real import single_signal_sets
from fle import Curves, OrderResult, select_order

SEEDS = 3


def changed_designs(curves: Curves, seed: int) -> dict[str, Curves]:
    """Three changes of curves on a grid."""
    assert curves.lattice is not None
    (grid, matrix), rng = curves.lattice, np.random.default_rng(seed)
    times, place = curves.times.copy(), rng.choice(np.flatnonzero(np.diff(curves.times) > 0))
    times[place] += 0.3 * (times[place + 1] - times[place])
    late = matrix.copy()
    late[rng.permutation(len(late))[: 2 * len(late) // 3], : max(len(grid) // 10, 1)] = np.nan
    thinned = np.where(rng.random(matrix.shape) < 0.3, np.nan, matrix)
    return {
        "One time moved": replace(curves, times=times),
        "Late starts": Curves.from_matrix(late, grid),
        "30% blank": Curves.from_matrix(thinned, grid),
    }


def is_alike(before: OrderResult, after: OrderResult) -> bool:
    return after.verdict == before.verdict and abs(after.order - before.order) <= 1


def gaps() -> Iterator[pd.DataFrame]:
    """For each real set on a grid, the share of changes after which the answer is alike."""
    rows = []
    for name, _, curves, _, _ in single_signal_sets():
        if curves.lattice is None:
            continue
        before = select_order(curves)
        for seed in range(SEEDS):
            changed = changed_designs(curves, seed).items()
            rows.append({"Set": name} | {k: is_alike(before, select_order(c)) for k, c in changed})
    runs = pd.DataFrame(rows)
    yield pd.concat([runs, runs.assign(Set="all")]).groupby("Set", sort=False).mean().reset_index()
