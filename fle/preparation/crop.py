"""Keeping one range of times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.errors import InputError, TooLittleData, listing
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
    The shorter curves.
    """
    if range is None:
        raise InputError("The step 'crop' needs the times to keep, as in `prepare: [crop=0:730]`.")
    start, end = range
    kept = (start <= curves.times) & (curves.times <= end)
    counts = np.bincount(curves.owners[kept], minlength=len(curves))
    if (empty := counts == 0).any():
        raise TooLittleData(
            f"{empty.sum()} curve(s) have no value from {start:g} to {end:g}: "
            f"{listing(curves.ids[empty])}. Widen the range of 'crop', or leave out those curves."
        )
    return Applied(
        replace(curves, times=curves.times[kept], values=curves.values[kept], counts=counts),
        f"Only the values at the times from {start:g} to {end:g} were kept.",
    )
