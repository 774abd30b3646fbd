"""The functions by which programs for releases up to 0.3.0 run a study without the pipeline."""

from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.study.adding_up import method_summary
from fle.study.protocol import Protocol
from fle.study.verdicts import Judge

BASELINES = ("no_covariate", "curve_average", "covariates_only")


def held_out(curves: Curves, protocol: Protocol, split: int) -> Array:
    """The mask of a split's test curves."""
    return np.isin(range(len(curves)), protocol.splitter().sets(curves, split)[1])


def summarise(
    splits: pd.DataFrame, test_to_training: float, higher_is_better: bool
) -> pd.DataFrame:
    """One row a method: its usual order, its mean score, and its paired difference."""
    return method_summary(splits, Judge(test_to_training, higher_is_better))


def paired_difference(
    differences: pd.Series, test_to_training: float, higher_is_better: bool
) -> dict[str, Any]:
    """The mean of one difference a split, its 95% interval, and what that says."""
    return Judge(test_to_training, higher_is_better)(differences)
