"""Order determination for functional data.

>>> from fle import select_order, simulate
>>> curves = simulate(n=100, m=11, eigenvalues=[9, 4, 1], random_state=0)
>>> select_order(curves).order
3
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fle.released import moved

if TYPE_CHECKING:
    from fle.curves import Curves as Curves
    from fle.errors import BandwidthWarning as BandwidthWarning
    from fle.errors import CustomWarning as CustomWarning
    from fle.errors import DataWarning as DataWarning
    from fle.errors import FleWarning as FleWarning
    from fle.errors import InputError as InputError
    from fle.errors import PrivacyWarning as PrivacyWarning
    from fle.errors import SearchRangeWarning as SearchRangeWarning
    from fle.errors import SeparationWarning as SeparationWarning
    from fle.errors import UnusualCurveWarning as UnusualCurveWarning
    from fle.estimators.classifier import FPCClassifier as FPCClassifier
    from fle.estimators.difference import Difference as Difference
    from fle.estimators.difference import mean_difference as mean_difference
    from fle.estimators.fpca import FPCA as FPCA
    from fle.estimators.loading import load as load
    from fle.estimators.regressor import FPCRegressor as FPCRegressor
    from fle.estimators.selecting import select_order as select_order
    from fle.order import OrderResult as OrderResult
    from fle.simulation.generator import simulate as simulate
    from fle.study.comparing import compare as compare

__version__ = "0.4.0"

moved.install()

# Names load on first use: scikit-learn takes a second to import, and most jobs never need it.
_HOMES = {
    "BandwidthWarning": "fle.errors",
    "Curves": "fle.curves",
    "CustomWarning": "fle.errors",
    "DataWarning": "fle.errors",
    "Difference": "fle.estimators.difference",
    "FPCA": "fle.estimators.fpca",
    "FPCClassifier": "fle.estimators.classifier",
    "FPCRegressor": "fle.estimators.regressor",
    "FleWarning": "fle.errors",
    "InputError": "fle.errors",
    "OrderResult": "fle.order",
    "PrivacyWarning": "fle.errors",
    "SearchRangeWarning": "fle.errors",
    "SeparationWarning": "fle.errors",
    "UnusualCurveWarning": "fle.errors",
    "compare": "fle.study.comparing",
    "load": "fle.estimators.loading",
    "mean_difference": "fle.estimators.difference",
    "select_order": "fle.estimators.selecting",
    "simulate": "fle.simulation.generator",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fle' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
