"""Whether the components end at the rank that BIC chose, and what it could have missed."""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array

VERY_STRONG = 10  # the usual name for evidence of this much in BIC
_LONG_RANGE = 1 / 5  # of the times. With a longer range, w is a tail of components and not noise.
# Where components fade, the last one found lies just above the limit of detection.
_WELL_ABOVE = 2.5
_STEEP = 3  # the least ratio of two eigenvalues that counts as steep
_FEWEST_CURVES = 8  # BIC's log n stops here, at AIC's 2
_MODEST_FREEDOM = 6  # of a loading that was not found


@dataclass(frozen=True, eq=False)
class OrderEvidence:
    """What a fit has learnt about the number of components.

    Attributes
    ----------
    criteria : BIC by rank, from 0. It is infinite for ranks that were not tried.
    basis_size : the effective number of parameters in a function, on average.
    ends, fades : whether the components end at the best rank, or a tail of smaller ones follows.
        If neither holds, the last one is weak, but nothing shows beyond it.
    missable : the largest share of the variance that one more component could have, unnoticed.
    """

    criteria: Array
    basis_size: int
    ends: bool
    fades: bool
    missable: float

    @property
    def rank(self) -> int:
        return int(self.criteria.argmin())


def bic_penalty(n: int) -> float:
    """The cost of a parameter, with n curves."""
    return float(np.log(max(n, _FEWEST_CURVES)))


def price_of(n: int, freedom: Array, before: int = 0) -> Array:
    """What BIC charges for each of some loadings, which come after so many others.

    Any loading counts four: a straight line, and its choice of smoothness and of direction. Its
    further `freedom` counts less one for each loading before it, since a rotation changes nothing.
    """
    return bic_penalty(n) * (4 + np.maximum(freedom - 2 - before - np.arange(freedom.shape[-1]), 0))


def detection_limit(n: int, freedom: float = _MODEST_FREEDOM) -> float:
    """The strength ℓ at which a component just pays for its parameters.

    Its strength is its variance in a curve's values, over that of the noise. It gains
    ℓ − log(1 + ℓ) for each curve, which equals the cost x at about ℓ = x + √(2x). All of its
    `freedom` counts here, so that the limit errs on the high side.
    """
    cost = price_of(n, np.array([freedom]))[0] / n
    return float(cost + np.sqrt(2 * cost))


def last_drop(sizes: Array, most: int) -> int:
    """The last rank, up to `most`, after which falling `sizes` drop steeply, or 0."""
    is_steep = sizes[:most] > _STEEP * np.append(sizes, 1)[1 : most + 1]
    return int(np.flatnonzero(is_steep).max(initial=-1)) + 1


def last_cliff(sizes: Array, most: int) -> int:
    """The same for a cliff: a steep drop that is higher than the fall from there to twice the rank.

    The eigenvalues of a random walk have none.
    """
    padded, ranks = np.append(sizes, np.ones(2 * most + 4)), np.arange(1, most + 1)
    top, foot, later = padded[ranks - 1], padded[ranks], padded[2 * ranks + 3]
    return int(ranks[top / foot > np.maximum(_STEEP, foot / later)].max(initial=0))


def components_end(n: int, strengths: Array, freedom: float, reach: float | None) -> bool:
    """Whether the last component, with this `freedom`, stands out from all that follows it.

    `reach` is the range of w as a share of the times, or None if there is no w. A short w can still
    stand in for all but the first few components of a random walk, whose eigenvalues fall as
    (k − ½)⁻². So beside a w, the last component must stand out by twice that fall.
    """
    needed, rank = _WELL_ABOVE * detection_limit(n, freedom), len(strengths)
    if reach is not None:
        if reach > _LONG_RANGE:
            return False
        needed = max(needed, 2 * ((rank + 0.5) / (rank - 0.5)) ** 2)
    return bool(np.all(strengths > needed))
