"""Each split trains on all earlier dates, and tests on the next stretch."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData, listing
from fle.order.sample import MIN_CURVES
from fle.study.splitters.base import Splitter, split_units
from fle.study.splitters.intervals import FEWEST_CURVES, NO_INTERVAL, serial_interval
from fle.words import counted

_INNER_STRETCHES = 10


@dataclass(frozen=True)
class ForwardSplits(Splitter):
    """The later half of the dates, in stretches of about `test_fraction` of all dates.

    Without `retunes`, the models are tuned as they would be under random splits.
    """

    retunes: bool = True

    interval_in_words = "for the dependence between neighbouring days (Lazarus et al. 2018)"
    tested_on = "later days"
    too_few = "test days"
    checks_later_days = False

    def available(self, curves: Curves) -> int:
        wanted = max(round(0.5 / self.test_fraction), 1)
        return min(self.splits, wanted, max(len(np.unique(moments(curves))) // 2, 1))

    def sets(self, curves: Curves, number: int) -> tuple[Array, Array]:
        own = moments(curves)
        distinct = np.unique(own)
        stretch = np.array_split(distinct[len(distinct) // 2 :], self.available(curves))[number]
        training = np.flatnonzero(own < stretch[0] - self.lead)
        if len(training) < MIN_CURVES:
            raise TooLittleData(
                f"Too few curves: the first forward split would train on {len(training)}, and it "
                f"needs {MIN_CURVES}. Add earlier dates, or choose another `split`."
            )
        return training, np.flatnonzero(np.isin(own, stretch))

    def units(self, curves: Curves) -> Array:
        return moments(curves)

    def tuning_groups(self, curves: Curves) -> Array | None:
        return stretches(moments(curves)) if self.retunes else curves.groups

    def interval(self, differences: Array, test_to_training: float) -> tuple[float, float]:
        return serial_interval(differences) if len(differences) >= FEWEST_CURVES else NO_INTERVAL

    def in_words(self, count: int, units: str) -> str:
        return (
            f"{counted(count, 'forward split')}, which tested the later half of the record in "
            f"turn, each after training on all earlier curves{gap_in_words(self.lead)}"
        )


def moments(curves: Curves) -> Array:
    """Each curve's date. Without dates it is the number in its id, or its group's lowest."""
    if curves.dates is not None:
        return curves.dates
    numbers = pd.to_numeric(pd.Series(curves.ids), errors="coerce")
    if numbers.isna().any():
        raise InputError(
            "Forward splits need to know which curves are the later ones, but the ids, such as "
            f"{listing(curves.ids[numbers.isna()][:3])}, are no dates or numbers. Give ids that "
            "hold a date such as 2024-03-31, number them in the order of time, or choose another "
            "`split`."
        )
    return numbers.groupby(split_units(curves)).transform("min").to_numpy()


def stretches(own: Array) -> Array:
    """For each moment, the number of its stretch. Tuning holds each stretch out as a whole."""
    distinct, ranks = np.unique(own, return_inverse=True)
    return ranks // math.ceil(len(distinct) / _INNER_STRETCHES)


def gap_in_words(lead: int) -> str:
    """The end of a sentence on the splits."""
    return f", leaving {counted(lead, 'day')} out before the first test day" if lead else ""


SPLITTER = ForwardSplits
