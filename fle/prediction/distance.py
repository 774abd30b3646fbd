"""How far a curve is from the training curves.

The measure is the leverage of ridge regression: x′(X′X + λI)⁻¹x for a curve's scores x, plus ∫r²/λ
for the residual r that they leave. Under a large λ it is the plain distance from the mean curve.
Under a small one it is Mahalanobis's, and sees detail that no training curve has. So it is averaged
over λ from the largest eigenvalue down to the noise, each time relative to the median of the
training curves, which are held out in turn.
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


@stored("training range")
@dataclass(frozen=True, eq=False)
class TrainingRange:
    """Where the training curves lie, without any one of them.

    Attributes
    ----------
    centre, root : the squared distance of the scores x is ‖(x − centre)·root‖².
    leftover : what a unit of ∫r² adds to it.
    limit : the distance beyond which a curve is unusual. A typical training curve has 1.
    required : the signals that every training subject has.
    """

    centre: Array
    root: Array
    leftover: float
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

        basis = np.column_stack([np.full(n, n**-0.5), left])
        kept = np.column_stack([np.ones(_PENALTIES), sizes**2 / (sizes**2 + penalties)])
        batches = None if curves.groups is None else equal_groups(curves.groups)
        inflation = held_out_residuals(basis, kept, np.zeros((_PENALTIES, n, 0)), batches)[1]
        # The components were fitted to these curves, so a residual grows too when it is held out.
        leverages = np.maximum(inflation - 1 - 1 / n, 0) + leftover * inflation**2 / penalties
        weights = 1 / (_PENALTIES * np.maximum(np.median(leverages, axis=1), 1e-3 / n))
        limit = _ALLOWANCE * np.sqrt(np.quantile(weights @ leverages, _QUANTILE))

        unseen = float(weights @ (1 / penalties[:, 0]))
        seen = weights @ (1 / (sizes**2 + penalties))
        root = right.T * (np.sqrt(seen) - np.sqrt(unseen)) @ right
        root += np.sqrt(unseen) * np.eye(len(root))
        required = [name for name, (members, _) in curves.parts.items() if len(members) == n]
        return cls(centre, root, unseen, float(limit), required if len(fit.signals) > 1 else [])

    def check(self, new: Scored) -> pd.DataFrame:
        """The columns id, distance and unusual, with one row a curve."""
        whitened = (new.scores - self.centre) @ self.root
        squares = np.einsum("nk,nk->n", whitened, whitened)
        distances = np.sqrt(squares + self.leftover * new.leftover.sum(axis=1))
        columns = {"id": new.curves.ids, "distance": distances, "unusual": distances > self.limit}
        return pd.DataFrame(columns)

    def warn(self, new: Scored) -> None:
        """Name any unusual curves, and subjects who lack a required signal."""
        for name in self.required:
            members = new.curves.parts[name][0] if name in new.curves.parts else []
            if len(lacking := np.delete(new.curves.ids, members)):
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
                "their rounding and the order of their times.",
                UnusualCurveWarning,
                stacklevel=4,
            )
