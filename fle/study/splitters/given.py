"""The user's own splits: those of a scikit-learn splitter, or a list."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.methods.user_code import takes_groups
from fle.study.splitters.base import HOW_TO_GROUP, Splitter
from fle.words import counted


@dataclass(frozen=True)
class GivenSplits(Splitter):
    """`pairs` holds the positions of each split's training and test curves."""

    pairs: tuple[tuple[Array, Array], ...] = ()

    @classmethod
    def of(cls, split: Any, curves: Curves, response: Array | None) -> Self:
        """Take and check the splits of a splitter, or of a list of (train, test)."""
        positions = np.arange(len(curves))
        if isinstance(split, type):
            raise InputError(f"`split` is a class. Give one of its objects: {split.__name__}().")
        if curves.groups is None and takes_groups(split):
            raise InputError(f"`split` needs groups, and the curves have none. {HOW_TO_GROUP}")
        try:
            if hasattr(split, "split"):
                split = split.split(positions[:, None], response, curves.groups)
            pairs = tuple((_among(positions, a), _among(positions, b)) for a, b in split)
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(
                f"`split` must be a name, a scikit-learn splitter, or a list of (train, test), "
                f"each with positions from 0 to {len(curves) - 1}: {str(error).rstrip('.')}."
            ) from None
        if not pairs:
            raise InputError("`split` gives no split. Give at least one (train, test).")
        for number, (training, test) in enumerate(pairs):
            if len(np.union1d(training, test)) < len(training) + len(test):
                raise InputError(
                    f"Split {number} has a curve twice, or in both its training and its test set. "
                    "Give each curve one place."
                )
        return cls(len(pairs), pairs=pairs)

    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        return self.pairs[number]

    def available(self, curves: Curves) -> float:
        return len(self.pairs)

    def in_words(self, count: int, units: str) -> str:
        return counted(count, "given split")


def _among(positions: Array, chosen: Any) -> Array:
    if np.ndim(chosen) != 1 or not len(chosen) or not len(found := positions[np.asarray(chosen)]):
        raise ValueError("a set is empty, or no list")
    return found
