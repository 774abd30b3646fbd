"""The estimator that a study, or `fle fit`, saves."""

from dataclasses import replace
from typing import Any

import numpy as np

from fle.estimators.classifier import FPCClassifier
from fle.estimators.fpca import FPCA
from fle.estimators.regressor import FPCRegressor
from fle.files import StrPath
from fle.order import Sample


def save_model(
    path: StrPath, sample: Sample, method: str, classes: list[str], reading: dict[str, Any]
) -> Any:
    """Fit the estimator that suits the sample, save it, and return it.

    The sample's classes are positions in `classes`. `reading` says how to read a new file.
    """
    if sample.response is None:
        estimator: Any = FPCA.on_sample(sample, method)
    else:
        kind = FPCClassifier if classes else FPCRegressor
        estimator = kind.on_sample(sample, method)
    if classes:
        estimator.classes_ = np.array(classes, dtype=object)
        estimator.model_ = replace(estimator.model_, classes=estimator.classes_)
        estimator._warn_of_unused_classes()
    if reading.get("is_descending"):  # so that an array may be in the order of the file
        estimator._column_times = np.sort(estimator._column_times)[::-1]
    estimator.reading_ = reading
    estimator.save(path)
    return estimator
