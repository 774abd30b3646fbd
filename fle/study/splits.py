"""Which curves a split holds out."""

import math

import numpy as np

from fle.curves import Array
from fle.errors import TooLittleData
from fle.order.sample import MIN_CURVES


def held_out_count(n: int, test_fraction: float) -> int:
    """All but ⌊(1 − fraction)·n⌋ curves.

    >>> held_out_count(230, 0.1), held_out_count(116, 0.1)
    (23, 12)
    """
    count = max(1, math.ceil(n * test_fraction - 1e-9))
    if n - count < MIN_CURVES:
        raise TooLittleData(
            f"Too few curves: of {n}, a split would train on {n - count}, and it needs "
            f"{MIN_CURVES}. Add curves, or lower `test_fraction`."
        )
    return count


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
