"""Standard errors of the unpenalised regression on a chosen number of scores.

They take the components and their number as known, and are those of statsmodels. Where the curves
come in groups, they allow for any dependence within a group: by its sandwich (Liang and Zeger
1986), or by a jackknife, which holds better with few groups.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from fle.curves import Array
from fle.fpca.components import Components
from fle.order.sample import Sample
from fle.prediction.clusters import jackknife_covariances


def covariances(sample: Sample, fit: Components, order: int, jackknifes: bool = False) -> Array:
    """The covariance of the intercept, the covariates' effects and the scores' coefficients.

    There is one matrix for a quantity, and one for each class but the reference. They hold NaN
    where the data do not determine the coefficients, and under `class_weight`, which statsmodels'
    logit does not take.
    """
    from statsmodels.regression.linear_model import WLS  # a second to import

    response, groups = sample.known_response(), sample.curves.groups
    scores = sample.fits.scores(fit)[:, :order]
    design = np.column_stack([np.ones(len(scores)), sample.covariates, scores])
    width = design.shape[1]
    estimates = sample.models(fit).coefficients(order).reshape(width, -1) @ sample.contrasts
    found = np.zeros((estimates.shape[1], width, width))

    # Scores span many orders of magnitude, so the columns are scaled. Empty ones have no effect.
    sizes = np.sqrt(np.mean(design**2, axis=0))
    live = np.flatnonzero(estimates.any(axis=1) | (np.arange(width) == 0))
    scaled = design[:, live] / sizes[live]
    is_determined = np.linalg.matrix_rank(scaled, rtol=1e-8) == len(live) < len(scaled)
    if not is_determined or sample.options.class_weight or sample.models(fit).separates(order):
        return found + np.nan

    clusters: dict[str, Any] = {}
    if groups is not None:
        clusters = {"cov_type": "cluster", "cov_kwds": {"groups": pd.factorize(groups)[0]}}
    start = estimates[live] * sizes[live, None]
    if groups is not None and jackknifes:
        whole = _jackknifed(sample, scaled, start, groups)
    elif sample.kind.has_classes:
        whole = _logit_covariance(sample, scaled, start, clusters)
    else:
        whole = WLS(response, scaled, sample.weights).fit(**clusters).cov_params()
    for at, own in enumerate(found):
        block = slice(at * len(live), (at + 1) * len(live))
        own[np.ix_(live, live)] = whole[block, block] / np.outer(sizes[live], sizes[live])
    return found


def _jackknifed(sample: Sample, design: Array, estimates: Array, groups: Array) -> Array:
    """Near its maximum, a logit is least squares on Pearson's residuals: one a curve and class."""
    predictor, values = design @ estimates, sample.targets.values
    if sample.kind.has_classes:
        odds = np.insert(predictor, sample.reference, 0, axis=1)
        chances = np.maximum(softmax(odds, axis=1), 1e-300)
        slopes = np.delete(np.eye(odds.shape[1]) - chances[:, None], sample.reference, axis=2)
        rows = np.einsum("nk,nkc,nj->nkcj", np.sqrt(chances), slopes, design)
        residuals = ((values - chances) / np.sqrt(chances)).reshape(-1, 1)
        design, groups = rows.reshape(len(residuals), -1), np.repeat(groups, odds.shape[1])
    else:
        design, residuals = (
            design * sample.targets.roots,
            (values - predictor) * sample.targets.roots,
        )
    return jackknife_covariances(design, np.linalg.pinv(design), residuals, groups)[0]


def _logit_covariance(
    sample: Sample, design: Array, start: Array, clusters: dict[str, Any]
) -> Array:
    """statsmodels takes the first class as the reference, so ours is moved to the front."""
    from statsmodels.discrete.discrete_model import MNLogit

    codes, reference = np.unique(sample.known_response(), return_inverse=True)[1], sample.reference
    logit = MNLogit(np.where(codes == reference, 0, codes + (codes < reference)), design)
    # Our fit is the maximum already. statsmodels still warns of probabilities that round to 0 or 1.
    with warnings.catch_warnings(action="ignore"):
        return logit.fit(start.ravel(order="F"), disp=False, **clusters).cov_params()
