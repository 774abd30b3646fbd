"""Each curve's time as a share of its own duration."""

from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.preparation.applied import Applied, require_points

_DECIMALS = 9  # so that equally long curves share one grid, wherever each began


def rescale_time(curves: Curves, learnt: None = None) -> Applied:
    """Let each curve's time run from 0 at its first observation to 1 at its last.

    No value is interpolated, so the noise stays as it was measured.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : unused, since this step learns nothing.

    Returns
    -------
    The curves, with the measure "duration".
    """
    require_points(curves, 2, "to have a duration")
    first = curves.times[curves.starts]
    duration = curves.times[curves.starts + curves.counts - 1] - first
    shares = (curves.times - first[curves.owners]) / duration[curves.owners]
    return Applied(
        replace(curves, times=np.round(shares, _DECIMALS)),
        "Each curve's time was rescaled to run from 0 to 1.",
        measures={"duration": duration},
        labels={"time": "Share of the duration"},
    )
