"""The baseline that sees how high a curve lies."""

import numpy as np

from fle.curves import Array, Curves
from fle.methods.base import Baseline


def averages(curves: Curves) -> Array:
    """Curves × signals, with NaN for an absent signal."""
    table = np.full((len(curves), len(curves.parts)), np.nan)
    for column, (members, own) in zip(table.T, curves.parts.values(), strict=True):
        if len(members):
            column[members] = np.add.reduceat(own.values, own.starts) / own.counts
    return table


METHOD = Baseline(
    name="curve_average",
    summaries=averages,
    title="Curve's average",
    phrase="a regression on each curve's average",
    description="This baseline sees each curve's average, and nothing of its shape.",
)
