"""Test curves that are drawn at random, as in the paper."""

import numpy as np

from fle.curves import Array
from fle.study.splitters.base import Resampler


class RandomSplits(Resampler):
    """Every set of curves, or of groups, is as likely as any other."""

    def draw(self, ids: Array, count: int, rng: np.random.Generator) -> Array:
        return rng.permutation(len(ids)) < count


SPLITTER = RandomSplits
