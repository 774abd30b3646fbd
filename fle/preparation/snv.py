"""The standard normal variate, which removes a spectrum's offset and scale."""

from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.errors import TooLittleData, listing
from fle.preparation.applied import Applied, require_points

_ROUNDING = 1e-12  # a deviation below this share of the mean is rounding error


def snv(curves: Curves, learnt: None = None) -> Applied:
    """Subtract from each curve the mean of its values, and divide by their standard deviation.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : unused, since this step learns nothing.

    Returns
    -------
    The curves. The deviation has the divisor m − 1 for m points.
    """
    require_points(curves, 2, "for a standard deviation")
    means = np.add.reduceat(curves.values, curves.starts) / curves.counts
    centred = curves.values - means[curves.owners]
    deviations = np.sqrt(np.add.reduceat(centred**2, curves.starts) / (curves.counts - 1))
    if (flat := deviations <= _ROUNDING * np.abs(means)).any():
        raise TooLittleData(
            f"The curves {listing(curves.ids[flat])} are constant, so they have no deviation to "
            "divide by. Leave out those curves, or the step."
        )
    return Applied(
        replace(curves, values=centred / deviations[curves.owners]),
        "Each curve was centred and scaled by its own mean and standard deviation (the standard "
        "normal variate; Barnes et al. 1989).",
        labels={"value": "SNV of {}"},
    )
