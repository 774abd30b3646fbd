from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from fle import FPCA, Curves, FPCRegressor, SearchRangeWarning, select_order, simulate
from fle.methods import METHODS
from fle.order import Sample
from tests.helpers import PUBLISHED, SELECTORS

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.SearchRangeWarning")

DESIGNS = [("regular", 31), ("uneven_grid", 31), ("irregular", 15), ("skewed", 20)]


@pytest.mark.parametrize(("design", "m"), DESIGNS)
@pytest.mark.parametrize("rank", [0, 1, 4])
@pytest.mark.parametrize("basis", ["fourier", "legendre", "bumps"])
def test_auto_finds_the_rank(design, m, rank, basis):
    eigenvalues = [16, 9, 4, 2][:rank]
    curves = simulate(
        150, m, eigenvalues, eigenfunctions=basis, design=design, noise=0.5, random_state=11
    )
    result = select_order(curves)
    assert (result.order, result.method, result.at_limit) == (rank, "likelihood", False)


@pytest.mark.parametrize("eigenvalues", [[], [1], [9, 4, 1], [4, 4, 4, 4]])
def test_the_stable_ladle_needs_no_hint(eigenvalues):
    curves = simulate(200, 51, eigenvalues, design="regular", noise=2, random_state=4)
    assert select_order(curves, "fle_stable").order == len(eigenvalues)


def test_a_few_quiet_times_are_no_components():
    signal = simulate(300, 24, [9, 4], design="regular", noise=0, random_state=2).values
    noise = np.random.default_rng(2).normal(size=(300, 24)) * np.repeat([0.02, 1], [4, 20])
    result = select_order(signal.reshape(300, 24) + noise)
    assert (result.order, result.verdict) == (2, "clear")


def test_pure_noise_predicts_a_constant():
    curves, y = simulate(80, 10, [], random_state=1), np.arange(80.0)
    model = FPCRegressor("auto").fit(curves, y)
    assert_allclose(model.predict(curves), y.mean())
    assert not model.slope_.any()


@pytest.mark.parametrize("method", SELECTORS)
@pytest.mark.parametrize("design", ["regular", "irregular"])
@pytest.mark.parametrize("eigenvalues", [[], [4]])
def test_no_noise_gives_no_nan(method, design, eigenvalues):
    curves = simulate(
        30, 12, eigenvalues, mean=np.ones_like, noise=0, design=design, random_state=0
    )
    result = select_order(curves, method, y=np.arange(30.0))
    assert not result.table["criterion"].isna().any()
    if method in ("auto", "likelihood") or not eigenvalues:
        assert result.order == len(eigenvalues)
    assert FPCA(result.order).fit_transform(curves).shape == (30, result.order)


@given(
    design=st.sampled_from(["regular", "uneven_grid", "irregular"]),
    seed=st.integers(0, 1000),
    unit=st.sampled_from([1e-3, 24, 86_400 * 365]),
    origin=st.sampled_from([-5, 0, 50]),
    scale=st.sampled_from([1e-6, 1.8, 1e7]),
)
def test_names_row_order_and_units_change_nothing(design, seed, unit, origin, scale):
    curves = simulate(40, 9, [9, 2], design=design, random_state=seed)
    rng = np.random.default_rng(seed)
    names, y = np.array([f"s{k}" for k in rng.permutation(40)]), rng.normal(size=40)
    changed = replace(
        curves, ids=names, times=unit * (curves.times + origin), values=scale * (curves.values + 32)
    )
    one = Sample(curves, response=y)
    other = Sample(
        Curves.from_long(changed.to_long().sample(frac=1, random_state=seed)),
        response=y[names.argsort()],
    )
    assert_allclose(one.fits.paper.explained[:3], other.fits.paper.explained[:3], atol=1e-6)
    assert_allclose(one.fits.best.explained, other.fits.best.explained, atol=1e-5)
    assert [METHODS[m].choose(one).order for m in SELECTORS] == [
        METHODS[m].choose(other).order for m in SELECTORS
    ]


def test_aic_is_the_gaussian_deviance():
    curves = simulate(30, 12, [9, 4], design="regular", random_state=0)
    fit, matrix = FPCA(2, estimator="grid").fit(curves), curves.values.reshape(30, 12)
    covariance = fit.eigenfunctions_.T * fit.eigenvalues_ @ fit.eigenfunctions_
    density = multivariate_normal(fit.mean_, covariance + fit.noise_variance_ * np.eye(12))
    deviance = -2 * density.logpdf(matrix).sum() - matrix.size * np.log(2 * np.pi)
    assert select_order(curves, "aic").table["criterion"][2] == pytest.approx(deviance + 4)
    assert select_order(curves, "bic").table["criterion"][2] == pytest.approx(
        deviance + 2 * np.log(30)
    )


def test_fve_is_adjustable():
    curves = simulate(400, 40, [6, 3, 1], design="regular", noise=0.01, random_state=0)
    assert [select_order(curves, "fve", fve=p).order for p in (0.5, 0.8, 0.99)] == [1, 2, 3]


@pytest.mark.parametrize(
    "method", [*PUBLISHED, "fle_stable", "likelihood", "cv", "fve", "aic", "bic", "auto"]
)
def test_the_end_of_the_range_draws_a_warning(method):
    curves = simulate(200, 40, [25, 16, 9, 4], design="regular", noise=0.1, random_state=0)
    y = FPCA(4).fit_transform(curves).sum(axis=1)
    with pytest.warns(SearchRangeWarning, match="max_order"):
        assert select_order(curves, method, y, max_order=1).at_limit


def test_a_result_says_how_sure_it_is():
    curves = simulate(60, 20, [9, 4], design="regular", random_state=0)
    result = select_order(curves, resamples=8)
    assert result.frequencies.to_dict() == {2: 1.0}
    assert result.runner_up == result.table["criterion"].drop(2).idxmin()
    legend = result.plot().axes[0].get_legend()
    assert [text.get_text() for text in legend.texts] == ["Chosen: 2", "Runner-up: 3", "Resamples"]


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (3, {}, "Too few curves"),
        (9, {"method": "aic_yau"}, "Did you mean 'aic_yao'"),
        (9, {"method": "cv"}, "needs a response"),
        (9, {"method": "cv", "y": [1, 2]}, "each of 9 curves"),
        (9, {"max_order": 0}, "max_order"),
        (9, {"max_order": {"fve": 99}}, "max_order"),
        (9, {"halves": [0, 1]}, "boolean mask"),
        (9, {"kernel": "gauss"}, "Did you mean 'gaussian'"),
        (9, {"mean_bandwidth": -1}, "positive"),
    ],
)
def test_mistakes_are_named(n, options, message):
    with pytest.raises(ValueError, match=message):
        select_order(simulate(n, 9, [1], design="regular", random_state=0), **options)
