"""The weights of curves and classes, and covariates that say nothing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, log_loss
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from fle import Curves, DataWarning, FPCClassifier, FPCRegressor, InputError
from fle.prediction.logit import MultinomialLogit
from tests.statistics.test_trust import fading

pytestmark = pytest.mark.filterwarnings("ignore::fle.UnusualCurveWarning")

X, Y = fading(1400, 16)
RARE = np.where(np.random.default_rng(0).normal(Y / Y.std(), 1.8) > 3.2, "rare", "common")


@pytest.mark.parametrize("method", ["shrink", 4])
def test_balanced_weights_find_a_rare_class_that_was_never_predicted(method):
    with pytest.warns(DataWarning, match="never predicts 'rare'.*class_weight"):
        plain = FPCClassifier(method).fit(X[:400], RARE[:400])
    assert plain.sensitivities_["rare"] == 0
    balanced = FPCClassifier(method, class_weight="balanced").fit(X[:400], RARE[:400])
    found = balanced_accuracy_score(RARE[400:], balanced.predict(X[400:]))
    assert found > 0.65
    assert balanced.balanced_accuracy_ == pytest.approx(found, abs=0.15)
    weights = 1 / pd.Series(RARE[:400]).value_counts()
    for same in (
        FPCClassifier(method, class_weight=dict(weights)).fit(X[:400], RARE[:400]),
        FPCClassifier(method).fit(X[:400], RARE[:400], weights[RARE[:400]].to_numpy()),
    ):
        assert_allclose(same.predict_proba(X), balanced.predict_proba(X), atol=1e-6)


@pytest.mark.parametrize("size", [1, 3])
def test_the_weighted_logit_is_scikit_learns(size):
    scores, labels, groups = X[:90, ::8], Y[:90] > 0.1, np.arange(90) // size
    weights = np.random.default_rng(0).uniform(0.2, 1.8, 90)
    ours = MultinomialLogit(scores, labels, None, groups if size > 1 else None, weights)
    theirs = LogisticRegression(C=1e12, solver="newton-cg", tol=1e-10)
    assert_allclose(-ours.model(2).slopes.T, theirs.fit(scores, labels, weights).coef_, atol=1e-4)
    folds = {"groups": groups, "cv": LeaveOneGroupOut(), "params": {"sample_weight": weights}}
    held_out = cross_val_predict(theirs, scores, labels, method="predict_proba", **folds)
    exact = weights.mean() * log_loss(labels, held_out, sample_weight=weights)
    assert ours.held_out_loss(2) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("method", ["shrink", "flexible", "cv"])
def test_curves_of_little_weight_hardly_count_and_those_of_none_not_at_all(method):
    spoilt = np.r_[Y[:80], 5 - Y[80:120]]
    clean = FPCRegressor(method).fit(X[:80], Y[:80])
    without = FPCRegressor(method).fit(X[:120], spoilt, np.repeat([3, 0], [80, 40]))
    assert_allclose(without.predict_interval(X[120:200]), clean.predict_interval(X[120:200]))
    faint = FPCRegressor(method).fit(X[:120], spoilt, np.repeat([1, 1e-6], [80, 40]))
    assert faint.score(X[120:400], Y[120:400]) > 0.95
    assert np.ptp(faint.predict_interval(X[120:200]), axis=1).mean() < Y.std()


def test_weights_are_matched_by_id():
    curves = Curves.from_matrix(X[:30], ids=[f"c{k}" for k in range(30)])
    weights = pd.Series(np.arange(1.0, 31), curves.ids)
    one, other = (FPCRegressor().fit(curves, Y[:30], w) for w in (weights[::-1], weights.values))
    assert_allclose(one.slope_, other.slope_)


@pytest.mark.parametrize(
    ("class_weight", "weights", "message"),
    [
        (None, -np.ones(40), "0 or more"),
        (None, np.ones(7), "each of 40 curves"),
        ("even", None, "'balanced'"),
        ({"yes": 2}, None, "names 'yes'"),
        ({True: 0, False: 1}, None, "above 0"),
    ],
)
def test_bad_weights_are_refused(class_weight, weights, message):
    with pytest.raises(InputError, match=message):
        FPCClassifier(class_weight=class_weight).fit(X[:40], Y[:40] > 0, weights)


@pytest.mark.parametrize("method", ["shrink", 3])
@pytest.mark.parametrize("constant", [0.1, 36.6, "north"])
def test_a_constant_covariate_is_left_out_and_named(method, constant):
    curves = Curves.from_matrix(X[:47]).beside(pd.DataFrame({"fixed": [constant] * 47}))
    with pytest.warns(DataWarning, match="'fixed' are constant"):
        model = FPCRegressor(method).fit(curves, Y[:47])
    assert_allclose(model.predict(curves), FPCRegressor(method).fit(X[:47], Y[:47]).predict(X[:47]))
