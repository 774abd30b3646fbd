"""Test curves in runs, since neighbouring days are alike."""

import numpy as np

from fle.curves import Array
from fle.study.splitters.base import Resampler, places


class BlockedSplits(Resampler):
    """The fewest runs of at most `block_length`.

    The curves stand in a circle, so that those at the two ends are held out as often as any.
    """

    tested_on = "runs of {units} held out at random"

    def draw(self, ids: Array, count: int, rng: np.random.Generator) -> Array:
        runs = [len(run) for run in np.array_split(range(count), -(-count // self.block_length))]
        pieces = rng.permutation(np.r_[runs, np.zeros(len(ids) - count, dtype=int)])
        mask = np.roll(np.repeat(pieces > 0, np.maximum(pieces, 1)), rng.integers(len(ids)))
        return mask[places(ids)]

    def in_words(self, count: int, units: str) -> str:
        runs = f"in runs of at most {self.block_length} consecutive ones"
        return f"{super().in_words(count, units)}, {runs}"


SPLITTER = BlockedSplits
