"""How the components are to be estimated."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fle.curves import Curves
from fle.errors import InputError, suggestion
from fle.fpca.design import fills_a_grid
from fle.fpca.kernels import KERNELS

ESTIMATORS = ("auto", "likelihood", "grid", "smoothing")


@dataclass(frozen=True)
class Settings:
    """The estimation arguments that `FPCA`, the models and `select_order` share."""

    estimator: str = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None
    screen: bool = True

    def __post_init__(self) -> None:
        for name, choices in (("estimator", ESTIMATORS), ("kernel", tuple(KERNELS))):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"Unknown {name} {value!r}. {suggestion(value, choices)}")
        for name in ("mean_bandwidth", "covariance_bandwidth"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"`{name}` must be a positive number or None, not {value!r}.")
        if not isinstance(self.screen, bool | np.bool_):
            raise InputError(f"`screen` must be True or False, not {self.screen!r}.")

    @property
    def asks_for_paper(self) -> bool:
        """Naming a kernel or a bandwidth asks for the estimators that have one."""
        if self.estimator != "auto":
            return self.estimator != "likelihood"
        return self._has_bandwidth or self.kernel != Settings.kernel

    def paper_estimator(self, curves: Curves) -> str:
        """Which of the paper's two applies. A bandwidth asks for smoothing even on a grid."""
        if self.estimator in ("grid", "smoothing"):
            return self.estimator
        return "grid" if fills_a_grid(curves) and not self._has_bandwidth else "smoothing"

    @property
    def _has_bandwidth(self) -> bool:
        return self.mean_bandwidth is not None or self.covariance_bandwidth is not None
