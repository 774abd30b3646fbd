"""The mixed model's fast algebra, against the same quantities from full matrices."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_t

from fle import Curves
from fle.fpca.mixed.basis import Basis, Design
from fle.fpca.mixed.blocks import blocks
from fle.fpca.mixed.conditional import Conditional
from fle.fpca.mixed.expectation import Expectation, Layout
from fle.fpca.mixed.functions import Smoother
from fle.fpca.mixed.model import CurveModel
from fle.fpca.mixed.state import State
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


def expectation(model, curves):
    count = len(model.functions)
    none = np.zeros(0, dtype=int)
    state = State(model.functions, np.ones(count), np.zeros(count), model.noise, none, none * 1.0)
    return Expectation(Layout(curves, Basis(curves)), replace(state, has_tails=True))


def gaussian(model):
    return replace(model, noise=replace(model.noise, degrees_of_freedom=1e8))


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
    one = curves[0]
    block = next(blocks(one, np.ones(len(one.values))))
    part = Conditional(block, model.at(block.times), model.noise)
    mean, covariance = moments(model, one.times)
    inverse = np.linalg.inv(covariance)
    assert_allclose(part.squares[0], (inverse @ (one.values - mean)) ** 2 / inverse.diagonal())


def test_the_likelihood_is_the_multivariate_ts(model, curves):
    """It is taken at the likeliest ν, and at the scale that suits that."""
    sums = expectation(model, curves)
    noise = replace(model.noise, degrees_of_freedom=sums.degrees_of_freedom)

    def at(log_scale):
        functions = model.functions * np.exp(np.array([0, 1, 1]) * log_scale / 2)[:, None]
        own = replace(noise, log_variances=noise.log_variances + log_scale)
        return deviance(CurveModel(GRID, functions, own), curves)

    ours = sums.deviance + len(curves.values) * np.log(2 * np.pi)
    assert ours == pytest.approx(minimize_scalar(at, (-1, 1)).fun, abs=0.01)


def test_the_noises_gradient_is_that_of_the_likelihood(model, curves):
    model = gaussian(model)
    noise, terms = model.noise, expectation(model, curves).noise_terms

    def at(x):
        changes = {"ratio": noise.ratio * np.exp(x[3]), "range": noise.range * np.exp(x[4])}
        nearby = replace(noise, log_variances=noise.log_variances + x[:3], **changes)
        return deviance(replace(model, noise=nearby), curves)

    hats = np.array([np.interp(GRID, noise.knots, unit) for unit in np.eye(3)])
    ours = np.append(hats @ (terms.expected - terms.seen), terms.process_gradient)
    by_differences = [(at(step) - at(-step)) / 2e-2 for step in 1e-2 * np.eye(5)]
    assert_allclose(ours, by_differences, rtol=2e-3, atol=1e-3)


def test_the_functions_gradient_is_that_of_the_likelihood(model, curves):
    model = gaussian(model)

    def at(step):
        return deviance(replace(model, functions=model.functions + step.reshape(3, 6)), curves)

    by_differences = [(at(-step) - at(step)) / 4e-3 for step in 1e-3 * np.eye(18)]
    assert_allclose(expectation(model, curves).gradient.ravel(), by_differences, 1e-3, 1e-2)


def test_a_grids_shortcuts_change_nothing(model, curves):
    """Without a lattice, each curve has times and weights of its own."""
    alone = curves[:]
    vars(alone).update(grid=None, lattice=None)
    fast, general = expectation(model, curves), expectation(model, alone)
    steps = np.random.default_rng(2).normal(size=(3, 6))
    for name in ("deviance", "gradient", "gains", "pulls", "level", "strengths"):
        assert_allclose(getattr(fast, name), getattr(general, name), atol=1e-9, err_msg=name)
    assert_allclose(fast.noise_terms.information, general.noise_terms.information, rtol=1e-3)
    assert_allclose(fast.curvature(steps), general.curvature(steps), atol=1e-9)


def test_a_smoothers_traces_are_those_of_its_matrix(model, curves):
    basis, sums = Basis(curves), expectation(model, curves)
    counts, smoothing = np.array([9.0, 4.0]), np.array([0.3, 0.02])
    smoother = Smoother(basis, sums.typical, sums.deviations, counts, smoothing, np.zeros(2))
    scaled = np.diag(1 / sums.deviations)
    information = sums.typical.solve(scaled[:, None])[:, 0] @ scaled
    for k, (count, weight) in enumerate(zip(counts, smoothing, strict=True)):
        inverse = np.linalg.inv(count * information + weight * basis.penalised(np.eye(6)))
        hat = count * inverse @ information
        assert_allclose(smoother.solve(np.ones((2, 6)))[k], inverse.sum(axis=1))
        assert_allclose(np.transpose(smoother.traces)[k], [hat.trace(), (hat @ hat).trace()], 1e-2)


def test_the_basis_does_not_overshoot_among_a_few_late_times():
    """If it did, a loading that zigzags there would seem to explain much."""
    times = np.random.default_rng(0).exponential(size=(300, 8)).cumsum(axis=1)
    nodes = Basis(Curves.from_lists(times, np.sin(times))).nodes
    shares = Design(nodes, np.linspace(nodes[0], nodes[-1], 2000)[None]).at(np.eye(len(nodes)))
    assert np.abs(shares).sum(axis=0).max() < 2.5
