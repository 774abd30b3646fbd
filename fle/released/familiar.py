"""How a model file of format 1 tells whether new curves are like its training curves.

For each signal it holds bounds on a curve's level, its departure from the mean and its own spread.
A last column bounds the signal's presence: from 0 if some subject lacked it, and otherwise from 1.
"""

import warnings

import numpy as np

from fle.curves import Array, Curves
from fle.errors import DataWarning, UnusualCurveWarning, listing
from fle.fpca.components import Components


def warn_of_strangers(fit: Components, ranges: dict[str, Array], curves: Curves) -> None:
    """Name the curves that are outside the `ranges`, or lack a signal."""
    for name in ranges if len(ranges) > 1 and set(curves.parts) <= set(ranges) else ():
        lacking = np.delete(curves.ids, curves.parts[name][0] if name in curves.parts else [])
        if len(lacking) and ranges[name][0, -1]:
            warnings.warn(
                f"{len(lacking)} subject(s) lack {name!r}, which none did in training: "
                f"{listing(lacking)}. It is expected from their other signals, so their results "
                "are less sure than any interval says.",
                DataWarning,
                stacklevel=4,
            )
    for name, own, part in _by_signal(fit, curves):
        if name not in ranges:
            continue
        traits, (low, high) = _traits(part, own).T, ranges[name][:, :-1]
        is_low = traits < low
        is_low[:, 2] &= own.counts >= len(part.grid) / 2  # a few points have little spread
        if (odd := (is_low | (traits > high * (1 + 1e-9) + 1e-12)).any(axis=1)).any():
            warnings.warn(
                f"{odd.sum()} curve(s){name and f' of {name!r}'} are unlike any seen in training: "
                f"{listing(own.ids[odd])}. Check their units; their results are extrapolations.",
                UnusualCurveWarning,
                stacklevel=4,
            )


def _by_signal(fit: Components, curves: Curves) -> list[tuple[str, Curves, Components]]:
    if len(fit.signals) == 1:
        return [("", curves, fit)]
    present = ((name, own) for name, (_, own) in curves.parts.items() if len(own))
    return [(name, own, fit.signals[name]) for name, own in present if name in fit.signals]


def _traits(fit: Components, curves: Curves) -> Array:
    def mean(values: Array) -> Array:
        return np.add.reduceat(values, curves.starts) / curves.counts

    def spread(values: Array) -> Array:
        return np.sqrt(mean((values - mean(values)[curves.owners]) ** 2))

    if curves.grid is None:
        centre = np.interp(curves.times, fit.grid, fit.mean)
    else:
        centre = np.tile(np.interp(curves.grid, fit.grid, fit.mean), len(curves))
    departures = curves.values - centre
    return np.array([mean(departures), spread(departures), spread(curves.values)])
