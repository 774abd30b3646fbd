"""The baseline that sees how a day ends."""

import numpy as np

from fle.curves import Array, Curves
from fle.methods.base import Baseline


def last_values(curves: Curves) -> Array:
    """Curves × signals, with NaN for an absent signal."""
    table = np.full((len(curves), len(curves.parts)), np.nan)
    for column, (members, own) in zip(table.T, curves.parts.values(), strict=True):
        column[members] = own.values[own.starts + own.counts - 1]
    return table


METHOD = Baseline(
    name="last_value",
    summaries=last_values,
    suits=lambda sample: sample.given.dates is not None,
    title="Last value",
    phrase="a regression on each curve's last value",
    description="This baseline for daily curves sees only the last value of each.",
)
