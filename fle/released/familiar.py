"""Whether new curves are like those that a model was trained on."""

import warnings

import numpy as np

from fle.curves import Array, Curves
from fle.errors import DataWarning, listing
from fle.fpca.components import Components


def familiar_ranges(fit: Components, training: Curves) -> dict[str, Array]:
    """For each signal, generous bounds on its curves' levels, departures and own spreads.

    A last column bounds its presence: from 0 if some subject lacked it, and otherwise from 1.
    """
    ranges = {}
    for name, own, part in _by_signal(fit, training):
        traits = _traits(part, own)
        low, high = traits.min(axis=1), traits.max(axis=1)
        slack = (high[0] - low[0]) / 2 + high[1]
        presence = len(own) == len(training)
        ranges[name] = np.array(
            [
                [low[0] - slack, 0, low[2] / 4, presence],
                [high[0] + slack, 3 * high[1], 3 * high[2], 1],
            ]
        )
    return ranges


def warn_of_strangers(fit: Components, ranges: dict[str, Array], curves: Curves) -> None:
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
                DataWarning,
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
