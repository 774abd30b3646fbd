"""Keeping one range of times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.errors import InputError
from fle.preparation.applied import Applied


def crop(curves: Curves, learnt: None = None, range: Sequence[float] | None = None) -> Applied:
    """Keep the values from the first time of `range` to the second.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : unused, since this step learns nothing.
    range : the two ends, which are kept too.

    Returns
    -------
    The shorter curves, without those that have no value there.
    """
    if range is None:
        raise InputError("The step 'crop' needs the times to keep, as in `prepare: [crop=0:730]`.")
    start, end = range
    kept = (start <= curves.times) & (curves.times <= end)
    counts = np.bincount(curves.owners[kept], minlength=len(curves))
    left = curves if counts.all() else curves[counts > 0]
    return Applied(
        replace(
            left, times=curves.times[kept], values=curves.values[kept], counts=counts[counts > 0]
        ),
        f"Only the values at the times from {start:g} to {end:g} were kept.",
    )
