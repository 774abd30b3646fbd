"""Intervals at every level, effects under groups, the reference class, and probabilities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.svm import LinearSVC

from fle import Curves, FPCClassifier, FPCRegressor, compare, load
from fle.methods import METHODS
from fle.order import Sample
from fle.order.options import Options
from fle.prediction import classes, shrinkage
from fle.prediction.clusters import jackknife_covariances
from fle.prediction.ridge import Ridge, Targets
from fle.prediction.ridge_logit import RidgeLogit
from fle.responses.probabilities import probability_measures
from fle.study.estimates import coefficient_table, effects_table, slope_table

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")


def sample(n, seed=0):
    """Curves, their standardised level, and the generator."""
    rng = np.random.default_rng(seed)
    level, wave = rng.normal(size=(2, n, 1))
    return rng.normal(2 * level + wave * np.linspace(-1, 1, 12), 0.3), level[:, 0], rng


def covered(model, X, y):
    lower, upper = model.predict_interval(X).T
    return (lower <= y) & (y <= upper)


@pytest.mark.parametrize("method", ["shrink", "auto", "pls", "flexible"])
def test_intervals_of_a_skewed_response_hold_at_both_ends_and_stay_positive(method, tmp_path):
    X, level, rng = sample(3400)
    y = rng.lognormal(0.7 * level, 0.5)
    FPCRegressor(method).fit(X[:400], y[:400]).save(tmp_path / "model.json")
    model, order = load(tmp_path / "model.json"), 400 + np.argsort(level[400:])
    lowest, *_, highest = np.array_split(covered(model, X[order], y[order]), 5)
    assert min(lowest.mean(), highest.mean()) > 0.8
    table = model.tabulate(X[order])
    assert table["lower"].min() == 0 <= table["predicted"].min()
    up, down = table["upper"] - table["predicted"], table["predicted"] - table["lower"]
    assert up[-600:].mean() > 1.2 * down[-600:].mean()


def test_the_floor_can_be_lifted_and_needs_a_response_that_is_never_negative():
    X, level, rng = sample(200)
    y = rng.poisson(np.exp(level))
    assert FPCRegressor().fit(X, y).predict(X).min() == 0
    assert FPCRegressor(allow_negative=True).fit(X, y).predict(X).min() < -0.5
    assert FPCRegressor().fit(X, y - 0.01).predict(X).min() < -0.5


@pytest.mark.parametrize("model", [FPCRegressor("fle"), FPCRegressor(2, estimator="grid")])
def test_the_papers_procedures_keep_one_width_and_have_no_floor(model):
    X, level, rng = sample(200)
    table = model.fit(X, rng.poisson(np.exp(level))).tabulate(X)
    assert (
        np.ptp(np.r_[table["upper"] - table["predicted"], table["predicted"] - table["lower"]])
        < 1e-9
    )
    assert table["predicted"].min() < 0


def test_errors_of_one_size_keep_intervals_of_one_width():
    spreads = []
    for seed in range(20):
        X, level, rng = sample(150, seed)
        spread = FPCRegressor().fit(X, rng.normal(level, 0.5)).model_.spread
        spreads.append([spread.tilt, spread.skew])
    assert np.median(np.abs(np.log(spreads))) < 0.05


def test_a_skewed_response_that_the_curves_do_not_predict_is_covered():
    """Each held-out prediction then falls as its own response rises, which is no tilt to learn."""
    shares, tilts = [], []
    for seed in range(10):
        X, _, rng = sample(1200, seed)
        y = rng.lognormal(0, 1, 1200)
        model = FPCRegressor(0).fit(X[:200], y[:200])
        shares.append(covered(model, X[200:], y[200:]).mean())
        tilts.append(model.model_.spread.tilt)
    assert np.mean(shares) > 0.88
    assert np.median(tilts) > 0.3


@pytest.mark.parametrize("size", [2, 15])
def test_the_jackknife_over_groups_is_that_of_refitting(size):
    rng, groups = np.random.default_rng(0), np.arange(60) // size
    X, y = rng.normal(size=(60, 4)), rng.normal(size=(60, 1))

    def smoother(rows):
        return np.linalg.solve(X[rows].T @ X[rows] + 3 * np.eye(4), X[rows].T)

    whole = smoother(groups >= 0)
    moves = np.hstack([smoother(groups != g) @ y[groups != g] - whole @ y for g in set(groups)])
    found = jackknife_covariances(X, whole, y - X @ whole @ y, groups)
    assert_allclose(found[0], moves @ moves.T * (1 - size / 60), rtol=1e-6)


@pytest.mark.parametrize(("method", "count"), [("shrink", 4), ("shrink", 20), ("auto", 4)])
def test_a_groups_covariate_without_an_effect_is_rarely_given_one(method, count):
    groups, held = np.repeat(range(count), 10), []
    X, level, rng = sample(len(groups))
    fits = Sample(Curves.from_matrix(X)).fits
    for _ in range(150):
        shared, z = rng.normal(size=(2, count))[:, groups]
        curves = Curves.from_matrix(X).beside(pd.DataFrame({"z": z}), groups)
        own = Sample(curves, None, rng.normal(level + shared))
        own.fits = fits
        row = effects_table(own, METHODS[method]).iloc[0]
        held.append(row["lower"] < 0 < row["upper"])
    assert np.mean(held) > 0.85


@pytest.mark.parametrize("method", ["shrink", 2])
def test_repeating_every_curve_within_its_group_does_not_narrow_the_band(method):
    X, level, rng = sample(40)
    y, rows = rng.normal(level), np.repeat(range(40), 6)
    once = FPCRegressor(method).fit(X, y).slope_band()
    repeated = FPCRegressor(method).fit(X[rows], y[rows], groups=rows).slope_band()
    assert np.ptp(repeated, axis=0).mean() > 0.5 * np.ptp(once, axis=0).mean()


@pytest.mark.parametrize("method", ["shrink", 2])
def test_the_reference_turns_the_slopes_and_changes_no_prediction(method, tmp_path):
    X, level, rng = sample(200)
    age = rng.normal(size=200)
    curves = Curves.from_matrix(X).beside(pd.DataFrame({"age": age}), None)
    died = (rng.logistic(2 * level + age) > 0).astype(int)
    last = FPCClassifier(method).fit(curves, died)
    FPCClassifier(method, reference=0).fit(curves, died).save(tmp_path / "model.json")
    first = load(tmp_path / "model.json")
    assert (last.reference_, first.reference_) == (1, 0)
    assert first.slope_.mean() > 0 < first.effects_.loc["age", 1]
    assert "positive slope or effect favours “1”" in first.direction_
    assert_allclose(first.slope_, -last.slope_)
    assert_allclose(first.predict_proba(curves), last.predict_proba(curves))
    if method == "shrink":
        assert_allclose(first.slope_band()[0], -last.slope_band()[1])


@pytest.mark.parametrize("groups", [None, np.arange(150) // 3])
@pytest.mark.parametrize("method", ["shrink", "auto"])
def test_a_reference_among_three_classes_gives_what_renaming_it_last_does(method, groups):
    X, level, rng = sample(150)
    curves = Curves.from_matrix(X).beside(pd.DataFrame({"age": rng.normal(size=150)}), groups)
    y = np.array(["a", "b", "c"])[np.digitize(rng.normal(level), [-0.5, 0.5])]
    chosen = Sample(curves, Options(reference="b"), y, "classification")
    renamed = Sample(curves, None, np.where(y == "b", "z", y), "classification")
    for table, selector in (
        (slope_table, method),
        (effects_table, method),
        (coefficient_table, "auto"),
    ):
        ours, theirs = (table(own, METHODS[selector]) for own in (chosen, renamed))
        assert set(ours["reference"]) == {"b"}
        assert (
            ours["favours"] == ours["class"].where(ours["lower"] + ours["upper"] > 0, "b")
        ).all()
        assert_allclose(ours[["lower", "upper"]], theirs[["lower", "upper"]], rtol=1e-3, atol=1e-4)


def test_a_reference_that_is_no_class_is_refused():
    X, level, _ = sample(30)
    with pytest.raises(ValueError, match="`reference` is '0', but the classes are 0, 1"):
        FPCClassifier(reference="0").fit(X, (level > 0).astype(int))


@pytest.mark.parametrize("cuts", [[1.0], [0, 1.2]])
def test_the_auc_and_the_brier_score_are_those_of_the_held_out_probabilities(cuts):
    X, level, rng = sample(60)
    y = np.digitize(rng.normal(level, 0.7), cuts)
    result = compare(X, y, {"shrink": "shrink", "svm": LinearSVC()}, splits=60)
    tested = result.test_curves.assign(y=y[result.test_curves["id"]])
    assert tested.groupby("split")["y"].nunique().min() <= len(cuts)
    own, row = result.predictions.query("method == 'shrink'"), result.rows.loc["shrink"]
    chances, truth = own.filter(like="p_").to_numpy(), own["observed"].to_numpy(int)
    chances = chances if len(cuts) > 1 else chances[:, 1]
    assert row["auc"] == pytest.approx(roc_auc_score(truth, chances, multi_class="ovr"))
    assert row["brier"] == pytest.approx(brier_score_loss(truth, chances))
    assert 0.5 < row["auc_low"] < row["auc"] < row["auc_high"] < 1
    assert result.rows["auc"]["no_covariate"] == 0.5
    assert result.rows.loc["svm", ["auc", "brier"]].isna().all()
    fifths = result.calibration.query("method == 'shrink' and `class` == 1")
    assert fifths["fifth"].tolist() == [1, 2, 3, 4, 5]
    assert np.average(fifths["observed"], weights=fifths["curves"]) == pytest.approx(
        np.mean(truth == 1)
    )


def test_the_intervals_of_the_auc_and_the_brier_score_cover():
    def measures(n):
        chances = rng.beta(1, 2, n)
        case = rng.random(n) < chances
        return probability_measures(
            np.c_[~case, case], np.c_[1 - chances, chances], lambda own: 1.98 * own.std() / n**0.5
        )

    rng = np.random.default_rng(0)
    truth, runs = measures(200_000), pd.DataFrame([measures(100) for _ in range(150)])
    for name in ("auc", "brier"):
        assert (
            0.9
            < np.mean((runs[f"{name}_low"] < truth[name]) & (truth[name] < runs[f"{name}_high"]))
            < 0.99
        )


def test_copies_within_groups_do_not_narrow_the_interval_of_the_auc():
    X, level, rng = sample(40)
    y, widths = rng.normal(level) > 0, []
    for rows in (np.arange(40), np.repeat(range(40), 5)):
        row = compare(
            Curves.from_matrix(X[rows]).beside(None, rows), y[rows], [1], split="groups"
        ).rows.iloc[0]
        widths.append(row["auc_high"] - row["auc_low"])
    assert widths[1] > 0.9 * widths[0]


def test_a_study_shows_that_one_width_fails_the_highest_predictions():
    X, level, rng = sample(400)
    result = compare(X, rng.lognormal(0.7 * level, 0.5), ["fle", "shrink"], splits=30)
    highest = result.calibration.query("fifth == 5").set_index("method")
    assert highest["coverage"]["fle"] < 0.75 < 0.8 < highest["coverage"]["shrink"]
    own = result.predictions.query("method == 'shrink'")
    assert np.average(own["coverage"], weights=own["times_held_out"]) == pytest.approx(
        result.rows["coverage"]["shrink"]
    )
    assert np.average(own["upper"] - own["lower"], weights=own["times_held_out"]) == pytest.approx(
        result.rows["width"]["shrink"]
    )


def test_classes_that_differ_where_the_curves_vary_little_are_told_apart(monkeypatch):
    def error():
        wrong = []
        for rng in map(np.random.default_rng, range(6)):
            y, sizes = np.arange(330) % 2, np.where(np.arange(60) < 40, 1, 0.1)
            X = rng.normal(0.12 * np.outer(y, (sizes < 1) * (-1) ** np.arange(60)), sizes)
            wrong.append(
                1 - FPCClassifier(estimator="grid").fit(X[:30], y[:30]).score(X[30:], y[30:])
            )
        return np.mean(wrong)

    ours = error()
    monkeypatch.setattr(shrinkage, "_standardised", shrinkage._plain)
    assert ours < 0.6 * error()


def test_classes_of_three_curves_gain_from_the_prior_on_their_centres(monkeypatch):
    def error():
        wrong, y = [], np.arange(624) % 8
        for rng in map(np.random.default_rng, range(8)):
            X = rng.normal(rng.normal(0, 0.45, (8, 60))[y])
            model = FPCClassifier(estimator="grid").fit(X[:24], y[:24])
            wrong.append(1 - model.score(X[24:], y[24:]))
        return np.mean(wrong)

    ours = error()
    monkeypatch.setattr(classes, "CORNER_CURVES", 1e-6)
    assert ours < 0.97 * error()


def test_only_classes_that_separate_are_spared_the_charge_for_a_rough_fit():
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    freedoms = []
    for gap in (0, 0.6):
        X, targets = (
            rng.normal(gap * y[:, None], 1, (60, 80)),
            Targets(np.eye(2)[y], np.zeros((60, 0))),
        )
        plain, eased = (Ridge(X, targets, of_classes=own) for own in (False, True))
        freedoms.append(eased.freedom - plain.freedom)
    assert freedoms[0] < 0.2
    assert freedoms[1] > 2


def test_curves_that_are_far_on_the_right_side_do_not_sway_the_boundary(monkeypatch):
    rng, y = np.random.default_rng(0), np.arange(1200) % 2
    scores = rng.normal(size=(1200, 2))
    far = y * (rng.random(1200) < 0.3)
    scores += np.outer(y, [4, 0]) + np.outer(far, [25, 25])
    X = rng.normal(scores @ np.cos(np.outer([0, 3], np.linspace(0, 1, 10))), 0.1)

    def error():
        return 1 - FPCClassifier().fit(X[:200], y[:200]).score(X[200:], y[200:])

    ours = error()
    monkeypatch.setattr(RidgeLogit, "share_beside", lambda *_: 0.0)
    assert ours < 0.6 * error()
