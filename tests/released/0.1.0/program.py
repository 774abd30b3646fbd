"""A user's program for 0.1.0. It uses every documented name, and must run unchanged."""

import pickle
import warnings

import numpy as np
from fle.models import FPCRegressor as ByItsModule
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import fle
from fle import FPCA, Curves, FPCClassifier, FPCRegressor, OrderResult, select_order, simulate
from fle.order import PUBLISHED, SELECTORS

warnings.simplefilter("ignore", fle.FleWarning)
for name in ("Bandwidth", "Data", "SearchRange", "Separation"):
    assert issubclass(getattr(fle, f"{name}Warning"), fle.FleWarning)
assert issubclass(fle.InputError, ValueError)
assert ByItsModule is FPCRegressor
METHODS = [*PUBLISHED, "fle_stable", "likelihood", "cv", "fve", "aic", "bic", "auto"]
assert set(METHODS) <= set(SELECTORS)

for design, estimator, points in (("regular", "grid", 12), ("irregular", "smoothing", 51)):
    curves = simulate(
        n=60,
        m=12,
        eigenvalues=[9, 4],
        eigenfunctions="fourier",
        mean=np.sqrt,
        noise=0.25,
        design=design,
        scores="gaussian",
        errors="gaussian",
        domain=(0, 1),
        random_state=0,
    )
    times, values = curves.times.reshape(60, 12), curves.values.reshape(60, 12)
    y = values.mean(axis=1)
    labels = np.where(y + 4 * np.cos(np.arange(60) ** 2) > 1, "high", "low")
    assert len(Curves.from_matrix(values, times=times[0], ids=curves.ids)) == 60
    assert Curves.from_lists(times, values, ids=None).counts.sum() == 720
    frame = curves.to_long()
    assert list(frame.columns) == ["id", "time", "value"]
    assert list(Curves.from_long(frame, id="id", time="time", value="value").ids) == [*range(60)]
    assert (curves.grid is None) == (design == "irregular")

    for method in METHODS:
        result = select_order(curves, method, y, {"fve": 0.999}, np.arange(60) < 30, 0)
        assert isinstance(result, OrderResult)
        assert isinstance(result.order, int)
        assert result.order in result.table["criterion"].index
    result = select_order(
        curves,
        method="auto",
        y=y,
        max_order=5,
        halves=None,
        random_state=np.random.default_rng(0),
        resamples=2,
        fve=0.9,
        task="regression",
        estimator=estimator,
        kernel="gaussian",
        mean_bandwidth=None,
        covariance_bandwidth=None,
    )
    assert (result.order, result.at_limit, result.frequencies.sum()) == (2, False, 1)
    assert result.method in SELECTORS
    assert isinstance(result.note, str)
    assert isinstance(result.runner_up, int)
    assert result.plot().axes

    for count in (None, 2, 6, "auto", "fle"):
        fit = FPCA(count, "gaussian", None, None, max_order="nonnegative", fve=0.99).fit(curves)
        k = fit.n_components_
        assert k == count or not isinstance(count, int)
        assert fit.grid_.shape == fit.mean_.shape == (points,)
        assert fit.covariance_.shape == (points, points)
        assert fit.eigenvalues_.shape == fit.explained_variance_ratio_.shape == (k,)
        assert fit.eigenfunctions_.shape == (k, points)
        assert isinstance(fit.noise_variance_, float)
        assert isinstance(fit.estimator_, str)
        assert (fit.order_ is None) != isinstance(count, str)
        assert fit.inverse_transform(fit.transform(curves[:5])).shape == (5, points)
        assert len(fit.get_feature_names_out()) == k
        if design == "irregular":
            assert fit.mean_bandwidth_ > 0
            assert fit.covariance_bandwidth_ == fit.bandwidths_["covariance"].value > 0
            assert fit.bandwidths_["mean"].chosen_by == "GCV"
        else:
            assert (fit.mean_bandwidth_, fit.bandwidths_) == (None, {})
    assert FPCA(2, mean_bandwidth=0.1).fit(curves).estimator_ == "smoothing"
    assert FPCA(2, kernel="epanechnikov").fit(curves).estimator_ == estimator
    assert FPCA(2, random_state=None).fit_transform(values).shape == (60, 2)

    for model in (FPCRegressor(), FPCRegressor(n_components="auto"), FPCRegressor("cv")):
        model = pickle.loads(pickle.dumps(clone(model).fit(curves, y)))
        assert model.predict(curves[:5]).shape == (5,)
        assert model.coef_.shape == (model.n_components_,)
        assert np.allclose(model.slope_, model.coef_ @ model.eigenfunctions_)
        assert np.ndim(model.intercept_) == 0
        assert isinstance(model.order_, OrderResult)
        assert model.score(curves, y) > 0.9
    model = FPCClassifier().fit(curves, labels)
    assert list(model.classes_) == ["high", "low"]
    assert model.predict_proba(curves).shape == (60, 2)
    assert set(model.predict(curves)) == {"high", "low"}
    assert (model.slope_.shape, model.intercept_.shape) == ((1, points), (1,))
    assert model.coef_.shape == (1, model.n_components_)
    assert cross_val_score(FPCRegressor(2), curves, y, cv=2).min() > 0.9
    search = GridSearchCV(make_pipeline(FPCRegressor()), {"fpcregressor__n_components": [1, 2]})
    assert search.fit(curves, y).best_score_ > 0.9
