"""Standard errors of the unpenalised regression on a chosen number of scores, from statsmodels.

They take the components and their number as known. Where the curves come in groups, they allow
for any dependence within a group (Liang and Zeger 1986).
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import MNLogit
from statsmodels.regression.linear_model import OLS

from fle.curves import Array
from fle.fpca.components import Components
from fle.order import Sample


def covariances(sample: Sample, fit: Components, order: int) -> Array:
    """The covariance of the intercept, the covariates' effects and the scores' coefficients.

    There is one matrix for a quantity, and one for each class but the last. They hold NaN where
    the data do not determine the coefficients, and under `class_weight`, which statsmodels' logit
    does not take.
    """
    response, groups = sample.known_response(), sample.curves.groups
    scores = sample.fits.scores(fit)[:, :order]
    design = np.column_stack([np.ones(len(scores)), sample.covariates, scores])
    width = design.shape[1]
    estimates = sample.models(fit).coefficients(order).reshape(width, -1)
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
    if sample.kind.has_classes:
        whole = _logit_covariance(response, scaled, estimates[live] * sizes[live, None], clusters)
    else:
        whole = OLS(response, scaled).fit(**clusters).cov_params()
    for at, own in enumerate(found):
        block = slice(at * len(live), (at + 1) * len(live))
        own[np.ix_(live, live)] = whole[block, block] / np.outer(sizes[live], sizes[live])
    return found


def _logit_covariance(
    response: Array, design: Array, start: Array, clusters: dict[str, Any]
) -> Array:
    """statsmodels takes the first class as the reference, and we take the last."""
    classes, codes = np.unique(response, return_inverse=True)
    logit = MNLogit((codes + 1) % len(classes), design)
    # Our fit is the maximum already. statsmodels still warns of probabilities that round to 0 or 1.
    with warnings.catch_warnings(action="ignore"):
        return logit.fit(start.ravel(order="F"), disp=False, **clusters).cov_params()
