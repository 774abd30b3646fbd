"""Which curves a split holds out."""

import math

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import TooLittleData
from fle.order.sample import MIN_CURVES
from fle.seeds import named_seed
from fle.study.protocol import Protocol


def held_out_count(n: int, test_fraction: float) -> int:
    """All but ⌊(1 − fraction)·n⌋ curves.

    >>> held_out_count(230, 0.1), held_out_count(116, 0.1)
    (23, 12)
    """
    return max(1, math.ceil(n * test_fraction - 1e-9))


def random_split(n: int, count: int, rng: np.random.Generator) -> Array:
    """A mask of `count` curves."""
    return rng.permutation(n) < count


def blocked_split(n: int, count: int, block_length: int, rng: np.random.Generator) -> Array:
    """A mask of `count` curves, in the fewest runs of at most `block_length`.

    The curves stand in a circle, so that those at the two ends are held out as often as any.
    """
    runs = np.array([len(run) for run in np.array_split(range(count), -(-count // block_length))])
    pieces = rng.permutation(np.r_[runs, np.zeros(n - count, dtype=int)])
    return np.roll(np.repeat(pieces > 0, np.maximum(pieces, 1)), rng.integers(n))


def split_units(curves: Curves) -> Array:
    """For each curve, the number of what is held out as one: its group, or else itself."""
    return np.arange(len(curves)) if curves.groups is None else pd.factorize(curves.groups)[0]


def held_out(curves: Curves, protocol: Protocol, split: int) -> Array:
    """The mask of a split's test curves."""
    rng = np.random.default_rng(named_seed(protocol.seed, protocol.name, split))
    units = split_units(curves)
    n = int(units.max()) + 1
    count = held_out_count(n, protocol.test_fraction)
    # Of the training groups, inner validation holds out one more.
    what, fewest = ("curves", MIN_CURVES) if curves.groups is None else ("groups", 2)
    if n - count < fewest:
        raise TooLittleData(
            f"Too few {what}: of {n}, a split would train on {n - count}, and it needs "
            f"{fewest}. Add {what}, or lower `test_fraction`."
        )
    if protocol.split == "random":
        return random_split(n, count, rng)[units]
    # Ids are sorted as text, but 9 and 10 are neighbours.
    numbers = pd.to_numeric(curves.ids, errors="coerce")[np.unique(units, return_index=True)[1]]
    places = (
        np.arange(n) if np.isnan(numbers).any() else np.argsort(np.argsort(numbers, stable=True))
    )
    return blocked_split(n, count, protocol.block_length, rng)[places][units]
