"""How the components are to be estimated."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fle.curves import Curves
from fle.errors import InputError, suggestion
from fle.fpca.kernels import KERNELS

ESTIMATORS = ("auto", "grid", "smoothing")


@dataclass(frozen=True)
class Settings:
    """The estimation arguments that `FPCA`, the models and `select_order` share."""

    estimator: str = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (("estimator", ESTIMATORS), ("kernel", tuple(KERNELS))):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"Unknown {name} {value!r}. {suggestion(value, choices)}")
        for name in ("mean_bandwidth", "covariance_bandwidth"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"`{name}` must be a positive number or None, not {value!r}.")

    def estimator_for(self, curves: Curves) -> str:
        """Resolve "auto": the grid estimator, if most curves are seen at most of the same times.

        A bandwidth is a request for smoothing, even on a common grid.
        """
        if self.estimator != "auto":
            return self.estimator
        asked = self.mean_bandwidth is not None or self.covariance_bandwidth is not None
        if asked or curves.lattice is None:
            return "smoothing"
        if curves.grid is not None:
            return "grid"
        observed = 1 - np.isnan(curves.lattice[1]).mean(axis=0)
        return "grid" if observed.mean() >= 0.75 and observed.min() >= 0.5 else "smoothing"
