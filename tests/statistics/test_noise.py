"""The order under untidy noise, what is set aside, and the verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import FPCA, Curves, select_order, simulate
from fle.simulation.noises import NOISES
from tests.helpers import BEIJING, ROOT, load, shipped_study

pytestmark = pytest.mark.filterwarnings("ignore:.*unlike any seen in training")

DESIGNS = [("regular", 24), ("regular", 100), ("irregular", 12)]
UNTIMED = [("irregular", "correlated"), ("irregular", "mixture")]


def draw(design="regular", m=24, errors="gaussian", eigenvalues=(9, 4, 1), seed=0):
    return simulate(
        150, m, eigenvalues, noise=0.49, design=design, errors=errors, random_state=seed
    )


@pytest.mark.parametrize(("design", "m"), DESIGNS)
@pytest.mark.parametrize("errors", ["gaussian", "t3", *NOISES])
def test_the_rank_survives(design, m, errors):
    result = select_order(draw(design, m, errors))
    assert result.order == 3
    # Errors that are linked however far apart they lie look like a tail of small components.
    assert result.verdict == "clear" or (design, errors) in UNTIMED
    assert result.plausible[0] <= 3 <= result.plausible[1] <= result.plausible[0] + 2
    assert select_order(draw(design, m, errors, eigenvalues=[])).order == 0


@pytest.mark.parametrize(("design", "m"), DESIGNS)
def test_clean_noise_gets_no_feature_and_loses_nothing(design, m):
    fit = FPCA().fit(draw(design, m))
    assert fit.noise_.features == []
    assert list(fit.outliers_.columns) == ["id", "time", "value"]
    assert fit.outliers_.empty


@pytest.mark.parametrize(("design", "m"), [*DESIGNS, ("irregular", (2, 4))])
@pytest.mark.parametrize("size", [15, 1e6])
def test_a_mistyped_value_is_named_and_harmless(design, m, size):
    clean = draw(design, m, eigenvalues=[9, 4][: 1 + isinstance(m, int)])
    row = clean.starts[np.argmax(clean.counts)] + 1
    spoilt = replace(clean, values=clean.values + size * (np.arange(len(clean.values)) == row))
    fit, expected = FPCA("auto").fit(spoilt), FPCA("auto").fit(clean)
    pd.testing.assert_frame_equal(fit.outliers_, spoilt.to_long([row]))
    pd.testing.assert_frame_equal(fit.order_.outliers, fit.outliers_)
    assert_allclose(fit.eigenvalues_, expected.eigenvalues_, rtol=0.03)
    assert_allclose(expected.transform(spoilt), expected.transform(clean), atol=1)
    assert FPCA(screen=False).fit(spoilt).outliers_.empty


def test_without_screening_a_mistyped_value_gets_a_component():
    matrix = draw().values.reshape(150, 24).copy()
    matrix[5, 5] *= 100
    assert FPCA(1, screen=False).fit(matrix).eigenvalues_ > 5 * FPCA(1).fit(matrix).eigenvalues_


@pytest.mark.parametrize(
    "broken", [np.tile([5.0, 12.0], (3, 12)), np.random.default_rng(0).normal(9, 6, (3, 24))]
)
def test_bad_curves_are_listed_whole(broken):
    matrix = np.vstack([broken, draw().values.reshape(150, 24)])
    result = select_order(matrix)
    assert result.order == 3
    assert result.outliers["id"].value_counts().to_dict() == {0: 24, 1: 24, 2: 24}


def test_the_correlation_is_estimated():
    fit = FPCA().fit(draw(errors="correlated"))
    between_neighbours = np.exp(-1 / 23 / fit.noise_.range) / (1 + 1 / fit.noise_.ratio)
    assert (between_neighbours, fit.noise_variance_) == pytest.approx((0.4, 0.49), abs=0.06)
    assert "is correlated" in str(fit.noise_)


@pytest.mark.parametrize("m", [24, 100])
@pytest.mark.parametrize("deviation", [0.1, 2])
def test_random_walks_fade(m, deviation):
    rng = np.random.default_rng(m)
    result = select_order(rng.normal(rng.normal(size=(150, m)).cumsum(axis=1), deviation))
    assert result.verdict == "gradual"
    assert max(2, result.plausible[0]) <= result.order <= result.plausible[1] <= 9


@pytest.mark.parametrize("name", ["tecator", "medfly", "growth"])
def test_real_curves_get_a_steady_order(data, name):
    curves = Curves.from_long(pd.read_csv(data / "curves" / f"{name}.csv.gz"))
    result = select_order(curves, resamples=10)
    assert (result.verdict, len(result.outliers)) == ("gradual", 0)
    assert result.order < 20
    is_near = np.abs(result.frequencies.index - result.order) <= max(1, result.order / 5)
    assert result.frequencies[is_near].sum() >= 0.8


def test_real_extremes_stay_and_a_typo_among_them_does_not(data):
    rentals = shipped_study("example_rentals") | {"where": {}}
    smog = shipped_study("beijing") | {"value": "PM2.5"}
    for curves in (
        load(ROOT / "data/examples/bikeshare_2011.csv", **rentals).curves,
        load(data / BEIJING, **smog).curves,
    ):
        assert len(select_order(curves).outliers) <= 1
        values = curves.values.copy()
        values[1000] = 20 * values.max()
        listed = select_order(replace(curves, values=values)).outliers["value"]
        assert values[1000] in set(listed)
        assert len(listed) <= 2


UNEVEN = {
    "twentyfold growth": lambda t: np.exp(3 * (t - 0.5)),
    "a burst": lambda t: 1 + 3 * np.exp(-((t - 0.4) ** 2) / 0.005),
    "a step": lambda t: np.where(t > 0.7, 2.5, 0.6),
}


@pytest.mark.parametrize("size", UNEVEN.values(), ids=UNEVEN)
def test_the_noisiest_times_get_no_components(size):
    signal = simulate(150, 24, [9, 4, 1], noise=0, design="regular", random_state=0)
    errors = 0.7 * size(signal.times) * np.random.default_rng(1).normal(size=len(signal.times))
    result = select_order(replace(signal, values=signal.values + errors))
    assert (result.order, result.verdict) == (3, "clear")


@pytest.mark.parametrize(
    ("variances", "points", "design", "noise"),
    [
        ([9, 4, 1], 6, "regular", 0.25),
        ([16, 9, 4, 1], 8, "regular", 0.25),
        ([36, 25, 16, 9, 4, 1], 12, "regular", 0.25),
        ([3, 3, 3], 8, "uneven_grid", 0.001),
    ],
)
def test_a_component_that_the_grid_sees_at_one_time_is_not_noise(variances, points, design, noise):
    shape = {"eigenfunctions": "bumps", "design": design, "noise": noise}
    fit = FPCA("auto").fit(simulate(100, points, variances, random_state=0, **shape))
    assert fit.n_components_ == len(variances)
    assert fit.noise_variance_ == pytest.approx(noise, rel=0.2)


def test_a_quiet_counter_is_no_outlier():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(2, 1, (150, 1)), (150, 24)).astype(float)
    counts[:3] = 0
    assert not select_order(counts).outliers["id"].isin([0, 1, 2]).any()


def test_large_spikes_do_not_vouch_for_each_other():
    matrix = draw().values.reshape(150, 24).copy()
    is_spike = np.random.default_rng(0).random(matrix.shape) < 0.01
    is_spike[7, 10:12] = True  # neither of these jumps from both its neighbours
    result = select_order(matrix + 35 * is_spike)
    assert (result.order, result.verdict) == (3, "clear")
    assert len(result.outliers) == is_spike.sum()


@pytest.mark.parametrize(("design", "m"), [("regular", 24), ("irregular", 8)])
def test_yes_or_no_values_all_stay(design, m):
    curves = draw(design, m, eigenvalues=[4, 1])
    assert select_order(replace(curves, values=(curves.values > 12) * 1.0 + 1)).outliers.empty


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("n", "m"), [(12, 2), (4, 40), (5, 40)])
def test_tiny_samples_on_a_grid_with_gaps(n, m):
    for seed in range(10):
        matrix = simulate(n, m, [25, 16, 9, 4], design="regular", random_state=seed).lattice[1]
        matrix[0, 1] = np.nan if seed % 2 else matrix[0, 1]
        fit = FPCA().fit(matrix)
        assert np.isfinite(fit.transform(matrix)).all()
        assert len(fit.outliers_) <= matrix.size / 2
