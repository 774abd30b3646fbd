"""Intervals for each curve, and the check of new curves."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from fle import (
    FPCA,
    Curves,
    FPCClassifier,
    FPCRegressor,
    InputError,
    UnusualCurveWarning,
    load,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")

ESTIMATORS = [FPCA(3), FPCRegressor(), FPCRegressor(3), FPCClassifier()]


def fading(n, points=40, noise=0.1, seed=0):
    """Curves around zero whose components fade, and a linear response to their noiseless part."""
    rng, times = np.random.default_rng(seed), np.linspace(0, 1, points)
    waves = np.cos(np.pi * np.outer(range(20), times)) / np.arange(1, 21)[:, None]
    truth = rng.normal(size=(n, 20)) @ waves
    signal = truth @ np.sin(7 * times) / points
    return rng.normal(truth, noise), rng.normal(signal, 0.1 * signal.std())


def covers(model, X, y):
    low, high = model.predict_interval(X).T
    return (low <= y) & (y <= high)


@pytest.mark.parametrize("method", ["shrink", "cv"])
def test_intervals_allow_for_the_tuning_on_twenty_curves(method):
    samples = (fading(70, 24, seed=seed) for seed in range(60))
    shares = [
        covers(FPCRegressor(method).fit(X[:20], y[:20]), X[20:], y[20:]).mean() for X, y in samples
    ]
    assert 0.875 < np.mean(shares) < 0.95


def test_least_squares_has_the_predictive_deviations_of_statsmodels():
    X, y = fading(60)
    scores = sm.add_constant(FPCA(3).fit(X[:40]).transform(X))
    theirs = sm.OLS(y[:40], scores[:40]).fit().get_prediction(scores[40:]).se_obs
    model = FPCRegressor(3).fit(X[:40], y[:40])
    spread = model.model_.spread.reaches(model.predict(X[40:])).sum(axis=1)
    widths = np.ptp(model.predict_interval(X[40:]), axis=1) / spread
    assert_allclose(widths / widths.mean(), theirs / theirs.mean(), rtol=0.02)


def test_the_papers_selectors_keep_intervals_of_one_width():
    X, y = fading(60)
    widths = np.ptp(FPCRegressor("fle").fit(X[:40], y[:40]).predict_interval(X[40:]), axis=1)
    assert_allclose(widths, widths[0])


def test_intervals_widen_for_curves_far_from_the_training_curves():
    X, _ = fading(340, noise=0)
    far, noise = 6 * X[40:], np.random.default_rng(1).normal(0, 0.1, 340)
    truth = np.r_[X[:40], far] @ np.sin(7 * np.linspace(0, 1, 40)) / 40 + noise
    model = FPCRegressor().fit(X[:40], truth[:40])
    near, wide = (np.ptp(model.predict_interval(new), axis=1) for new in (X[40:], far))
    assert wide.mean() > 2 * near.mean()
    assert np.mean(covers(model, far, truth[40:]) | model.check(far)["unusual"]) > 0.9


@pytest.mark.parametrize("method", ["shrink", 2])
@pytest.mark.parametrize("design", ["regular", "irregular"])
def test_intervals_widen_for_a_curve_with_few_points(method, design):
    curves = simulate(400, 20, [9, 4], design=design, noise=0.25, random_state=0)
    y = np.random.default_rng(0).normal(curves.values.reshape(400, 20).mean(axis=1), 0.1)
    if design == "irregular":  # the mean of the values would depend on their times
        y = np.random.default_rng(0).normal(FPCA(2).fit_transform(curves)[:, 0], 0.3)
    model = FPCRegressor(method).fit(curves[:100], y[:100])
    few = Curves.from_long(curves[100:].to_long().groupby("id").sample(2, random_state=0))
    full, wide = (np.ptp(model.predict_interval(new), axis=1) for new in (curves[100:], few))
    assert wide.mean() > 1.5 * full.mean()
    assert 0.82 < covers(model, few, y[100:]).mean() < 0.98


def test_the_part_outside_the_training_curves_counts_in_the_interval():
    rng, shares = np.random.default_rng(0), []
    for _ in range(15):
        X = rng.normal(size=(140, 300))
        X[:, :5] *= 5
        y = X @ np.r_[np.ones(5), rng.normal(0, 0.2, 295)]
        model = FPCRegressor().fit(X[:40], y[:40])
        shares.append(covers(model, X[40:], y[40:]).mean())
    assert 0.85 < np.mean(shares) < 0.95
    unseen = np.linalg.svd(model.eigenfunctions_)[2][-1]
    pair = model.mean_ + np.outer([0, 30], unseen)
    near, far = np.ptp(model.predict_interval(pair), axis=1)
    assert far > 1.1 * near


def test_curves_that_are_all_of_one_group_are_taken_as_independent():
    X, y = fading(150)
    with pytest.warns(UserWarning, match="one group"):
        model = FPCRegressor().fit(Curves.from_matrix(X[:50]).beside(None, np.zeros(50)), y[:50])
    assert covers(model, X[50:], y[50:]).mean() > 0.8


def test_the_band_holds_a_smooth_slope():
    truth, inside, widths = np.sin(7 * np.linspace(0, 1, 40)), [], []
    for seed in range(10):
        low, high = FPCRegressor().fit(*fading(150, seed=seed)).slope_band()
        inside.append((low < truth) & (truth < high))
        widths.append(high - low)
    assert np.mean(inside) > 0.88
    assert np.median(widths) < 1


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_changed_curves_are_flagged_and_unchanged_ones_are_not(estimator):
    X, y = fading(400)
    X += np.linspace(0, 8, 40)
    estimator.fit(X[:100], y[:100] > 0 if isinstance(estimator, FPCClassifier) else y[:100])
    table = estimator.check(new := X[100:])
    assert list(table) == ["id", "distance", "unusual"]
    assert table["unusual"].mean() < 0.03
    assert table["distance"].median() == pytest.approx(1, abs=0.15)
    noisier = np.random.default_rng(0).normal(new, 1.5)
    for changed in (new[:, ::-1], 5 * new, new / 5, new + 8, noisier):
        assert estimator.check(changed)["unusual"].mean() > 0.9
    assert_allclose(estimator.check(new[7:8])["distance"], table["distance"][7])


def test_a_smaller_unit_is_seen_though_zero_is_the_mean_curve():
    X, _ = fading(150)
    assert FPCA(3).fit(X[:100]).check(X[100:] / 1000)["unusual"].all()


def test_a_covariate_in_another_unit_is_flagged():
    X, y = fading(100)
    ages = pd.DataFrame(
        {"age": np.random.default_rng(1).normal(50, 10, 100), "site": ["a", "b"] * 50}
    )
    curves = Curves.from_matrix(X)
    model = FPCRegressor().fit(curves.beside(ages), y)
    assert model.check(curves.beside(ages))["unusual"].mean() < 0.03
    assert model.check(curves.beside(ages.assign(age=12 * ages["age"])))["unusual"].all()


def test_replicates_do_not_make_new_samples_look_unusual():
    X, y = fading(130, points=100, noise=0.3)
    scans = np.random.default_rng(0).normal(X[:30].repeat(3, axis=0), 0.01)
    curves = Curves.from_matrix(scans).beside(None, np.arange(90) // 3)
    model = FPCRegressor(screen=False).fit(curves, y[:30].repeat(3))
    assert model.check(X[30:])["unusual"].mean() < 0.05


def test_the_warning_names_the_curve_and_leaves_the_prediction_linear():
    X, y = fading(60)
    model = FPCRegressor(screen=False).fit(X[:50], y[:50])
    new = Curves.from_matrix([X[0], 1000 * X[0], 2000 * X[0]], ids=["a", "b", "c"])
    with pytest.warns(UnusualCurveWarning, match="2 of 3 curve.*'c', 'b'"):
        first, second, third = model.predict(new)
    assert (third - second) / (second - first) == pytest.approx(1000 / 999, rel=0.05)
    with warnings.catch_warnings(action="error"):
        model.predict(new[:1])


def test_a_file_of_format_1_warns_as_it_did_and_asks_to_be_refitted():
    folder = Path(__file__).parents[1] / "released" / "0.2.0"
    model = load(folder / "components.model.json")
    curves = Curves.from_long(pd.read_csv(folder / "components.csv"))
    with pytest.warns(UnusualCurveWarning):
        model.transform(replace(curves, values=1000 * curves.values))
    with pytest.raises(InputError, match="must be refitted"):
        model.check(curves)
