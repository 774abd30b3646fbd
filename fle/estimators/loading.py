"""`fle.load`."""

from typing import Any

from fle.estimators.classifier import FPCClassifier
from fle.estimators.fpca import FPCA
from fle.estimators.regressor import FPCRegressor
from fle.estimators.saving import read_model
from fle.files import StrPath


def load(path: StrPath) -> Any:
    """Read a fitted estimator from a file, without running any code from it.

    Parameters
    ----------
    path : str or path-like
        A file that `save`, `fle fit` or a study wrote, in this or an earlier release.

    Returns
    -------
    FPCA, FPCRegressor or FPCClassifier
        The estimator, ready for new curves.

    Raises
    ------
    InputError
        If the file is missing, damaged, edited, or from a later release.
    """
    return read_model(path, {kind.__name__: kind for kind in (FPCA, FPCRegressor, FPCClassifier)})
