"""Multiplicative scatter correction, which gives each spectrum the offset and scale of the mean."""

from dataclasses import replace

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData, listing
from fle.preparation.applied import Applied, require_points

_UNLIKE = 1e-8  # a correlation with the mean of at most this leaves no scale to divide by


def msc(curves: Curves, learnt: tuple[Array, Array] | None = None) -> Applied:
    """Fit each curve as a + b × the training mean, and replace it by (curve − a)/b.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : the training curves' times and their mean there, or None to learn those.

    Returns
    -------
    The curves.
    """
    require_points(curves, 3, "to correct an offset and a scale")
    if learnt is None:
        if curves.lattice is None:
            raise InputError("The curves must share their times, as spectra do. Use 'snv' instead.")
        learnt = curves.lattice[0], np.nanmean(curves.lattice[1], axis=0)

    def means(values: Array) -> Array:
        return (np.add.reduceat(values, curves.starts) / curves.counts)[curves.owners]

    mean = np.interp(curves.times, *learnt)
    level, own = means(mean), curves.values - means(curves.values)
    products, squares = means(own * (mean - level)), means((mean - level) ** 2)
    unlike = (abs(products) <= _UNLIKE * np.sqrt(squares * means(own**2)))[curves.starts]
    if unlike.any():
        raise TooLittleData(
            f"The curves {listing(curves.ids[unlike])} are unrelated to the mean curve, "
            "so they have no scale to correct. Leave out those curves, or use 'snv' instead."
        )
    return Applied(
        replace(curves, values=level + own * squares / products),
        "Each curve was corrected by its offset and scale against the mean of the training curves "
        "(multiplicative scatter correction; Geladi et al. 1985).",
        learnt,
    )
