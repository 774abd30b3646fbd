"""Cutting new curves to the times that the training curves had."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fle.curves import Curves
from fle.errors import DataWarning
from fle.preparation.steps import STEPS, Steps
from fle.words import counted

Ranges = dict[str, tuple[float, float]]


def training_ranges(parts: Mapping[str, Curves], steps: Steps) -> Ranges:
    """By signal, the times to which new curves are cut, with half a step to spare for rounding.

    A step such as `snv` depends on all of a curve's values, and so does an integral over a grid.
    There is no range where a step gives each curve times of its own.
    """
    if any(STEPS[name].retimes for step in steps for name in step):
        return {}
    ranges = {}
    for signal, own in parts.items():
        if (steps or own.grid is not None) and len(times := np.unique(own.times)) > 1:
            ranges[signal] = 1.5 * times[0] - times[1] / 2, 1.5 * times[-1] - times[-2] / 2
    return ranges


def within(curves: Curves, ranges: Ranges) -> Curves:
    """Cut new curves to those ranges. One with fewer than two values there stays whole."""
    is_cut = np.zeros(len(curves.times), dtype=bool)
    for channel, (signal, (_, own)) in enumerate(curves.parts.items()):
        low, high = ranges.get("", ranges.get(signal, (-np.inf, np.inf)))
        if (outside := (own.times < low) | (own.times > high)).any():
            is_left = np.bincount(own.owners[~outside], minlength=len(own)) > 1
            rows = slice(None) if curves.channels is None else curves.channels == channel
            is_cut[rows] = outside & is_left[own.owners]
    if not is_cut.any():
        return curves
    times = curves.times[is_cut]
    warnings.warn(
        f"Left out {counted(len(times), 'value')} outside the fitted range of times, at "
        f"{times.min():g} to {times.max():g}. If that is unexpected, check the units of time.",
        DataWarning,
        stacklevel=5,
    )
    kept = {
        key: own[~is_cut]
        for key in ("times", "values", "channels")
        if (own := getattr(curves, key)) is not None
    }
    return replace(curves, **kept, counts=np.bincount(curves.owners[~is_cut]))
