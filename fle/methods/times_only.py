"""The baseline that sees when a curve was observed, and none of its values."""

import numpy as np

from fle.curves import Array, Curves
from fle.methods.base import Baseline


def timings(curves: Curves) -> Array:
    """Curves × (first time, last time, number of values)."""
    ends = (end.reduceat(curves.times, curves.starts) for end in (np.minimum, np.maximum))
    return np.column_stack([*ends, curves.counts])


METHOD = Baseline(
    name="times_only",
    summaries=timings,
    suits=lambda sample: bool(np.ptp(timings(sample.given)[:, 1])),
    title="Times alone",
    phrase="a regression on when each curve was observed",
    description=(
        "This baseline for curves that end at different times sees each one's first time, its last "
        "time and its number of values."
    ),
)
