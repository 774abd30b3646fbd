"""One test set, which the config's `test` names."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves, dates_in
from fle.errors import InputError, TooLittleData, listing
from fle.order.sample import MIN_CURVES
from fle.study.splitters.base import Splitter, split_units
from fle.study.splitters.forward import ForwardSplits, gap_in_words, stretches
from fle.study.splitters.intervals import (
    FEWEST_CURVES,
    NO_INTERVAL,
    corrected_interval,
    serial_interval,
)
from fle.words import counted


@dataclass(frozen=True)
class FixedSet(Splitter):
    """Tests on the curves with these `ids`, after training on the others."""

    ids: Sequence[Any] = ()

    tested_on = "the fixed test set"
    too_few = "test curves, test groups or test days"
    checks_later_days = False

    @cached_property
    def _dates(self) -> Array | None:
        return dates_in(np.asarray(self.ids))

    @property
    def interval_in_words(self) -> str:  # type: ignore[override]
        if self._dates is not None:
            return ForwardSplits.interval_in_words
        return "for the size of the test set, in which a group counts as one curve"

    def available(self, curves: Curves) -> int:
        return 1

    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        if len(unknown := pd.Index(self.ids).difference(curves.ids)):
            raise InputError(
                f"`test` must list ids of the curves, and none is {listing(unknown, 3)}. They are "
                f"{listing(curves.ids, 3)}. The rows of an array or a table count from 0."
            )
        is_test = pd.Index(curves.ids).isin(self.ids)
        is_training = ~is_test
        if curves.dates is not None and is_test.any():
            days_before = curves.dates[is_test].min() - curves.dates
            is_training &= (days_before < 1) | (days_before > self.lead)
        if not is_test.any() or is_training.sum() < MIN_CURVES:
            raise TooLittleData(
                f"Too few curves: `test` takes {is_test.sum()} and leaves {is_training.sum()} to "
                f"train on, where 1 and {MIN_CURVES} are needed. Choose another test set."
            )
        return np.flatnonzero(is_training), np.flatnonzero(is_test)

    def units(self, curves: Curves) -> Array:
        return split_units(curves) if curves.dates is None else curves.dates

    def tuning_groups(self, curves: Curves) -> Array | None:
        """A test on later days calls for stretches of days, as forward splits do."""
        if curves.dates is None or self._dates is None:
            return curves.groups
        others = curves.dates[~pd.Index(curves.ids).isin(self.ids)]
        return stretches(curves.dates) if (others < self._dates.min()).all() else curves.groups

    def interval(self, differences: Array, test_to_training: float) -> tuple[float, float]:
        if len(differences) < FEWEST_CURVES:
            return NO_INTERVAL
        is_serial = self._dates is not None
        return serial_interval(differences) if is_serial else corrected_interval(differences, 0)

    def in_words(self, count: int, units: str) -> str:
        which = listing(self.ids, 3)
        if self._dates is not None:
            which = "from {} to {}".format(*np.sort(self._dates)[[0, -1]].astype("datetime64[D]"))
        tested = counted(len(self.ids), "curve")
        return f"one split, with a fixed test set of {tested} ({which}){gap_in_words(self.lead)}"
