"""The default fit of several signals, whose joint rank may be below the sum of their own.

A component that two signals share is counted in both. The joined scores then have a direction
that holds only their errors, and a mixed model with those errors as its known noise shows that.
"""

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.fpca.joint import JointComponents
from fle.fpca.mixed import MixedComponents
from fle.fpca.mixed_model import MixedFit, MixedModel, Statistics
from fle.fpca.solution import parameters, price

# Of a score's variance: the error that the signals' own fits add, however small their noise.
_FIT_ERROR = 1e-4
_MOST_GRADUAL_SCORES = 16


class MixedJoint(JointComponents):
    """It has the attributes that the selectors read from `MixedComponents`."""

    def __init__(self, parts: dict[str, MixedComponents], curves: Curves) -> None:
        super().__init__(dict(parts), curves)
        self.is_clear = all(part.is_clear for part in parts.values())
        self.is_usable = np.ones(len(curves), dtype=bool)
        self.is_outlier = np.zeros(len(curves.values), dtype=bool)
        for channel, (part, (members, _)) in enumerate(
            zip(parts.values(), curves.parts.values(), strict=True)
        ):
            self.is_usable[members] &= part.is_usable
            self.is_outlier[curves.channels == channel] = part.is_outlier
        count = len(self.owners)
        self.criteria = np.where(
            np.arange(len(self.eigenvalues) + 1) < len(self.eigenvalues), np.inf, 0
        )
        if count and (self.is_clear or count <= _MOST_GRADUAL_SCORES):
            loadings, self.criteria = _search(parts, curves, self.owners)
            for k, part in enumerate(parts.values()):
                own = self.owners == k
                loadings[own] = self.factors[k] * part.to_scores.T @ loadings[own]
            self.decompose(loadings @ loadings.T)
        self.sizes = np.full(len(self.criteria), count)

    def outliers(self, training: Curves) -> pd.DataFrame:
        return training.to_long(self.is_outlier)


def _search(
    parts: dict[str, MixedComponents], curves: Curves, owners: Array
) -> tuple[Array, Array]:
    """The loadings of the signals' standardised scores, and BIC by rank where it was computed."""
    statistics, means, errors = _statistics(parts, curves, owners)
    model, count = MixedModel(statistics, noise_is_known=True), len(owners)
    values, vectors = np.linalg.eigh(means.T @ means / len(means) / np.outer(errors, errors))
    starts = errors[:, None] * (vectors * np.sqrt(np.maximum(values, 1e-3)))[:, ::-1]
    criteria = np.full(count + 1, np.inf)
    fits: dict[int, MixedFit] = {}
    fewest = int(np.bincount(owners).max())
    rank = max(int(np.sum(values > 3)), fewest)
    while untried := {k for k in (rank - 1, rank, rank + 1) if fewest <= k <= count} - set(fits):
        for k in sorted(untried):
            start = MixedFit(np.column_stack([np.zeros(count), starts[:, :k]]), 1.0)
            fits[k] = model.fit(start, lambda _, fall: fall < 0.05)
            # The errors are estimates too, which a price of log n does not allow for.
            criteria[k] = fits[k].deviance + 2 * price(len(curves)) * parameters(k, count)
        rank = int(criteria.argmin())
    return fits[rank].coefficients[:, 1:].copy(), criteria


def _statistics(
    parts: dict[str, MixedComponents], curves: Curves, owners: Array
) -> tuple[Statistics, Array, Array]:
    """What each signal's values say of its scores, their expectations, and their usual errors."""
    count, n = len(owners), len(curves)
    rows, columns = np.nonzero(np.triu(owners[:, None] == owners, 1))
    rows, columns = np.r_[0:count, rows], np.r_[0:count, columns]
    cells, projections = np.zeros((len(rows), n)), np.zeros((count, n))
    means, errors = np.zeros((n, count)), np.zeros(count)
    for k, (part, (members, own)) in enumerate(
        zip(parts.values(), curves.parts.values(), strict=True)
    ):
        posterior, places, kept = part.posterior(own), np.flatnonzero(owners == k), part.is_usable
        if not len(places):
            continue
        spread = posterior.stacked_covariances()[kept] + _FIT_ERROR * np.eye(len(places))
        precision, inside = np.linalg.inv(spread), owners[rows] == k
        information = precision - np.eye(len(places)) / (1 + _FIT_ERROR)
        cells[np.ix_(inside, members[kept])] = information[
            :, rows[inside] - places[0], columns[inside] - places[0]
        ].T
        projections[np.ix_(places, members[kept])] = np.einsum(
            "npq,nq->pn", precision, posterior.means[kept]
        )
        means[np.ix_(members[kept], places)] = posterior.means[kept]
        errors[places] = np.sqrt(spread.mean(axis=0).diagonal() + 1 - len(members) / n)
    return Statistics(rows, columns, cells, projections, 0.0, 1), means, errors
