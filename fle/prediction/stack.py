"""Stacking (Breiman 1996), leaning towards the first member."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fle.curves import Array
from fle.prediction.ridge import Targets

# A stack must beat its first member by this many standard errors before the others get any share.
DOUBT = 1.0


class Stack:
    """An average of fits, with the non-negative shares of least held-out error.

    The first member is the one to prefer where the data cannot tell. If the best shares beat it by
    z standard errors of the paired difference, the stack goes the fraction 1 − (`DOUBT`/z)² of the
    way to them, as the James–Stein estimator does. A stack can be a member of another.

    Parameters
    ----------
    members : fits with the attributes `effects` and `errors` of a `Ridge`.
    targets : what they were fitted to.

    Attributes
    ----------
    shares : one for each member. They add up to 1.
    effects, errors : the members', averaged.
    """

    def __init__(self, members: Sequence[Any], targets: Targets) -> None:
        self.members = members
        errors = np.array([member.errors * targets.roots for member in members])
        errors /= np.abs(errors[0]).max() or 1
        best = _best_shares(errors.reshape(len(members), -1))
        gains = np.sum(errors[0] ** 2 - np.tensordot(best, errors, 1) ** 2, axis=1)
        if targets.batches is not None:
            gains = np.concatenate([gains[rows].sum(axis=1) for rows in targets.batches])
        gain, chance = gains.sum(), DOUBT * gains.std() * np.sqrt(len(gains))
        trust = 1 - (chance / gain) ** 2 if gain > chance else 0
        self.shares = trust * best + (1 - trust) * np.eye(len(members))[0]
        self.effects, self.errors = self.average("effects"), self.average("errors")

    def average(self, attribute: str) -> Any:
        """The members' values of an attribute, weighted by their shares."""
        pairs = zip(self.shares, self.members, strict=True)
        return sum(share * getattr(member, attribute) for share, member in pairs if share)


def _best_shares(errors: Array) -> Array:
    """Minimise ‖w′E‖ over the simplex.

    The non-negative w that minimises ‖w′E‖² + (Σw − 1)² is a multiple of the answer.
    """
    from scipy.optimize import nnls

    system = np.vstack([errors.T / (np.linalg.norm(errors[0]) or 1), np.ones(len(errors))])
    shares = nnls(system, np.r_[np.zeros(errors.shape[1]), 1])[0]
    return shares / shares.sum()
