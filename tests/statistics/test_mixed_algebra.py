"""The mixed model's fast algebra, against the same quantities from full matrices."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_t

from fle import Curves
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import Conditional
from fle.fpca.mixed.covariance import Whitening
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.noise_fit import _derivatives, likeliest_tails
from fle.fpca.noise_model import Noise

GRID = np.array([0, 0.1, 0.15, 0.5, 0.8, 1])


@pytest.fixture(params=[0.0, 1.7], ids=["white", "correlated"])
def model(request):
    noise = Noise(np.array([0, 0.4, 1]), np.array([-1, 0.3, -0.5]), request.param, 0.3, 6.0)
    return CurveModel(GRID, np.random.default_rng(0).normal(size=(3, 6)), noise)


@pytest.fixture(params=[0.0, 0.3], ids=["complete", "with gaps"])
def curves(request):
    rng = np.random.default_rng(1)
    matrix = np.where(rng.random((9, 6)) < request.param, np.nan, rng.normal(0, 2, (9, 6)))
    return Curves.from_matrix(matrix, GRID)


def noise_covariance(noise, times):
    process = noise.ratio * np.exp(-np.abs(times[:, None] - times) / noise.range)
    return (process + np.eye(len(times))) * np.outer(*[noise.deviations(times)] * 2)


def moments(model, times):
    functions = model.at(times)
    return functions[0], functions[1:].T @ functions[1:] + noise_covariance(model.noise, times)


def deviance(model, curves):
    nu = model.noise.degrees_of_freedom
    ones = [curves[k] for k in range(len(curves))]
    return -2 * sum(multivariate_t.logpdf(c.values, *moments(model, c.times), nu) for c in ones)


def conditionals(model, curves):
    weights = np.ones(len(curves.values))
    return [
        Conditional(block, curves.values, weights, model.at(block.times), model.noise)
        for block in blocks(curves, weights)
    ]


def test_the_posterior_is_that_of_the_full_covariance(model, curves):
    posterior = model.posterior(curves)
    for k in range(len(curves)):
        one = curves[k]
        (mean, covariance), loadings = moments(model, one.times), model.at(one.times)[1:]
        pull = np.linalg.solve(covariance, one.values - mean)
        factor = (6 + pull @ (one.values - mean)) / (6 + len(mean) - 2)
        spread = np.eye(2) - loadings @ np.linalg.solve(covariance, loadings.T)
        assert_allclose(posterior.scores[k], loadings @ pull, atol=1e-8)
        assert_allclose(posterior.covariances()[k], factor * spread, atol=1e-8)
    chosen = np.arange(9) % 2 == 0
    assert_allclose(posterior.mean_covariance(chosen), posterior.covariances()[chosen].mean(axis=0))


def test_each_value_is_judged_by_the_rest_of_its_curve(model, curves):
    part = conditionals(model, curves[0])[0]
    mean, covariance = moments(model, curves[0].times)
    inverse, (distances, variances) = np.linalg.inv(covariance), part.left_out
    expected = inverse @ (curves[0].values - mean) / inverse.diagonal()
    assert_allclose((distances * part.deviations)[0], expected)
    assert_allclose((variances * part.deviations**2)[0], 1 / inverse.diagonal())


def test_the_likelihood_is_the_multivariate_ts(model, curves):
    parts = conditionals(replace(model, noise=replace(model.noise, core=4.0)), curves)
    nu, ours = likeliest_tails(parts)
    ours += sum(part.log_determinant() for part in parts) + len(curves.values) * np.log(2 * np.pi)
    best = replace(model, noise=replace(model.noise, degrees_of_freedom=nu))
    assert ours == pytest.approx(deviance(best, curves))


def test_the_noises_gradient_is_that_of_the_likelihood(model, curves):
    noise = model.noise

    def at(x):
        changes = {"ratio": noise.ratio * np.exp(x[3]), "range": noise.range * np.exp(x[4])}
        nearby = replace(noise, log_variances=noise.log_variances + x[:3], **changes)
        return deviance(replace(model, noise=nearby), curves)

    ours = sum(_derivatives(part, noise)[0] for part in conditionals(model, curves))
    by_differences = [(at(step) - at(-step)) / 2e-5 for step in 1e-5 * np.eye(5)]
    assert_allclose(ours, by_differences[: len(ours)], rtol=1e-3)


def test_whitening_makes_the_noise_white_and_can_be_undone(model):
    whitening = Whitening(model.noise, GRID)
    white = whitening.apply(whitening.apply(noise_covariance(model.noise, GRID)).T)
    assert_allclose(white, np.eye(6), atol=1e-12)
    assert_allclose(whitening.undo(whitening.apply(model.functions)), model.functions)
