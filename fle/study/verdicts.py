"""Whether one method is better than another, from their scores on the same splits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fle.curves import Array
from fle.study.splitters.base import corrected_interval

BETTER, WORSE, WITHIN_NOISE, SAME = "better", "worse", "within noise", "identical"
UNDECIDED = "no interval"
DIFFERENCE = ["difference", "difference_low", "difference_high", "verdict"]


@dataclass(frozen=True)
class Judge:
    """The splitter's `interval` and what it needs, and the direction of the kind's score."""

    test_to_training: float
    higher_is_better: bool
    interval: Callable[[Array, float], tuple[float, float]] = corrected_interval

    def __call__(self, differences: pd.Series) -> dict[str, Any]:
        """The mean of one difference a split, its 95% interval, and what that says."""
        low, high = self.interval(differences.to_numpy(), self.test_to_training)
        verdict: str | None = WITHIN_NOISE
        if differences.isna().all():
            verdict = None
        elif not differences.any():
            verdict = SAME
        elif pd.isna(low):
            verdict = UNDECIDED
        elif low > 0 or high < 0:
            verdict = BETTER if (low > 0) == self.higher_is_better else WORSE
        return dict(zip(DIFFERENCE, (differences.mean(), low, high, verdict), strict=True))

    def against(self, splits: pd.DataFrame, method: str) -> pd.DataFrame:
        """For the `score` of each split and method: one row a method, with its difference."""
        scores = splits.pivot(index="split", columns="method", values="score")
        gaps = scores.sub(scores[method], axis=0)
        gaps = gaps.mask(gaps.abs() < 1e-12 * scores.abs(), 0.0)  # two routes to the same model
        rows = {name: self(gaps[name]) for name in splits["method"].unique()}
        return pd.DataFrame.from_dict(rows, orient="index")
