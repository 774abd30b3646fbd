"""How good held-out probabilities are: the AUC and the Brier score, with their 95% intervals.

Both are taken over all held-out curves together, so a test set may lack a class.
"""

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.responses.kind import Margin
from fle.responses.ranges import around_share, around_squares

COLUMNS = [f"{name}{end}" for name in ("auc", "brier") for end in ("", "_low", "_high")]


def probability_measures(indicators: Array, chances: Array, margin: Margin) -> dict[str, float]:
    """The `COLUMNS`, for the true classes and their probabilities as curves × classes."""
    values = (*_auc(indicators, chances, margin), *_brier(indicators, chances, margin))
    return dict(zip(COLUMNS, values, strict=True))


def _auc(indicators: Array, chances: Array, margin: Margin) -> tuple[float, float, float]:
    """The mean over the tested classes, each against the rest."""
    from sklearn.metrics import roc_auc_score

    sizes = indicators.sum(axis=0)
    if len(tested := np.flatnonzero(sizes)) < 2:
        return np.nan, np.nan, np.nan
    # Means of equal probabilities differ by rounding, which must not rank the curves.
    pairs = [(indicators[:, k], chances[:, k].round(12)) for k in tested]
    auc = float(np.mean([roc_auc_score(*pair) for pair in pairs]))
    pulls = np.mean([_pulls(*pair) for pair in pairs], axis=0)
    # At chance, an AUC has the variance of a share of three times its smaller class.
    return auc, *around_share(auc, 3 * sizes[tested].min() * (len(tested) - 1), margin(pulls))


def _pulls(is_case: Array, chances: Array) -> Array:
    """Each curve's influence on an AUC (DeLong, DeLong and Clarke-Pearson 1988)."""
    pulls, ranks = np.empty(len(chances)), pd.Series(chances).rank()
    for members, sign in ((is_case, 1), (~is_case, -1)):
        others_below = (ranks[members] - ranks[members].rank()) / np.sum(~members)
        pulls[members] = sign * (others_below - others_below.mean()) / members.mean()
    return pulls


def _brier(indicators: Array, chances: Array, margin: Margin) -> tuple[float, float, float]:
    """As in scikit-learn, it is of one class if there are two, and otherwise a sum over all."""
    from sklearn.metrics import brier_score_loss

    share = 0.5 if indicators.shape[1] == 2 else 1.0
    pairs = zip(indicators.T, np.minimum(chances.T, 1), strict=True)
    brier = share * sum(brier_score_loss(*pair, pos_label=True) for pair in pairs)
    return brier, *around_squares(
        brier, margin(share * np.sum((chances - indicators) ** 2, axis=1))
    )
