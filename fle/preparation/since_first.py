"""Each curve's time, counted from its own beginning."""

from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.preparation.applied import Applied

_DIGITS = 12  # of the largest time, so that equal intervals are equal wherever they began


def since_first(curves: Curves, learnt: None = None) -> Applied:
    """Let each curve's time be 0 at its first observation.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : unused, since this step learns nothing.

    Returns
    -------
    The curves, with their times in the same unit.
    """
    times = curves.times - curves.times[curves.starts][curves.owners]
    largest = np.maximum.reduceat(np.abs(curves.times), curves.starts)[curves.owners]
    scales = 10.0 ** (_DIGITS - np.ceil(np.log10(1 + largest)))
    return Applied(
        replace(curves, times=np.round(times * scales) / scales),
        "Each curve's time was counted from its first observation.",
        labels={"time": "Time since the first observation"},
    )
