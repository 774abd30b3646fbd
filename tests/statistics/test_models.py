import pickle
import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from fle import FPCA, FPCClassifier, FPCRegressor, SeparationWarning, simulate
from fle.methods import as_method
from fle.prediction.least_squares import LeastSquares
from fle.prediction.logit import MultinomialLogit
from fle.study.estimates import slope_table
from fle.study.protocol import Protocol, StudyData

RNG = np.random.default_rng(0)
CURVES = simulate(90, 20, [9, 4, 1], design="regular", noise=0.1, random_state=0)
FIT = FPCA(3).fit(CURVES)
SCORES = FIT.transform(CURVES)
AMOUNT = SCORES @ [1, -2, 0] + RNG.normal(size=90)
KIND = np.digitize(AMOUNT + 4 * RNG.normal(size=90), [-2, 2])


def test_least_squares_matches_scikit_learn():
    model, theirs = FPCRegressor(3).fit(CURVES, AMOUNT), LinearRegression().fit(SCORES, AMOUNT)
    assert_allclose(model.predict(CURVES), theirs.predict(SCORES))
    centred = CURVES.values.reshape(90, -1) - model.mean_
    integral = np.trapezoid(centred * model.slope_, model.grid_)
    assert_allclose(model.intercept_ + integral, model.predict(CURVES), atol=0.2)  # less noise
    left_out = cross_val_predict(theirs, SCORES[:, :2], AMOUNT, cv=LeaveOneOut())
    assert LeastSquares(SCORES, AMOUNT).held_out_loss(2) == pytest.approx(
        np.mean((left_out - AMOUNT) ** 2)
    )


@pytest.mark.parametrize("labels", [KIND, np.where(KIND > 0, "yes", "no")])
def test_the_logit_matches_scikit_learn(labels):
    theirs = LogisticRegression(C=1e12, solver="newton-cg", tol=1e-10).fit(SCORES, labels)
    model = FPCClassifier(3).fit(CURVES, labels)
    assert_allclose(model.predict_proba(CURVES), theirs.predict_proba(SCORES), atol=1e-5)
    assert list(model.predict(CURVES)) == list(theirs.predict(SCORES))
    assert model.slope_.shape == (len(model.classes_) - 1, 20)
    left_out = cross_val_predict(theirs, SCORES, labels, cv=LeaveOneOut(), method="predict_proba")
    exact = log_loss(labels, left_out)
    assert MultinomialLogit(SCORES, labels).held_out_loss(3) == pytest.approx(exact, rel=0.01)


def test_the_bands_are_those_of_statsmodels():
    data = StudyData(CURVES, KIND, list("abc"))
    sample = Protocol("s").sample(data)
    ours = slope_table(sample, as_method(3)).query("`class` == 'b'")
    theirs = sm.MNLogit(np.array([1, 2, 0])[KIND], sm.add_constant(SCORES)).fit(disp=False)
    functions, covariance = FIT.eigenfunctions_, theirs.cov_params()[5:, 5:]
    assert_allclose(ours["slope"], theirs.params[1:, 1] @ functions, atol=1e-4)
    assert_allclose(ours["se"] ** 2, np.diag(functions.T @ covariance @ functions), rtol=1e-3)


def test_separated_classes_stay_finite():
    with pytest.warns(SeparationWarning):
        model = FPCClassifier(2).fit(CURVES, SCORES[:, 0] > 0)
    assert np.isfinite(model.slope_).all()
    assert model.score(CURVES, SCORES[:, 0] > 0) == 1


def test_cv_keeps_what_the_response_needs():
    assert FPCRegressor("cv", max_order=3).fit(CURVES, AMOUNT).n_components_ == 2


def test_irregular_curves_go_through_scikit_learn():
    curves = simulate(80, (6, 12), [9, 4], noise=0.1, random_state=0)
    y = FPCA(2).fit_transform(curves).sum(axis=1)
    assert cross_val_score(FPCRegressor(), curves, y, cv=3).min() > 0.9
    pipeline = make_pipeline(FPCA(), LinearRegression())
    search = GridSearchCV(pipeline, {"fpca__n_components": [1, 2]}, cv=3).fit(curves, y)
    assert search.best_params_ == {"fpca__n_components": 2}
    assert_allclose(pickle.loads(pickle.dumps(search)).predict(curves), search.predict(curves))
    assert (
        cross_val_score(FPCClassifier("cv"), curves, y + RNG.normal(size=80) > 0, cv=3).mean() > 0.8
    )


@pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")
@parametrize_with_checks(
    [FPCA(), FPCA(2), FPCRegressor(), FPCClassifier()],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "A weighted curve is held out whole."
    },
)
def test_conformance(estimator, check):
    check(estimator)


def test_the_library_loads_neither_snakemake_nor_matplotlib():
    code = "import sys; from fle import *; print({'snakemake', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
