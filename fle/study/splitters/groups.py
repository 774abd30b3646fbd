"""Each group is held out once."""

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData
from fle.study.splitters.base import HOW_TO_GROUP, Splitter, split_units
from fle.study.splitters.intervals import FEWEST_GROUPS, NO_INTERVAL


class EachGroup(Splitter):
    """One split a group. Past `most` groups, they are dealt out over that many splits."""

    tested_on = "groups that it had not seen"
    too_few = "groups"

    @property
    def most(self) -> int:
        return 100

    def available(self, curves: Curves) -> int:
        if curves.groups is None:
            raise InputError(
                "`split: groups` holds out one group at a time, and the curves have no groups. "
                f"Name their column with `group`. {HOW_TO_GROUP}"
            )
        if not (last := int(split_units(curves).max())):
            raise TooLittleData(
                "Too few groups: all curves are in one, so none can be held out. Check `group`, or "
                "choose another `split`."
            )
        return min(last + 1, self.most)

    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        is_test = split_units(curves) % self.available(curves) == number
        return np.flatnonzero(~is_test), np.flatnonzero(is_test)

    def interval(self, differences: Array, test_to_training: float) -> tuple[float, float]:
        is_enough = len(differences) >= FEWEST_GROUPS
        return super().interval(differences, test_to_training) if is_enough else NO_INTERVAL

    def in_words(self, count: int, units: str) -> str:
        return f"{count} splits, which held out each group once"


SPLITTER = EachGroup
