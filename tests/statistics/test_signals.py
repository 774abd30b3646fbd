"""Several signals, covariates and groups."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

from benchmarks.signals import shared_and_separate
from fle import FPCA, Curves, DataWarning, FPCRegressor, select_order, simulate
from fle.methods import METHODS
from fle.order import Sample
from tests.helpers import SELECTORS


def subjects(n=150, absent=0.0, seed=0):
    """A dense and a sparse signal of joint rank 3, with a response from all three scores."""
    frame, scores = shared_and_separate(n, ["regular", "irregular"], absent, seed)
    rng = np.random.default_rng(seed)
    sex, age = rng.choice(["f", "m"], n), rng.uniform(20, 80, n)
    y = scores.sum(axis=1) + 3 * (sex == "m") + 0.1 * age + rng.normal(0, 0.3, n)
    return frame.join(pd.DataFrame({"sex": sex, "age": age, "y": y}), on="id")


def response(frame):
    return frame.groupby("id")["y"].first()


@pytest.mark.parametrize("absent", [0, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_a_shared_component_counts_once(absent, seed):
    result = select_order(Curves.from_long(subjects(absent=absent, seed=seed), signal="signal"))
    assert (result.order, result.verdict) == (3, "clear")


def test_one_signals_units_change_nothing():
    frame = subjects(80, absent=0.1)
    other, rows = frame.copy(), frame["signal"] == "b"
    other.loc[rows, "value"] = 1e-5 * frame["value"] + 3
    other.loc[rows, "time"] = 3600 * frame["time"] + 100
    y, found = response(frame).to_numpy(), []
    for table in (frame, other):
        curves = Curves.from_long(table, signal="signal")
        sample = Sample(curves, response=y)
        predictions = [FPCRegressor(k).fit(curves, y).predict(curves) for k in ("shrink", 3, "fle")]
        found.append(([METHODS[method].choose(sample).order for method in SELECTORS], predictions))
    assert found[0][0] == found[1][0]
    assert_allclose(found[0][1], found[1][1], atol=1e-5)


def test_columns_rows_and_lists_are_the_same_signals():
    frame = shared_and_separate(40, ["regular", "regular"], 0, 0)[0]
    wide = frame.pivot(index=["id", "time"], columns="signal", values="value").reset_index()
    by_rows, by_columns = (
        Curves.from_long(frame, signal="signal"),
        Curves.from_long(wide, value=["a", "b"]),
    )
    pd.testing.assert_frame_equal(by_rows.to_long(), by_columns.to_long())
    times, values = wide["time"].to_numpy().reshape(40, -1), wide[["a", "b"]].to_numpy()
    assert_allclose(Curves.from_lists(times, values.reshape(40, -1, 2)).values, by_rows.values)
    assert (len(by_rows[5:9]), list(by_rows[5:9].ids)) == (4, [5, 6, 7, 8])
    swapped, fit = Curves.from_long(wide, value=["b", "a"]), FPCA(3).fit(by_rows)
    assert_allclose(fit.transform(swapped), fit.transform(by_rows))
    with pytest.raises(ValueError, match="has the signals 'a', 'b'"):
        fit.transform(Curves.from_long(wide, value="a"))
    with pytest.raises(ValueError, match="has one signal"):
        FPCA(2).fit(Curves.from_long(wide, value="a")).transform(by_rows)


def test_results_come_by_signal():
    frame = subjects(absent=0.2)
    curves = Curves.from_long(frame, signal="signal")
    model = FPCRegressor(3).fit(curves, response(frame))
    assert {name: len(slope) for name, slope in model.slope_.items()} == {"a": 20, "b": 51}
    assert model.noise_variance_ == pytest.approx({"a": 0.25, "b": 0.25e6}, rel=0.15)
    bands = model.reconstruct(curves, [0.3, 0.6]).query("signal == 'b'")
    lacks = ~bands["id"].isin(frame.query("signal == 'b'")["id"])
    widths = bands["upper"] - bands["lower"]
    assert widths[lacks].min() > 2 * widths[~lacks].median()


def test_the_slopes_by_signal_are_the_prediction():
    frame, scores = shared_and_separate(60, ["regular", "regular"], 0, 0)
    curves = Curves.from_long(frame, signal="signal")
    model = FPCRegressor().fit(curves, scores.sum(axis=1))
    integrals = [
        np.trapezoid((own.lattice[1] - model.mean_[name]) * model.slope_[name], model.grid_[name])
        for name, (_, own) in curves.parts.items()
    ]
    assert_allclose(model.intercept_ + sum(integrals), model.predict(curves), atol=1e-9)


@pytest.mark.parametrize("n_components", ["shrink", "cv", 3])
def test_covariates_have_their_effects(n_components):
    frame = subjects()
    frame.loc[frame["id"] < 3, "age"] = np.nan
    curves = Curves.from_long(frame, signal="signal", covariates=["sex", "age"])
    model = FPCRegressor(n_components).fit(curves, response(frame))
    sex, age, missing = model.effects_["effect"].items()
    assert (abs(sex[1]), age, missing[0]) == (
        pytest.approx(3, 0.1),
        ("age", pytest.approx(0.1, 0.1)),
        "age: (missing)",
    )
    new = [
        Curves.from_long(frame.assign(sex=s), signal="signal", covariates=["sex", "age"])
        for s in "fmx"
    ]
    with pytest.warns(DataWarning, match="never 'x' in training"):
        female, male, unseen = map(model.predict, new)
    assert ((female < unseen) & (unseen < male)).all()
    with pytest.raises(ValueError, match="needs the covariates 'sex', 'age'"):
        model.predict(Curves.from_long(frame, signal="signal"))


def test_a_covariate_must_not_change_within_a_curve():
    with pytest.raises(ValueError, match="'time' changes within"):
        Curves.from_long(subjects(10), signal="signal", covariates="time")


def test_scikit_learn_splits_by_group():
    frame = subjects(60).assign(family=lambda rows: rows["id"] // 3)
    curves = Curves.from_long(frame, signal="signal", group="family")
    pipeline = make_pipeline(FPCA(), LinearRegression())
    search = GridSearchCV(pipeline, {"fpca__n_components": [1, 3]}, cv=GroupKFold(3))
    search.fit(curves, response(frame), groups=curves.groups)
    assert search.best_params_ == {"fpca__n_components": 3}


def near_copies():
    rng = np.random.default_rng(0)
    originals = simulate(30, 40, [1] * 30, design="regular", noise=0, random_state=0).lattice[1]
    matrix = rng.normal(np.repeat(originals, 4, axis=0), 0.05)
    return (
        Curves.from_matrix(matrix),
        np.repeat(np.arange(30), 4),
        np.repeat(rng.normal(size=30), 4),
    )


@pytest.mark.parametrize("method", ["shrink", "cv"])
def test_inner_validation_keeps_a_group_together(method):
    curves, groups, y = near_copies()
    leaky, honest = (select_order(c, method, y) for c in (curves, curves.beside(None, groups)))
    assert (
        leaky.table["criterion"].min()
        < 0.2 * y.var()
        < 0.7 * y.var()
        < honest.table["criterion"].min()
    )
    halvings = Sample(curves.beside(None, groups)).fits.halvings(3).reshape(3, 30, 4)
    assert (halvings == halvings[..., :1]).all()


def test_the_published_selectors_decompose_the_covariance_of_the_joined_scores():
    """As Happ and Greven do. A signal's own eigenvalues would not match its shrunken scores."""
    signals = {
        name: simulate(200, 4, [4, 1], noise=0.25, mean=np.zeros_like, random_state=seed)
        for seed, name in enumerate("ab")
    }
    curves = Curves.from_signals(signals)
    fit = FPCA(3, estimator="smoothing").fit(curves)
    scores = fit.transform(curves)
    assert_allclose(scores.T @ scores / 199, np.diag(fit.eigenvalues_), atol=1e-9)


def test_signals_that_some_subjects_lack_add_no_joint_component():
    frame = shared_and_separate(150, 6 * ["regular"], 0.3, 100)[0]
    assert select_order(Curves.from_long(frame, signal="signal")).order == 7
