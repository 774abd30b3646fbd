"""What a splitter is: numbered training and test sets, and an interval over them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fle.citing import Reference
from fle.curves import Array, Curves
from fle.errors import TooLittleData
from fle.order.sample import MIN_CURVES
from fle.seeds import named_seed
from fle.study.splitters.intervals import corrected_interval
from fle.words import counted

HOW_TO_GROUP = "In Python, groups travel with the curves: `curves.beside(covariates, groups)`."


@dataclass(frozen=True)
class Splitter(ABC):
    """Divides curves into training and test sets. It also serves as `cv` in scikit-learn.

    Its attributes are the config keys of the same names, and the study's `name`.
    """

    splits: int = 500
    test_fraction: float = 0.1
    block_length: int = 10
    seed: int = 1
    name: str = ""
    lead: int = 0

    # What `interval` allows for, in the words of a caption.
    interval_in_words: ClassVar[str] = "for the overlap of the splits (Nadeau and Bengio 2003)"
    references: ClassVar[Sequence[Reference]] = ()  # as those of a method
    tested_on: ClassVar[str] = "held-out {units}"  # which are "curves" or "groups"
    too_few: ClassVar[str] = "splits"  # what is lacking, where `interval` gives none
    checks_later_days: ClassVar[bool] = True  # whether dated curves also get a forward run

    @abstractmethod
    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        """The positions of one split's training and test curves, from its number alone."""

    @abstractmethod
    def in_words(self, count: int, units: str) -> str:
        """The splits in a methods paragraph, after "the training curves of".

        `count` of them were run, and the `units` that they keep whole are "curves" or "groups".
        """

    @property
    def most(self) -> int:
        """The number of splits to plan for, before the curves are known."""
        return self.splits

    def available(self, curves: Curves) -> float:
        """How many splits there are, if there is an end to them."""
        return math.inf

    def units(self, curves: Curves) -> Array | None:
        """For each curve, the number of what `interval` takes as one observation.

        With None, that is a split. Otherwise, no curve may be tested twice.
        """
        return None

    def tuning_groups(self, curves: Curves) -> Array | None:
        """Labels of the curves that a model's own validation holds out together."""
        return curves.groups

    def test_to_training(self, curves: Curves) -> float:
        """The size of a test set over that of a training set, in curves or groups."""
        units = split_units(curves)
        sets = self.split(curves)
        training, test = np.sum([[len(set(units[part])) for part in pair] for pair in sets], axis=0)
        return float(test / training)

    def interval(self, differences: Array, test_to_training: float) -> tuple[float, float]:
        """A 95% interval for the mean of one score or paired difference a unit, in their order."""
        return corrected_interval(differences, test_to_training)

    def split(self, X: Curves, y: Any = None, groups: Any = None) -> Iterator[tuple[Array, Array]]:
        """Every split in turn. The curves bring their own groups."""
        return (self.sets(X, number) for number in range(self.get_n_splits(X)))

    def get_n_splits(self, X: Curves, y: Any = None, groups: Any = None) -> int:
        """How many splits `split` gives."""
        return int(min(self.most, self.available(X)))


class Resampler(Splitter):
    """Holds out `test_fraction` of the curves, or of the groups, afresh in each split."""

    tested_on = "{units} held out at random"

    @abstractmethod
    def draw(self, ids: Array, count: int, rng: np.random.Generator) -> Array:
        """A mask of `count` curves or groups. `ids` has the first curve's of each."""

    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        units = split_units(curves)
        ids = curves.ids[np.unique(units, return_index=True)[1]]
        n, count = len(ids), held_out_count(len(ids), self.test_fraction)
        # Of the training groups, inner validation holds out one more.
        what, fewest = ("curves", MIN_CURVES) if curves.groups is None else ("groups", 2)
        if n - count < fewest:
            raise TooLittleData(
                f"Too few {what}: of {n}, a split would train on {n - count}, and it needs "
                f"{fewest}. Add {what}, or lower `test_fraction`."
            )
        rng = np.random.default_rng(named_seed(self.seed, self.name, number))
        is_test = self.draw(ids, count, rng)[units]
        return np.flatnonzero(~is_test), np.flatnonzero(is_test)

    def test_to_training(self, curves: Curves) -> float:
        n = int(split_units(curves).max()) + 1
        count = held_out_count(n, self.test_fraction)
        return count / (n - count)

    def in_words(self, count: int, units: str) -> str:
        share = f"{100 * self.test_fraction:g}%"
        return f"{counted(count, 'random split')}, each of which held out {share} of the {units}"


def held_out_count(n: int, test_fraction: float) -> int:
    """All but ⌊(1 − fraction)·n⌋ curves.

    >>> held_out_count(230, 0.1), held_out_count(116, 0.1)
    (23, 12)
    """
    return max(1, math.ceil(n * test_fraction - 1e-9))


def split_units(curves: Curves) -> Array:
    """For each curve, the number of what is held out as one: its group, or else itself."""
    return np.arange(len(curves)) if curves.groups is None else pd.factorize(curves.groups)[0]


def places(ids: Array) -> Array:
    """Each curve's place in sequence: by its id if all ids are numbers, and otherwise as it stands.

    A study sorts its curves by their ids as text, which suits dates but puts 10 before 9.

    >>> places(np.array(["10", "11", "9"])).tolist()
    [1, 2, 0]
    """
    numbers = pd.to_numeric(ids, errors="coerce")
    return (
        np.arange(len(ids)) if np.isnan(numbers).any() else numbers.argsort(stable=True).argsort()
    )
