"""The default models: their held-out fits, their intervals, and where they must not overreach."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import log_loss
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, cross_val_predict

from fle import Curves, DataWarning, FPCClassifier, FPCRegressor, select_order, simulate
from fle.prediction import ridge
from fle.prediction.least_squares import LeastSquares
from fle.prediction.logit import MultinomialLogit
from fle.prediction.newton import Logit, log_probabilities


def levels(curves):
    return np.add.reduceat(curves.values, curves.starts) / curves.counts


@pytest.mark.parametrize("size", [2, 15])
def test_held_out_fits_are_those_of_refitting(size):
    rng, groups = np.random.default_rng(0), np.arange(60) // size
    X = rng.normal(size=(60, 5))
    X, y = X - X.mean(axis=0), X[:, 0] + rng.normal(size=60)
    folds = {"groups": groups, "cv": LeaveOneGroupOut()}
    weights = rng.uniform(0.2, 1.8, 60)
    weighted = folds | {"params": {"sample_weight": weights}}
    ours = ridge.Ridge(X, ridge.Targets(y[:, None], X[:, :0], groups, weights))
    theirs = [Ridge(min(penalty, 1e20)) for penalty in ours.penalties]
    held_out = ours.shares @ [cross_val_predict(fit, X, y, **weighted) for fit in theirs]
    assert_allclose(y - ours.errors[:, 0], held_out, atol=1e-7)
    slopes = ours.shares @ [fit.fit(X, y, weights).coef_ for fit in theirs]
    assert_allclose(ours.slopes[:, 0], slopes)
    plain = LeastSquares(X[:, 1:], y, X[:, :1], groups, weights).held_out(4)
    assert_allclose(plain, cross_val_predict(LinearRegression(), X, y, **weighted), atol=1e-7)
    logit = LogisticRegression(C=1e9)
    exact = log_loss(
        y > 0, cross_val_predict(logit, X[:, :2], y > 0, method="predict_proba", **folds)
    )
    assert MultinomialLogit(X, y > 0, None, groups).held_out_loss(2) == pytest.approx(exact, 0.03)


def test_held_out_fits_are_exact_beside_a_covariate_with_more_features_than_curves():
    rng = np.random.default_rng(0)
    X, z = rng.normal(size=(20, 50)), rng.normal(size=(20, 1))
    y = X[:, 0] + 5 * z[:, 0]
    ours = ridge.Ridge(X, ridge.Targets(y[:, None], z))
    penalty = ours.penalties[-1]
    design = np.column_stack([X, z * np.sqrt(penalty / 1e-3) / z.std()])  # its ridge is faint
    theirs = cross_val_predict(Ridge(penalty), design, y, cv=LeaveOneOut())
    assert ours.losses[-1] == pytest.approx(np.mean((y - theirs) ** 2))


@pytest.mark.parametrize(
    ("design", "m"), [("regular", 200), ("uneven_grid", 20), ("irregular", (3, 9))]
)
def test_it_predicts_on_every_design_and_its_intervals_cover(design, m):
    curves = simulate(1080, m, [9, 4], design=design, noise=0.25, random_state=0)
    y = levels(curves) + np.random.default_rng(0).standard_exponential(1080)
    model = FPCRegressor().fit(curves[:80], y[:80])
    assert model.score(curves[80:], y[80:]) > 0.75
    low, high = model.predict_interval(curves[80:]).T
    assert 0.83 < np.mean((low < y[80:]) & (y[80:] < high)) < 0.97
    assert model.order_.order == select_order(curves[:80], "shrink", y[:80]).order
    assert 1 <= model.order_.order <= model.n_components_ / 2


def test_on_a_grid_the_slope_is_the_prediction():
    curves = simulate(50, 30, [9, 4], design="uneven_grid", random_state=0)
    model = FPCRegressor().fit(curves, levels(curves))
    integral = np.trapezoid((curves.lattice[1] - model.mean_) * model.slope_, model.grid_)
    assert_allclose(model.intercept_ + integral, model.predict(curves))


@pytest.mark.filterwarnings("ignore:.*unlike any seen in training")
def test_an_unrelated_response_costs_little_on_heavy_tailed_curves_that_pass_the_check():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(20):
        X = rng.lognormal(0, 2.5, (300, 1)) * rng.lognormal(size=(300, 20)).cumsum(axis=1)
        y = rng.normal(size=300)
        model = FPCRegressor().fit(X[:100], y[:100])
        usual = ~model.check(X[100:])["unusual"].to_numpy()
        errors, guessed = y[100:] - model.predict(X[100:]), y[100:] - y[:100].mean()
        ratios.append(np.mean(errors[usual] ** 2) / np.mean(guessed[usual] ** 2))
    assert np.mean(ratios) < 1.05


def test_probabilities_are_calibrated():
    curves = simulate(4300, 20, [9, 4], design="regular", random_state=0)
    y = np.digitize(levels(curves) + np.random.default_rng(0).logistic(0, 1.5, 4300), [8, 11])
    chances = FPCClassifier().fit(curves[:300], y[:300]).predict_proba(curves[300:]).ravel()
    happened = pd.Series(np.eye(3)[y[300:]].ravel()).groupby(np.round(5 * chances))
    assert_allclose(
        happened.mean(), pd.Series(chances).groupby(np.round(5 * chances)).mean(), atol=0.07
    )


def test_the_penalised_logit_is_scikit_learns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 4))
    y = np.argmax(X[:, :3] + rng.normal(size=(90, 3)), axis=1)
    logit = Logit(X, y, None, np.ones(90))
    fit = logit.fit(logit.start(np.zeros((2, 0))), np.kron(np.eye(2) - 1 / 3, 5 * np.eye(4)))
    theirs = LogisticRegression(C=1 / 5, fit_intercept=False, tol=1e-10)
    assert_allclose(fit.probabilities.T, theirs.fit(X, y).predict_proba(X)[:, :2], atol=1e-6)
    exact = cross_val_predict(theirs, X, y, cv=LeaveOneOut(), method="predict_proba")
    assert_allclose(np.exp(log_probabilities(logit.held_out(fit))), exact, atol=0.005)


def test_separable_and_rare_classes_stay_finite():
    curves = simulate(40, 100, [9, 4], design="regular", random_state=0)
    y = np.where(levels(curves) > 10, "high", "low").astype(object)
    y[0] = "rare"
    with pytest.warns(DataWarning, match="never predicts 'rare'"):
        model = FPCClassifier().fit(curves, y)
    assert model.score(curves, y) > 0.9
    assert 0 < model.predict_proba(curves).min() < model.predict_proba(curves).max() < 1


def test_a_level_beyond_the_sample_and_other_units_draw_warnings():
    curves = simulate(30, 12, [9, 4], design="regular", random_state=0)
    model = FPCRegressor().fit(curves, levels(curves))
    with pytest.warns(DataWarning, match="at most 96.8%"):
        model.predict_interval(curves, 0.999)
    for factor in (1000, 0.001):
        with pytest.warns(DataWarning, match="unlike any seen in training"):
            model.predict(Curves.from_matrix(curves.lattice[1] * factor))
