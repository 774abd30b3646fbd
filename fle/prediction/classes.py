"""From a ridge fit of the classes' indicators to their log odds.

Least squares is steady, and as good as a logit while the classes overlap. Once they are distinct,
it is swayed by the curves that are far on the right side. A ridge logit then joins it.
"""

from typing import NamedTuple

import numpy as np

from fle.curves import Array
from fle.prediction.newton import Logit, log_probabilities
from fle.prediction.ridge import Unpenalised

_CALIBRATION_PENALTY = 0.02
_COVARIATE_PENALTY = 0.01  # a covariate may separate the classes
# A Newton step costs the square of these, and holding out a group the cube.
_MOST_COEFFICIENTS, _MOST_WITH_GROUPS = 500, 100


class Odds(NamedTuple):
    """Coefficients of the unpenalised part and of the features, and the held-out fits."""

    rest: Array
    slope: Array
    held_out: Array


def calibrated(indicators: Odds, codes: Array) -> Odds:
    """A faintly penalised logit of the classes on the held-out fits of their indicators."""
    shares, count = np.bincount(codes) / len(codes), codes.max() + 1
    design = np.column_stack([np.ones(len(codes)), indicators.held_out - shares])
    logit, guess = Logit(design, codes), np.column_stack([np.log(shares), 3 * np.eye(count)])
    penalty = _even_penalty(count, np.r_[1e-6, np.full(count, _CALIBRATION_PENALTY)])
    table = logit.fit(logit.start(guess[:-1] - guess[-1]), penalty).coefficients.T
    rest = indicators.rest @ table[1:]
    rest[0] += table[0] - shares @ table[1:]
    return Odds(rest, indicators.slope @ table[1:], design @ table)


def are_distinct(odds: Odds, codes: Array) -> bool:
    """Whether seven in ten held-out curves get their own class."""
    hits = log_probabilities(odds.held_out).argmax(axis=1) == codes
    return bool(codes.any() and hits.mean() > 0.7)


def sharpened(
    odds: Odds, features: Array, directions: Array, fixed: Unpenalised, codes: Array
) -> Odds:
    """The log odds, blended by held-out loss with a ridge logit in some principal `directions`."""
    most = _MOST_COEFFICIENTS if fixed.batches is None else _MOST_WITH_GROUPS
    directions, lead = directions[:, : most // (codes.max() + 1)], fixed.design.shape[1]
    if directions.size == 0:
        return odds
    scores = fixed.remove(features @ directions)
    size = np.linalg.norm(scores[:, 0])
    logit = Logit(np.column_stack([fixed.design, scores / size]), codes, fixed.batches)
    table, held_out = _ridge_logit(logit, lead)
    slope = directions @ table[lead:] / size
    own = Odds(table[:lead] - fixed.coefficients(features @ slope), slope, held_out)
    shares = np.linspace(0, 1, 11)
    blends = (share * held_out + (1 - share) * odds.held_out for share in shares)
    share = _weights([logit.losses(blend).sum() for blend in blends]) @ shares
    return Odds(*(share * new + (1 - share) * old for new, old in zip(own, odds, strict=True)))


def _ridge_logit(logit: Logit, lead: int) -> tuple[Array, Array]:
    """Its coefficients and held-out log odds, averaged over the penalties."""
    count, width = len(logit.indicators) + 1, len(logit.rows)
    fit, least = logit.start(np.zeros((count - 1, 0))), np.sum(logit.rows[-1] ** 2) / 3000
    tables, odds, losses = [], [], []
    for strength in 0.25 ** np.arange(14):
        sizes = np.r_[1e-6, np.full(lead - 1, _COVARIATE_PENALTY), np.full(width - lead, strength)]
        fit = logit.fit(fit, _even_penalty(count, sizes))
        tables.append(fit.coefficients.T)
        odds.append(logit.held_out(fit))
        losses.append(logit.losses(odds[-1]).sum())
        if strength < least or losses[-1] > min(losses) + 10:
            break
    weights = _weights(losses)
    return np.tensordot(weights, tables, 1), np.tensordot(weights, odds, 1)


def _even_penalty(count: int, sizes: Array) -> Array:
    """A ridge on each column that is the same whichever class is the reference."""
    return np.kron(np.eye(count - 1) - 1 / count, np.diag(sizes))


def _weights(losses: list[float]) -> Array:
    """Like a posterior, but flatter, since held-out losses are noisy."""
    weights = np.exp((min(losses) - np.array(losses)) / 2)
    return weights / weights.sum()
