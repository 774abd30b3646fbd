"""The functions by which programs for releases up to 0.3.0 run a study without the pipeline."""

from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.files import StrPath
from fle.methods import as_method
from fle.order import Sample
from fle.prediction.nested import NestedModels
from fle.responses import kind_of
from fle.study.adding_up import method_summary
from fle.study.final_model import final_model
from fle.study.protocol import Protocol
from fle.study.splitters.blocked import BlockedSplits
from fle.study.splitters.random import RandomSplits
from fle.study.units import side_by_side
from fle.study.verdicts import Judge

BASELINES = ("no_covariate", "curve_average", "covariates_only")


def held_out(curves: Curves, protocol: Protocol, split: int) -> Array:
    """The mask of a split's test curves."""
    return np.isin(range(len(curves)), protocol.splitter().sets(curves, split)[1])


def random_split(n: int, count: int, rng: np.random.Generator) -> Array:
    """A mask of `count` curves."""
    return RandomSplits().draw(np.arange(n), count, rng)


def blocked_split(n: int, count: int, block_length: int, rng: np.random.Generator) -> Array:
    """A mask of `count` curves, in the fewest runs of at most `block_length`."""
    return BlockedSplits(block_length=block_length).draw(np.arange(n), count, rng)


def nested_models(
    scores: Array, response: Array, task: str, *more: Any, **named: Any
) -> NestedModels:
    """The unpenalised models on the leading scores, with any covariates, groups and weights."""
    return kind_of(task).family(scores, response, *more, **named)


def save_model(
    path: StrPath, sample: Sample, method: str, classes: list[str], reading: dict[str, Any]
) -> Any:
    """Fit the estimator that suits the sample, save it, and return it."""
    sample.classes = classes
    (estimator := final_model(sample, as_method(method), reading)).save(path)
    return estimator


def summarise(
    splits: pd.DataFrame, test_to_training: float, higher_is_better: bool
) -> pd.DataFrame:
    """One row a method: its usual order, its mean score, and its paired difference."""
    return method_summary(splits, Judge(test_to_training, higher_is_better), side_by_side(splits))


def paired_difference(
    differences: pd.Series, test_to_training: float, higher_is_better: bool
) -> dict[str, Any]:
    """The mean of one difference a split, its 95% interval, and what that says."""
    return Judge(test_to_training, higher_is_better)(differences)
