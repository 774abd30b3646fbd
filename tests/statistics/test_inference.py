"""The standard errors of the final fit, against the textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import simulate
from fle.order import Sample
from fle.order.inference import covariances

N = 120
CURVES = simulate(N, 15, [9, 4], design="regular", noise=0.25, random_state=1)
RNG = np.random.default_rng(1)
AGE = RNG.normal(size=N)
AMOUNT = CURVES.values.reshape(N, -1)[:, 3] + AGE + 2 * RNG.normal(size=N)
KIND = np.digitize(AMOUNT, np.quantile(AMOUNT, [0.3, 0.6]))


def fitted(response, task, groups=None, **covariates):
    sample = Sample(CURVES.beside(pd.DataFrame(covariates), groups), None, response, task)
    fit = sample.fits.best
    design = np.column_stack([np.ones(N), sample.covariates, sample.fits.scores(fit)[:, :2]])
    return design, sample.models(fit).coefficients(2), covariances(sample, fit, 2)


def clustered(bread, pulls):
    """With the small-sample factor of Stata, for groups of three."""
    sums = pulls.reshape(N // 3, 3, -1).sum(axis=1)
    factor = len(sums) / (len(sums) - 1) * (N - 1) / (N - pulls.shape[1])
    return factor * bread @ sums.T @ sums @ bread


@pytest.mark.parametrize("groups", [None, np.arange(N) // 3])
def test_least_squares(groups):
    design, coefficients, found = fitted(AMOUNT, "regression", groups, age=AGE)
    residuals, bread = AMOUNT - design @ coefficients, np.linalg.inv(design.T @ design)
    expected = bread * (residuals @ residuals) / (N - 4)
    if groups is not None:
        expected = clustered(bread, design * residuals[:, None])
    assert_allclose(found[0], expected, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("groups", [None, np.arange(N) // 3])
def test_the_multinomial_logit(groups):
    design, coefficients, found = fitted(KIND, "classification", groups, age=AGE)
    odds = np.exp(design @ coefficients)
    shares = odds / (1 + odds.sum(axis=1, keepdims=True))
    information = sum(
        np.kron(np.diag(p) - np.outer(p, p), np.outer(x, x))
        for p, x in zip(shares, design, strict=True)
    )
    expected = np.linalg.inv(information)
    if groups is not None:
        misses = np.eye(3)[KIND, :2] - shares
        expected = clustered(expected, (misses[:, :, None] * design[:, None]).reshape(N, -1))
    assert_allclose(found, [expected[:4, :4], expected[4:, 4:]], rtol=1e-3, atol=1e-7)


def test_coefficients_that_the_data_do_not_determine_have_no_standard_error():
    assert np.isnan(fitted(AMOUNT, "regression", age=AGE, months=12 * AGE)[2]).all()
    assert np.isnan(fitted((AGE > 0).astype(int), "classification", age=AGE)[2]).all()


@pytest.mark.parametrize(("response", "task"), [(AMOUNT, "regression"), (KIND, "classification")])
def test_the_jackknife_is_near_that_of_refitting_without_each_group(response, task):
    groups = np.arange(N) // 3
    sample = Sample(CURVES.beside(None, groups), None, response, task)
    fit, family = sample.fits.best, sample.kind.family
    scores, whole = sample.fits.scores(fit)[:, :2], sample.models(fit).coefficients(2)
    moves = [
        family(scores[groups != g], response[groups != g]).coefficients(2) - whole
        for g in range(40)
    ]
    found = covariances(sample, fit, 2, jackknifes=True).diagonal(axis1=1, axis2=2)
    assert_allclose(
        found.T,
        np.sum(np.square(moves), axis=0).reshape(3, -1) * 39 / 40,
        rtol=1e-4 if task == "regression" else 0.25,
    )
