"""How the reach of an interval changes with the prediction, and differs between its two sides.

The reach is a line in the prediction. Its `tilt` and its `skew` are each averaged over a range of
values, weighted by the interval score (Gneiting and Raftery 2007) of the held-out errors. Half of
the prior lies on no tilt, and on no skew, so errors of one size keep intervals of one width.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax

from fle.curves import Array
from fle.storage import stored

_LEVEL = 0.9  # of the intervals that are scored. The spread then serves every level
_TILT_PRIOR, _SKEW_PRIOR = 1.5, 0.6  # standard deviations of their logarithms
_STEPS = np.linspace(-2.5, 2.5, 31)  # the values that are tried, in those standard deviations
_PRIOR = softmax(-(_STEPS**2) / 2) + (np.abs(_STEPS) < 1e-9)


@stored("spread")
@dataclass(frozen=True)
class Spread:
    """By default, every interval reaches equally far, and to both sides.

    Attributes
    ----------
    low, high : the range of the held-out predictions.
    tilt : the reach at `high` over that at `low`.
    skew : the reach upwards over that downwards.
    """

    low: float = 0.0
    high: float = 1.0
    tilt: float = 1.0
    skew: float = 1.0

    @classmethod
    def learn(cls, predicted: Array, errors: Array, deviations: Array, count: float) -> Self:
        """From held-out predictions, whose errors are worth `count` independent ones.

        `deviations` are the sizes that the model already expects of the errors.
        """
        # Leaving a curve out moves its prediction against its error. Where nothing else moves the
        # predictions, a range that is wider than theirs keeps that from passing for a tilt.
        least = errors.std() / 4 * np.array([-1, 1])
        ends = np.r_[predicted, predicted.mean() + least]
        spread, ratios = cls(float(ends.min()), float(ends.max())), errors / deviations
        tilts, skews = (np.exp(prior * _STEPS)[:, None] for prior in (_TILT_PRIOR, _SKEW_PRIOR))
        tilt = _averaged(tilts, _interval_scores(ratios, spread._line(predicted, tilts), 1), count)
        skew = _averaged(
            skews, _interval_scores(ratios, spread._line(predicted, tilt), skews), count
        )
        return replace(spread, tilt=tilt, skew=skew)

    def reaches(self, predicted: Array) -> Array:
        """Predictions × (downwards, upwards), in multiples of one margin."""
        return np.outer(self._line(predicted, self.tilt), [1, self.skew])

    def _line(self, predicted: Array, tilt: Array | float) -> Array:
        """Beyond the range it keeps rising, but does not keep falling."""
        places = (predicted - self.low) / (self.high - self.low or 1)
        return np.maximum(1 + (tilt - 1) * places, np.minimum(tilt, 1))


EVEN = Spread()


def _interval_scores(errors: Array, downwards: Array, skew: Array | float) -> Array:
    """For each row of reaches, the score of its intervals, scaled to cover `_LEVEL`."""
    upwards = downwards * skew
    own = np.where(errors > 0, upwards, downwards)
    sizes, rank = np.abs(errors) / own, min(int(_LEVEL * (len(errors) + 1)), len(errors) - 1)
    margins = np.partition(sizes, rank, axis=1)[:, [rank]]
    misses = np.maximum(sizes - margins, 0) * own
    return np.mean(margins * (downwards + upwards) + 2 / (1 - _LEVEL) * misses, axis=1)


def _averaged(values: Array, scores: Array, count: float) -> float:
    """The posterior's geometric mean.

    For Gaussian errors, −count/2 · log(score) has about the curvature of a log-likelihood.
    """
    shares = softmax(-count / 2 * np.log(scores + 1e-300) + np.log(_PRIOR))
    return float(np.exp(shares @ np.log(values[:, 0])))
