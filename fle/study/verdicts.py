"""Whether one method is better than another, from their scores on the same splits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fle.curves import Array
from fle.study.splitters.intervals import corrected_interval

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
        """The mean of one difference a unit, its 95% interval, and what that says."""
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

    def margin(self, scores: pd.Series) -> float:
        """How far the interval of one score a unit reaches to either side."""
        low, high = self.interval(scores.to_numpy(), self.test_to_training)
        return (high - low) / 2

    def against(self, scores: pd.DataFrame, method: str) -> pd.DataFrame:
        """For scores as units × methods: one row a method, with its difference from one."""
        gaps = scores.sub(scores[method], axis=0)
        gaps = gaps.mask(gaps.abs() < 1e-12 * scores.abs(), 0.0)  # two routes to the same model
        rows = {name: self(gaps[name]) for name in scores}
        return pd.DataFrame.from_dict(rows, orient="index")
