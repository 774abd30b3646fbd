"""The estimator that a study, or `fle fit`, saves."""

from dataclasses import replace
from typing import Any

import numpy as np

from fle.estimators.classifier import FPCClassifier
from fle.estimators.fpca import FPCA
from fle.estimators.regressor import FPCRegressor
from fle.methods.base import Method
from fle.order import Sample


def final_model(sample: Sample, method: Method, reading: dict[str, Any]) -> Any:
    """Fit the estimator that suits the sample. `reading` says how to read a new file."""
    if sample.kind.has_classes:
        estimator: Any = FPCClassifier.on_sample(sample, method)
        estimator.classes_ = np.array(sample.classes, dtype=object)
        estimator.model_ = replace(estimator.model_, classes=estimator.classes_)
        estimator._warn_of_unused_classes()
    else:
        estimator = (FPCRegressor if sample.kind else FPCA).on_sample(sample, method)
    if reading.get("is_descending"):  # so that an array may be in the order of the file
        estimator._column_times = np.sort(estimator._column_times)[::-1]
    estimator.reading_ = reading
    return estimator
