"""The default models: their held-out fits, their intervals, and where they must not overreach."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import log_loss
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, cross_val_predict

from fle import Curves, DataWarning, FPCClassifier, FPCRegressor, select_order, simulate
from fle.prediction.least_squares import LeastSquares
from fle.prediction.logit import MultinomialLogit
from fle.prediction.newton import Logit, log_probabilities
from fle.prediction.ridge import RidgePath, Unpenalised, thin_svd


def levels(curves):
    return np.add.reduceat(curves.values, curves.starts) / curves.counts


@pytest.mark.parametrize("size", [1, 3, 15])
def test_held_out_fits_are_those_of_refitting(size):
    rng, groups = np.random.default_rng(0), np.arange(60) // size
    X = rng.normal(size=(60, 5))
    X, y = X - X.mean(axis=0), X[:, 0] + rng.normal(size=60)
    folds = {"groups": groups, "cv": LeaveOneGroupOut()}
    path = RidgePath(svd := thin_svd(X), 0, y[:, None], Unpenalised(np.ones((60, 1)), groups))
    ridge = Ridge(30 * svd[1][0] ** 2)
    assert_allclose(y - path.held_out[1, :, 0], cross_val_predict(ridge, X, y, **folds), atol=1e-7)
    assert_allclose(path.coefficients(np.eye(len(path.freedom))[1])[:, 0], ridge.fit(X, y).coef_)
    plain = LeastSquares(X[:, 1:], y, X[:, :1], groups).held_out_residuals(4)
    assert_allclose(y - plain, cross_val_predict(LinearRegression(), X, y, **folds), atol=1e-7)
    logit = LogisticRegression(C=1e9)
    exact = log_loss(
        y > 0, cross_val_predict(logit, X[:, :2], y > 0, method="predict_proba", **folds)
    )
    assert MultinomialLogit(X, y > 0, None, groups).held_out_loss(2) == pytest.approx(exact, 0.03)


@pytest.mark.parametrize(
    ("design", "m"), [("regular", 200), ("uneven_grid", 20), ("irregular", (3, 9))]
)
def test_it_predicts_on_every_design_and_its_intervals_cover(design, m):
    curves = simulate(1080, m, [9, 4], design=design, noise=0.25, random_state=0)
    y = levels(curves) + np.random.default_rng(0).standard_exponential(1080)
    model = FPCRegressor().fit(curves[:80], y[:80])
    assert model.score(curves[80:], y[80:]) > 0.75
    low, high = model.predict_interval(curves[80:]).T
    assert 0.83 < np.mean((low < y[80:]) & (y[80:] < high)) < 0.96
    assert model.order_.order == select_order(curves[:80], "shrink", y[:80]).order
    assert 1 <= model.order_.order <= model.n_components_ / 2


def test_on_a_grid_the_slope_is_the_prediction():
    curves = simulate(50, 30, [9, 4], design="uneven_grid", random_state=0)
    model = FPCRegressor().fit(curves, levels(curves))
    integral = np.trapezoid((curves.lattice[1] - model.mean_) * model.slope_, model.grid_)
    assert_allclose(model.intercept_ + integral, model.predict(curves))


@pytest.mark.filterwarnings("ignore:.*unlike any seen in training")
def test_an_unrelated_response_costs_little_on_heavy_tailed_curves():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(20):
        X = rng.lognormal(0, 2.5, (300, 1)) * rng.lognormal(size=(300, 20)).cumsum(axis=1)
        y = rng.normal(size=300)
        errors = y[100:] - FPCRegressor().fit(X[:100], y[:100]).predict(X[100:])
        ratios.append(np.mean(errors**2) / np.mean((y[100:] - y[:100].mean()) ** 2))
    assert np.mean(ratios) < 1.05


def test_probabilities_are_calibrated():
    curves = simulate(4300, 20, [9, 4], design="regular", random_state=0)
    y = np.digitize(levels(curves) + np.random.default_rng(0).logistic(0, 1.5, 4300), [8, 11])
    chances = FPCClassifier().fit(curves[:300], y[:300]).predict_proba(curves[300:]).ravel()
    happened = pd.Series(np.eye(3)[y[300:]].ravel()).groupby(np.round(5 * chances))
    assert_allclose(
        happened.mean(), pd.Series(chances).groupby(np.round(5 * chances)).mean(), atol=0.07
    )


@pytest.mark.filterwarnings("ignore:.*unlike any seen in training")
@pytest.mark.parametrize("is_grouped", [False, True])
def test_distinct_classes_gain_from_the_logit(is_grouped, monkeypatch):
    """Skewed scores sway least squares, though a plane parts the classes."""
    rng = np.random.default_rng(0)
    scores, age = rng.lognormal(size=(2150, 4)), rng.normal(50, 10, 2150)
    waves = np.cos(np.outer(range(4), np.linspace(0, np.pi, 20)))
    curves = Curves.from_matrix(scores @ waves + rng.normal(0, 0.05, (2150, 20)))
    curves = curves.beside(pd.DataFrame({"age": age}), np.arange(2150) // 3 if is_grouped else None)
    y = np.digitize(scores @ [1, -1, 1, 0] + age / 10, [5.5, 7])

    def loss():
        return log_loss(
            y[150:], FPCClassifier().fit(curves[:150], y[:150]).predict_proba(curves[150:])
        )

    ours = loss()
    monkeypatch.setattr("fle.prediction.shrinkage.are_distinct", lambda *_: False)
    assert ours < 0.5 * loss()


def test_the_penalised_logit_is_scikit_learns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 4))
    y = np.argmax(X[:, :3] + rng.normal(size=(90, 3)), axis=1)
    logit = Logit(X, y)
    fit = logit.fit(logit.start(np.zeros((2, 0))), np.kron(np.eye(2) - 1 / 3, 5 * np.eye(4)))
    theirs = LogisticRegression(C=1 / 5, fit_intercept=False, tol=1e-10)
    assert_allclose(fit.probabilities.T, theirs.fit(X, y).predict_proba(X)[:, :2], atol=1e-6)
    exact = cross_val_predict(theirs, X, y, cv=LeaveOneOut(), method="predict_proba")
    assert_allclose(np.exp(log_probabilities(logit.held_out(fit))), exact, atol=0.005)


@pytest.mark.filterwarnings("error")
def test_separable_and_rare_classes_stay_finite():
    curves = simulate(40, 100, [9, 4], design="regular", random_state=0)
    y = np.where(levels(curves) > 10, "high", "low").astype(object)
    y[0] = "rare"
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
