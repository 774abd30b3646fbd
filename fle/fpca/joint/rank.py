"""The default fit of several signals, whose joint rank may be below the sum of their own.

A component that two signals share is counted in both. So the signals' scores z, side by side, get a
factor model z = Λu with u ~ N(0, I). Each subject's values enter by what they say about z: a
log-likelihood b′z − z′Jz/2. With V = (I + Λ′JΛ)⁻¹, a subject adds −log det V − b′ΛVΛ′b to
−2 log-likelihood. EM finds Λ, and BIC its rank.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.fpca.joint.components import JointComponents
from fle.fpca.mixed.components import LikelihoodComponents, warn_of_cap
from fle.fpca.mixed.solver import MAX_ITER, TOLERANCE
from fle.fpca.mixed.verdict import OrderEvidence, bic_penalty

# Of a score's variance: the error that the signals' own fits add, however small their noise.
_FIT_ERROR = 1e-4
_MOST_GRADUAL_SCORES = 16  # with more that fade, there is no rank to find


class MixedJoint(JointComponents):
    """It has the attributes that the selectors read from `LikelihoodComponents`."""

    def __init__(self, parts: dict[str, LikelihoodComponents], curves: Curves) -> None:
        super().__init__(dict(parts), curves)
        self.is_usable = np.ones(len(curves), dtype=bool)
        self.is_outlier = np.zeros(len(curves.values), dtype=bool)
        for channel, (name, part) in enumerate(parts.items()):
            self.is_usable[curves.parts[name][0]] &= part.is_usable
            self.is_outlier[curves.channels == channel] = part.is_outlier
        own, count = [part.evidence for part in parts.values()], len(self.owners)
        evidence = OrderEvidence(
            criteria=np.zeros(1),
            basis_size=count,
            ends=all(each.ends for each in own),
            fades=any(each.fades for each in own),
            missable=sum(each.missable for each in own) / len(own),
        )
        if count and (not evidence.fades or count <= _MOST_GRADUAL_SCORES):
            likelihoods = _likelihoods(parts, curves, self.owners)
            loadings, criteria, self.converged = _search(*likelihoods, self.owners)
            if not self.converged:
                warn_of_cap("The signals' joint model")
            for k, part in enumerate(parts.values()):
                rows = self.owners == k
                loadings[rows] = self.factors[k] * part.to_scores.T @ loadings[rows]
            self.decompose(loadings @ loadings.T)
        else:  # one step of EM from independent signals, which leaves each its own eigenvalues
            pairs = zip(parts.values(), self.factors, strict=True)
            within = np.diag(np.concatenate([part.eigenvalues * f**2 for part, f in pairs]))
            self.decompose(np.where(self.owners[:, None] == self.owners, within, self.moments))
            criteria = np.append(np.full(len(self.eigenvalues), np.inf), 0)
        self.evidence = replace(evidence, criteria=criteria)

    def outliers(self, training: Curves) -> pd.DataFrame:
        return training.to_long(self.is_outlier)


def _likelihoods(
    parts: dict[str, LikelihoodComponents], curves: Curves, owners: Array
) -> tuple[Array, Array]:
    """Each subject's J and b, which are its signals' posteriors with their priors taken out."""
    information = np.zeros((len(curves), len(owners), len(owners)))
    pulls = np.zeros((len(curves), len(owners)))
    for k, (name, part) in enumerate(parts.items()):
        (members, own), places = curves.parts[name], np.flatnonzero(owners == k)
        posterior, kept, identity = part.posterior(own), part.is_usable, np.eye(len(places))
        precisions = np.linalg.inv(posterior.covariances()[kept] + _FIT_ERROR * identity)
        known = precisions - identity / (posterior.factors[kept, None, None] + _FIT_ERROR)
        information[np.ix_(members[kept], places, places)] = known
        own_pulls = np.vecdot(precisions, posterior.scores[kept, None]) - known @ part.centre
        pulls[np.ix_(members[kept], places)] = own_pulls
    return information, pulls


def _search(information: Array, pulls: Array, owners: Array) -> tuple[Array, Array, bool]:
    """Drop factors while BIC falls. Return Λ, BIC by rank, and whether the best fit settled."""
    count, fewest = len(owners), int(np.bincount(owners).max())
    criteria, loadings = np.full(count + 1, np.inf), np.eye(count)
    best, converged = loadings, True
    for rank in range(count, fewest - 1, -1):
        loadings, deviance, has_settled = _factors(information, pulls, loadings[:, :rank])
        # J and b are estimates too, which log n alone does not allow for.
        parameters = count * rank - rank * (rank - 1) / 2
        criteria[rank] = deviance + 2 * bic_penalty(len(pulls)) * parameters
        if criteria.argmin() != rank:
            break
        best, converged = loadings, has_settled
    return best, criteria, converged


def _factors(information: Array, pulls: Array, loadings: Array) -> tuple[Array, float, bool]:
    """Λ by EM with parameter expansion, with its best determined columns first, and its deviance.

    The model has an intercept too, since each signal is centred on the subjects that have it.
    """
    (n, count), rank = pulls.shape, loadings.shape[1]
    intercept: Array = np.zeros(count)
    last = np.inf
    for _ in range(MAX_ITER):
        left = pulls - information @ intercept
        variances = np.linalg.inv(np.eye(rank) + loadings.T @ information @ loadings)
        factors = np.vecdot(variances, (left @ loadings)[:, None])
        explained = np.vdot(left @ loadings, factors) + np.sum((pulls + left) @ intercept)
        deviance = -np.linalg.slogdet(variances)[1].sum() - explained
        if has_settled := bool(last - deviance < TOLERANCE):
            break
        terms, last = np.column_stack([np.ones(n), factors]), deviance
        products = terms[:, :, None] * terms[:, None]
        products[:, 1:, 1:] += variances
        system = np.tensordot(information, products, (0, 0)).swapaxes(1, 2)
        solved = np.linalg.solve(system.reshape(count * (rank + 1), -1), (pulls.T @ terms).ravel())
        coefficients = solved.reshape(count, rank + 1)
        intercept = coefficients[:, 0]
        loadings = coefficients[:, 1:] @ np.linalg.cholesky(products[:, 1:, 1:].mean(axis=0))
    return loadings @ np.linalg.eigh(variances.mean(axis=0))[1], float(deviance), has_settled
