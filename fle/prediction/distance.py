"""How far a curve is from the training curves.

The measure is the leverage of ridge regression: x′(X′X + λI)⁻¹x for a curve's scores x, plus a like
term in ∫r², for the residual r that they leave. Under a large λ it is the plain distance from the
mean curve. Under a small one it is Mahalanobis's, and sees detail that no training curve has. So it
is averaged over λ from the largest eigenvalue down to the noise, each time relative to the median
of the training curves, which are held out in turn.

Leverage cannot see that a curve is too small, since zero may lie amid the training curves. Nor do
the scores show a covariate. So a term is added for each of those numbers that is far out: the
logarithm of a signal's size, and any numeric covariate.
"""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, UnusualCurveWarning, listing
from fle.prediction.ridge import equal_groups, held_out_residuals, thin_svd
from fle.prediction.scored import Scored
from fle.storage import stored

_PENALTIES = 5
# The least penalty, as a share of the largest. Curves without noise would otherwise be judged by
# their rounding error.
_FINEST = 1e-10
# A curve is unusual beyond this multiple of this quantile of the training curves' distances. The
# quantile ignores a few gross training curves, and the multiple allows for a small sample.
_QUANTILE, _ALLOWANCE = 0.98, 1.25
_USUAL_DEVIATIONS = 2  # within this many of the mean, a number adds nothing
_SMALLEST = 0.01  # of the mean size. It is added to every size, so that zero has a logarithm.
_LEAST_DEVIATION = 0.1  # of log sizes. Even among curves of one size, a tenth more is no surprise.


@stored("training range")
@dataclass(frozen=True, eq=False)
class TrainingRange:
    """Where the training curves lie, without any one of them.

    Attributes
    ----------
    centre, root : the squared distance of the scores x is ‖(x − centre)·root‖².
    leftover : what a unit of ∫r² adds to it.
    sizes : the mean size of each signal.
    numbers : the means and the deviations of the log sizes and the numeric covariates.
    limit : the distance beyond which a curve is unusual. A typical training curve has 1.
    required : the signals that every training subject has.
    """

    centre: Array
    root: Array
    leftover: float
    sizes: Array
    numbers: Array
    limit: float
    required: list[str]

    @classmethod
    def learn(cls, training: Scored) -> Self:
        """Measure the training curves, with each curve or group held out."""
        fit, curves, n = training.fit, training.curves, len(training.curves)
        centre, leftover = training.scores.mean(axis=0), training.leftover.sum(axis=1)
        left, sizes, right = thin_svd(training.scores - centre)
        # What noise alone adds to the sum of squares of a score.
        noise = n * fit.noise_variance * fit.weights.sum() / curves.counts.mean()
        largest = max(sizes.max(initial=0) ** 2, noise)
        penalties = np.geomspace(largest, max(noise, _FINEST * largest), _PENALTIES)[:, None]

        left = np.column_stack([np.full(n, n**-0.5), left])
        kept = np.column_stack([np.ones(_PENALTIES), sizes**2 / (sizes**2 + penalties)])
        batches = None if curves.groups is None else equal_groups(curves.groups)
        inflation = held_out_residuals(left, kept, np.zeros((_PENALTIES, n, 0)), batches)[1]
        # Leading components were fitted to these curves, so a residual grows when it is held out.
        leftover = leftover * (np.ones_like(inflation) if training.count is None else inflation**2)
        # However large the residuals are, they count no more than all the scores together.
        beyond = 1 / (penalties[:, 0] + leftover.sum(axis=1) / max(len(sizes), 1))
        leverages = np.maximum(inflation - 1 - 1 / n, 0) + beyond[:, None] * leftover
        weights = 1 / (_PENALTIES * np.maximum(np.median(leverages, axis=1), 1e-3 / n))
        typical = np.nanmean(training.sizes, axis=0) + 1e-300
        numbers = _numbers(training, typical)
        scale = np.array([np.nanmean(numbers, axis=0), np.nanstd(numbers, axis=0)])
        scale[1, : len(typical)] += _LEAST_DEVIATION
        squares = weights @ leverages + _excess(numbers, scale)
        limit = _ALLOWANCE * np.sqrt(np.quantile(squares, _QUANTILE))

        unseen = float(weights @ (1 / penalties[:, 0]))
        seen = weights @ (1 / (sizes**2 + penalties))
        root = right.T * (np.sqrt(seen) - np.sqrt(unseen)) @ right
        root += np.sqrt(unseen) * np.eye(len(root))
        required = [name for name in fit.signals if len(training.part(name)[0]) == n]
        return cls(centre, root, float(weights @ beyond), typical, scale, float(limit), required)

    def check(self, new: Scored) -> pd.DataFrame:
        """The columns id, distance and unusual, with one row a curve."""
        whitened = (new.scores - self.centre) @ self.root
        squares = np.einsum("nk,nk->n", whitened, whitened) + _excess(
            _numbers(new, self.sizes), self.numbers
        )
        distances = np.sqrt(squares + self.leftover * new.leftover.sum(axis=1))
        columns = {"id": new.curves.ids, "distance": distances, "unusual": distances > self.limit}
        return pd.DataFrame(columns)

    def warn(self, new: Scored) -> None:
        """Name any unusual curves, and subjects who lack a required signal."""
        for name in self.required:
            if len(lacking := np.delete(new.curves.ids, new.part(name)[0])):
                warnings.warn(
                    f"{len(lacking)} subject(s) lack {name!r}, which none did in training: "
                    f"{listing(lacking)}. It is expected from their other signals.",
                    DataWarning,
                    stacklevel=4,
                )
        table = self.check(new)
        if len(unusual := table[table["unusual"]].sort_values("distance", ascending=False)):
            warnings.warn(
                f"{len(unusual)} of {len(table)} curve(s) are unlike any seen in training: "
                f"{listing(unusual['id'])}. Their results are extrapolations. Check their units, "
                "their rounding, the order of their times and any covariates.",
                UnusualCurveWarning,
                stacklevel=4,
            )


def _numbers(curves: Scored, typical: Array) -> Array:
    is_number = [level == "" for coding in curves.codings for level in coding.levels]
    return np.hstack([np.log(curves.sizes / typical + _SMALLEST), curves.covariates[:, is_number]])


def _excess(numbers: Array, scale: Array) -> Array:
    deviations = np.abs(numbers - scale[0]) / scale[1]
    return np.nansum(np.maximum(deviations - _USUAL_DEVIATIONS, 0) ** 2, axis=1)
