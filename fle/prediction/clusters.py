"""Standard errors of slopes and effects, which allow for any dependence within groups."""

import numpy as np
from scipy.special import stdtrit

from fle.curves import Array
from fle.prediction.ridge import equal_groups


def jackknife_covariances(design: Array, smoother: Array, residuals: Array, groups: Array) -> Array:
    """The covariance of linear estimates, from how far they move without each group.

    Without the curves g they move by A_g(I − D_g·A_g)⁻¹r_g, which is also (I − A_g·D_g)⁻¹A_g·r_g.
    With few groups this covers better than the plain sandwich (Bell and McCaffrey 2002).

    Parameters
    ----------
    design, smoother : D as curves × coefficients, and the A that turns targets into coefficients.
    residuals : curves × targets.
    groups : one label a curve.

    Returns
    -------
    Targets × coefficients × coefficients.
    """
    parts = []
    for rows in equal_groups(groups):
        own, pulls, left = design[rows], smoother.T[rows].mT, residuals[rows]
        identity = (1 + 1e-10) * np.eye(min(own.shape[1:]))
        if own.shape[1] <= own.shape[2]:
            parts.append(pulls @ np.linalg.solve(identity - own @ pulls, left))
        else:
            parts.append(np.linalg.solve(identity - pulls @ own, pulls @ left))
    moves = np.concatenate(parts).T
    return moves @ moves.mT * (1 - 1 / moves.shape[2])


def pointwise_errors(covariances: Array, functions: Array) -> Array:
    """Slopes × times: the standard errors, where the last coefficients are those of `functions`."""
    lead = covariances.shape[1] - len(functions)
    return np.sqrt(np.abs(np.sum(covariances[:, lead:, lead:] @ functions * functions, axis=1)))


def freedom_of(groups: Array | None) -> float:
    """The degrees of freedom of Student's t, for a standard error from these groups."""
    return np.inf if groups is None else len(set(groups)) - 1


def critical_value(freedom: float, level: float = 0.95) -> float:
    """How many standard errors an interval reaches to either side."""
    return float(stdtrit(freedom, (1 + level) / 2))
