"""Each curve without its noise, with a pointwise band."""

from collections.abc import Mapping
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.fpca.components import Components
from fle.observations import as_times


def reconstruction(
    fit: Components, curves: Curves, count: int, times: Any, level: float
) -> pd.DataFrame:
    """The fit with `count` components. Its band is wider by its distance from the best fit.

    `times` is None for the fit's grid, or times, or a mapping from signals to their times.
    """
    z = NormalDist().inv_cdf((1 + check_level(level)) / 2)
    where = {name: _times_of(times, name, part.grid) for name, part in fit.signals.items()}
    fitted, best, variances = map(
        np.hstack, zip(*fit.reconstructions(curves, where, count), strict=True)
    )
    margin = z * np.sqrt(variances + (fitted - best) ** 2)
    columns = {"id": np.repeat(curves.ids, fitted.shape[1])}
    if len(where) > 1:
        names = np.repeat(np.array(list(where), dtype=object), [len(t) for t in where.values()])
        columns["signal"] = np.tile(names, len(curves))
    columns["time"] = np.tile(np.concatenate(list(where.values())), len(curves))
    bands = {"fitted": fitted, "lower": fitted - margin, "upper": fitted + margin}
    return pd.DataFrame(columns | {name: values.ravel() for name, values in bands.items()})


def _times_of(times: Any, signal: str, grid: Array) -> Array:
    own = times.get(signal) if isinstance(times, Mapping) else times
    numbers = grid if own is None else np.sort(as_times(own).ravel())
    if not np.isfinite(numbers).all():
        raise InputError("`times` must be finite numbers.")
    return numbers


def check_level(level: object) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"`level` must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)
