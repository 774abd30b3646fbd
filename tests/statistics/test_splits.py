"""Splits that test a model as it will be used: their sets, their intervals and their baselines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import config_context
from sklearn.model_selection import GroupKFold, cross_val_score

from fle import Curves, FPCClassifier, FPCRegressor, InputError, compare
from fle.prediction.intervals import independent_count
from fle.responses import Classes
from fle.study.protocol import Protocol, StudyData
from fle.study.splitters.intervals import serial_interval
from fle.study.trials import evaluate
from tests.series import autoregression, daily_curves

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")

CURVES, AMOUNT = daily_curves(days=40, subjects=4)
LATE = CURVES.ids[CURVES.dates >= CURVES.dates.min() + 28]
DESIGNS = {
    **{name: {"split": name} for name in ("random", "blocked", "forward", "groups")},
    "fixed": {"test": LATE},
}


@pytest.mark.parametrize("lead", [0, 3])
def test_forward_splits_train_on_all_dates_before_a_gap(lead):
    sets = list(Protocol("s", split="forward", lead=lead).splitter().split(CURVES))
    dates = CURVES.dates
    for training, test in sets:
        assert_array_equal(training, np.flatnonzero(dates < dates[test].min() - lead))
    tested = np.concatenate([test for _, test in sets])
    assert (len(sets), sorted(tested)) == (5, list(np.flatnonzero(dates >= dates.min() + 20)))


def test_fewer_forward_splits_still_reach_the_last_date():
    result = compare(CURVES, AMOUNT, [1], split="forward", splits=2)
    assert (result.test_curves["split"].nunique(), len(result.test_curves)) == (2, 80)


def test_a_fixed_set_of_later_days_leaves_the_gap_too():
    training, _ = Protocol("s", test=LATE, lead=2).splitter().sets(CURVES, 0)
    assert CURVES.dates[training].max() == CURVES.dates.min() + 25


def test_forward_splits_order_numbers_as_numbers_and_refuse_names():
    plain = CURVES[:40].beside(None, None)
    numbered = replace(plain, ids=np.sort(np.arange(40).astype(str)))
    result = compare(numbered, AMOUNT[:40], [1], split="forward")
    assert sorted(result.test_curves["id"].astype(int)) == list(range(20, 40))
    with pytest.raises(InputError, match="no dates or numbers"):
        compare(replace(plain, ids="s" + numbered.ids), AMOUNT[:40], [1], split="forward")


def test_each_group_is_held_out_once_whatever_splits_says():
    tested = compare(CURVES, AMOUNT, [1], split="groups", splits=2).test_curves
    assert sorted(tested["id"]) == sorted(CURVES.ids)
    assert (tested["id"].str[:2].groupby(tested["split"]).nunique() == [1] * 4).all()
    with pytest.raises(InputError, match="have no groups"):
        compare(CURVES.beside(None, None), AMOUNT, [1], split="groups")


@pytest.mark.parametrize("has_classes", [False, True])
@pytest.mark.parametrize("design", DESIGNS)
def test_nothing_is_learnt_from_the_test_curves(design, has_classes):
    """All test curves but one change, with their responses. That one is predicted as before."""
    options = {"prepare": ["align=shift"], "class_weight": "balanced" if has_classes else None}
    protocol = Protocol("s", methods=("fle", "auto", "shrink", "pls"), **options, **DESIGNS[design])
    sizes = np.where(np.arange(160) % 7, np.cos(np.arange(160)), np.nan)
    curves = CURVES.beside(pd.DataFrame({"size": sizes}), CURVES.groups)
    y = (np.quantile(AMOUNT, 0.55) < AMOUNT).astype(int) if has_classes else AMOUNT
    is_changed = np.isin(range(160), protocol.splitter().sets(curves, 0)[1][1:])
    spoilt = replace(curves, values=curves.values + 3 * is_changed[curves.owners])
    spoilt = spoilt.beside(pd.DataFrame({"size": np.where(is_changed, 9, sizes)}), curves.groups)
    before, after = (
        evaluate(StudyData(own, response, ["a", "b"] * has_classes), protocol, [0])
        for own, response in ((curves, y), (spoilt, np.where(is_changed, 1, y)))
    )
    # Random and blocked splits keep their released guess, which knows the sizes of the classes.
    known = ["no_covariate"] * (has_classes and design in ("random", "blocked"))
    first, again = (own.predictions.drop(columns=known).iloc[0] for own in (before, after))
    pd.testing.assert_series_equal(first, again)
    assert list(before.splits["order"]) == list(after.splits["order"])
    assert not before.predictions.equals(after.predictions)


def test_a_guess_for_later_days_is_the_commonest_earlier_class():
    labels = np.where((np.arange(160) % 3 == 0) | np.isin(CURVES.ids, LATE), "b", "a")
    assert compare(CURVES, labels, [1], test=LATE).rows["score"]["no_covariate"] == 0


def test_a_guess_for_a_new_group_is_not_the_other_class_every_time():
    groups = np.arange(160) // 8
    curves = replace(CURVES, ids=np.arange(160)).beside(None, groups)
    rows = compare(curves, np.array(["a", "b"])[groups % 2], [0], split="groups").rows
    assert rows["score"]["0"] == 0 < 0.3 < rows["score"]["no_covariate"]


@pytest.mark.parametrize("link", [0, 0.9])
def test_the_interval_for_later_days_keeps_its_level(link):
    rng = np.random.default_rng(0)
    series = [autoregression(rng, 80, link) for _ in range(600)]
    low, high = np.transpose([serial_interval(own) for own in series])
    assert 0.01 < np.mean((low > 0) | (high < 0)) < 0.08
    assert link == 0 or np.mean(stats.ttest_1samp(series, 0, axis=1).pvalue < 0.05) > 0.5


def test_three_lucky_days_are_no_verdict():
    low, _ = serial_interval(np.isin(range(115), [20, 57, 95]).astype(float))
    assert low < 0


def test_a_fixed_set_of_independent_curves_has_the_paired_t_interval():
    curves = replace(CURVES, ids=np.arange(160)).beside(None, None)
    result = compare(curves, AMOUNT, [2, 0], test=range(120, 160))
    errors = result.predictions.assign(error=lambda own: (own.predicted - own.observed) ** 2)
    wide = errors.pivot(index="id", columns="method", values="error")
    expected = stats.ttest_rel(wide["0"], wide["2"]).confidence_interval()
    row = result.rows.loc["0"]
    assert_allclose(row[["difference_low", "difference_high"]].astype(float), expected)
    assert row["score_low"] < row["score"] == pytest.approx(wide["0"].mean())


def test_subjects_that_repeat_each_other_do_not_narrow_the_interval():
    one, y = CURVES[:40].beside(None, None), AMOUNT[:40]
    thrice = replace(one[np.tile(np.arange(40), 3)], ids=CURVES.ids[:120])
    alone, together = (
        compare(own, response, [0], split="forward").rows["se"]["0"]
        for own, response in ((one, y), (thrice, np.tile(y, 3)))
    )
    assert together == pytest.approx(alone)


def test_a_perfect_accuracy_has_wilsons_interval():
    expected = stats.binomtest(30, 30).proportion_ci(method="wilson")
    assert_allclose(Classes().score_interval(1.0, 0.0, 30), expected, rtol=1e-4)


@pytest.mark.parametrize("design", [{"split": "groups"}, {"test": LATE[:5]}])
def test_too_few_groups_or_test_curves_give_no_verdict(design):
    rows = compare(CURVES[:120], AMOUNT[:120], [2, 0], **design).rows
    assert rows["verdict"]["0"] == "no interval"
    assert np.isnan(rows["score_low"]["0"])


def test_a_model_for_later_days_is_tuned_on_stretches_of_days():
    samples = [daily_curves(days=150, link=0.9, signal=0, seed=seed) for seed in range(5)]
    same_sets = list(Protocol("s", split="forward").splitter().split(samples[0][0]))
    by_stretch, by_day = (
        np.mean([compare(*own, ["shrink"], split).rows["coverage"].iloc[0] for own in samples])
        for split in ("forward", same_sets)
    )
    assert by_stretch > by_day + 0.05


def test_four_groups_get_intervals_as_narrow_as_their_errors():
    rows = compare(CURVES, AMOUNT, ["shrink"], split="groups").rows
    assert rows["coverage"]["shrink"] > 0.85
    assert rows["width"]["shrink"] < 1.15 * 2 * 1.645 * rows["rmse"]["shrink"]


def test_residuals_count_as_their_groups_only_if_those_share_them():
    rng, groups = np.random.default_rng(0), np.arange(400) // 100
    assert independent_count(rng.normal(size=4)[groups], groups) == pytest.approx(4)
    assert independent_count(rng.normal(size=400), groups) > 350


@pytest.mark.parametrize("estimator", [FPCRegressor, FPCClassifier])
def test_groups_reach_the_fit_of_an_array(estimator):
    matrix, groups = CURVES.values.reshape(160, -1), np.arange(160) // 10
    y = AMOUNT if estimator is FPCRegressor else AMOUNT > 0
    theirs = estimator().fit(Curves.from_matrix(matrix).beside(None, groups), y)
    assert_allclose(estimator().fit(matrix, y, groups=groups).coef_, theirs.coef_)
    assert not np.allclose(estimator().fit(matrix, y).coef_, theirs.coef_)
    with config_context(enable_metadata_routing=True):
        model = estimator().set_fit_request(groups=True)
        scores = cross_val_score(model, matrix, y, cv=GroupKFold(2), params={"groups": groups})
    assert scores.min() > 0


def test_the_last_value_is_a_regression_on_it():
    result = compare(CURVES, AMOUNT, [1], test=LATE)
    last, is_test = CURVES.values.reshape(160, -1)[:, -1], np.isin(CURVES.ids, LATE)
    expected = np.polyval(np.polyfit(last[~is_test], AMOUNT[~is_test], 1), last[is_test])
    assert_allclose(result.predictions.query("method == 'last_value'")["predicted"], expected)


def test_times_alone_show_a_follow_up_that_crop_takes_from_every_baseline():
    rng = np.random.default_rng(0)
    ends = rng.integers(4, 12, 80)
    times = [np.arange(end) for end in ends]
    curves = Curves.from_lists(times, [own + rng.normal(size=len(own)) for own in times])
    whole, early = (
        compare(curves, ends + rng.normal(size=80), [1], splits=10, prepare=steps).rows["r2"]
        for steps in (None, "crop=0:3")
    )
    names = ["times_only", "curve_average"]
    assert whole[names].min() > 0.5 > 0.1 > early[names].max()
    assert "times_only" not in compare(CURVES, AMOUNT, [1], splits=1).rows.index
