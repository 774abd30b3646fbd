"""Each curve without its noise, with a pointwise band."""

from numbers import Real
from statistics import NormalDist

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.fpca.components import Components


def reconstruction(
    fit: Components, curves: Curves, count: int, times: Array | None, level: float
) -> pd.DataFrame:
    """The fit with `count` components. Its band is wider by its distance from the best fit."""
    z = NormalDist().inv_cdf((1 + check_level(level)) / 2)
    times = fit.grid if times is None else np.ravel(times)
    if not np.isfinite(times).all():
        raise InputError("`times` must be finite numbers.")
    times = np.sort(times)
    fit.check_range(times)
    mean, basis = fit.at(times, count)
    fitted = mean + fit.scores(curves, count) @ basis.T
    best, variances = fit.estimates(curves, times)
    margin = z * np.sqrt(variances + (fitted - best) ** 2)
    columns = {"fitted": fitted, "lower": fitted - margin, "upper": fitted + margin}
    where = {"id": np.repeat(curves.ids, len(times)), "time": np.tile(times, len(curves))}
    return pd.DataFrame(where | {name: values.ravel() for name, values in columns.items()})


def check_level(level: object) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"`level` must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)
