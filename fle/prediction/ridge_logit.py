"""A ridge logit in the leading directions of a `Ridge`, averaged over its penalties.

Least squares is steady while classes overlap. Once they are distinct, it is swayed by the curves
that are far on the right side, which a logit ignores. So `shrink` blends the two.
"""

import numpy as np
import pandas as pd
from scipy.special import softmax

from fle.curves import Array
from fle.prediction.newton import Logit
from fle.prediction.ridge import Ridge, Targets

_MOST_SLOPES = 100  # over all classes. A Newton step costs their square
_PENALTIES = 0.1 ** np.arange(9)  # in units of the first direction's sum of squares
_FAINT = 0.01  # on each standardised covariate, which may separate the classes
_HOPELESS = 3  # a rise in the held-out loss that ends the path
# Where the classes overlap wholly, the prior odds against the logit alone are e to this power.
_DOUBT = 4
_SHARES = np.linspace(0, 1, 11)


class RidgeLogit:
    """The fit to the `features` and `targets` of a ridge regression of the classes' indicators.

    Attributes
    ----------
    effects, slopes : as those of the ridge, but of the log odds against the last class.
    """

    def __init__(self, features: Array, targets: Targets, ridge: Ridge) -> None:
        count, lead = targets.values.shape[1], targets.design.shape[1]
        directions = ridge.directions(_MOST_SLOPES // max(count - 1, 1))
        moves = targets.effects(features @ directions)
        design = np.hstack([targets.design, features @ directions - targets.design @ moves])
        codes = targets.values.argmax(axis=1)
        self._logit = Logit(design, codes, targets.batches, targets.weights)
        # Without a class's only curve or group there is no fit, and one Newton step cannot tell.
        units = pd.Series(range(len(codes)) if targets.groups is None else targets.groups)
        self._is_judged = units.groupby(codes).transform("nunique").to_numpy() > 1
        self._weights, self._separation = targets.weights * self._is_judged, ridge.separation

        # This form of the penalty is the same whichever class is the last.
        evenly, faint = np.eye(count - 1) - 1 / count, _FAINT * targets.design.var(axis=0) + 1e-9
        fit, path = self._logit.start(np.zeros((count - 1, 0))), []
        for penalty in _PENALTIES:
            sizes = np.r_[faint, np.full(directions.shape[1], penalty)]
            fit = self._logit.fit(fit, np.kron(evenly, np.diag(sizes)))
            held_out = self._logit.held_out(fit)
            path.append((self._loss(held_out), fit.coefficients.T, held_out))
            if path[-1][0] > min(loss for loss, *_ in path) + _HOPELESS:
                break
        losses, tables, odds = map(np.array, zip(*path, strict=True))
        table, self._held_out = (np.tensordot(_posterior(losses), own, 1) for own in (tables, odds))
        self.effects, self.slopes = table[:lead] - moves @ table[lead:], directions @ table[lead:]

    def share_beside(self, held_out: Array) -> float:
        """Its share in a blend with another model, from that one's held-out log odds."""
        losses = [self._loss(self.blended(held_out, share)) for share in _SHARES]
        return float(
            _posterior(np.array(losses), _DOUBT * (1 - self._separation) * _SHARES) @ _SHARES
        )

    def blended(self, held_out: Array, share: float) -> Array:
        """Another model's held-out log odds, moved by a `share` towards those of this one."""
        return held_out + share * self._is_judged[:, None] * (self._held_out - held_out)

    def _loss(self, odds: Array) -> float:
        return float(self._weights @ self._logit.losses(odds))


def _posterior(losses: Array, doubts: Array | float = 0) -> Array:
    """Held-out losses are noisy, so they count half."""
    return softmax(-losses / 2 - doubts)
