"""`fle.load`."""

from typing import Any

from fle.estimators.fpca import FPCA
from fle.estimators.models import FPCClassifier, FPCRegressor
from fle.estimators.saving import read_model
from fle.files import StrPath


def load(path: StrPath) -> Any:
    """The fitted estimator that `save`, `fle fit` or a study wrote. Loading runs no code."""
    return read_model(path, {kind.__name__: kind for kind in (FPCA, FPCRegressor, FPCClassifier)})
