"""`mean_difference`, against t tests and against what must hold for any curves."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fle
from benchmarks.difference import GRID, broad, bump, draw, unlike_visits, visits, with_gaps
from fle import Curves, mean_difference
from fle.fpca.difference import Contrast, _plain_mean, _weighted_mean, label_means
from fle.fpca.mixed.fit import fit_model
from fle.fpca.mixed.model import CurveModel
from fle.fpca.noise_model import Noise


def sample(seed=0, difference=broad, **design):
    return draw(np.random.default_rng(seed), difference, **design)


def contrast(curves, labels):
    subjects = np.arange(len(curves)) if curves.groups is None else curves.groups
    return Contrast(*label_means(curves, labels, subjects)[1])


def rejections(runs, **design):
    results = (mean_difference(*sample(seed, np.zeros_like, **design)) for seed in range(runs))
    return np.mean([result.p_value <= 0.05 for result in results])


def test_on_a_grid_t_is_the_smaller_of_welchs_and_students():
    curves, labels = sample(sizes=(12, 40), spreads=(1, 1.1))
    pair = [curves.values.reshape(52, -1)[labels == label] for label in (1, 0)]
    welch, student = (stats.ttest_ind(*pair, equal_var=own).statistic for own in (False, True))
    own = contrast(curves, labels)
    assert_allclose(own.difference, pair[0].mean(axis=0) - pair[1].mean(axis=0))
    t = np.abs(own.difference / own.error)
    assert_allclose(t, np.minimum(abs(welch), abs(student)), rtol=0.02)
    assert (abs(welch) < abs(student)).any() and (abs(welch) > abs(student)).any()


def test_a_subject_under_both_labels_gives_the_paired_t():
    curves, labels = sample(sizes=(9, 9), paired=True)
    matrix, own = curves.values.reshape(18, -1), contrast(curves, labels)
    assert_allclose(own.difference / own.error, stats.ttest_rel(matrix[9:], matrix[:9])[0], 1e-5)
    assert mean_difference(curves, labels).paired == 9


def test_copies_in_a_group_add_no_certainty():
    curves, labels = sample(sizes=(10, 10))
    rows = np.repeat(np.arange(20), np.arange(20) % 4 + 1)
    copies = Curves.from_matrix(curves.values.reshape(20, -1)[rows], GRID).beside(None, rows)
    pd.testing.assert_frame_equal(
        mean_difference(copies, labels[rows]).table, mean_difference(curves, labels).table
    )


def test_least_squares_on_a_full_grid_is_the_plain_mean():
    from scipy.interpolate import BSpline

    curves, subjects = sample()[0], np.arange(60) // 2
    knots, model = np.r_[0, GRID, 1], fit_model(curves, True).model
    general = _weighted_mean(
        curves, subjects, model, lambda times: BSpline.design_matrix(times, knots, 1), GRID
    )
    plain = _plain_mean(curves.values.reshape(60, -1), subjects)
    assert_allclose(general.values, plain.values, atol=1e-5)
    assert_allclose(general.influences, plain.influences, atol=1e-5)


def test_the_variance_allows_for_what_the_splines_take_of_sparse_values():
    from scipy.interpolate import BSpline

    rng, model = np.random.default_rng(0), CurveModel(GRID, 0 * GRID[None], Noise(GRID[:1], [0]))
    design = Curves.from_lists(np.sort(rng.random((40, 2))), np.zeros((40, 2)))
    splines = partial(BSpline.design_matrix, t=np.r_[0, np.linspace(0, 1, 12), 1], k=1)
    noises = (replace(design, values=rng.normal(size=80)) for _ in range(300))
    means = [_weighted_mean(own, np.arange(40), model, splines, GRID[5:-5]) for own in noises]
    estimated = np.mean([np.sum(own.influences**2, axis=0) for own in means], axis=0)
    assert 1 < np.mean(estimated / means[0].parts.sum(axis=0)) < 1.25


def test_the_weights_use_what_a_curve_shows_elsewhere():
    curves, labels = sample(times=with_gaps, noise=0.05, sizes=(20, 20), paired=True)
    matrix = curves.lattice[1]
    unweighted = np.nanmean(matrix[20:], axis=0) - np.nanmean(matrix[:20], axis=0) - broad(GRID)
    ours = mean_difference(curves, labels).table["difference"] - broad(GRID)
    assert np.std(ours) < 0.3 * np.std(unweighted)


@pytest.mark.parametrize(
    "design",
    [
        {"sizes": (8, 8)},
        {"sizes": (8, 50), "spreads": (3, 1)},
        {"sizes": (15, 75), "skewed": True},
        {"sizes": (6, 6), "replicates": 6},
    ],
    ids=str,
)
def test_true_nulls_are_seldom_rejected(design):
    assert rejections(150, **design) <= 0.09


@pytest.mark.parametrize("times", [visits, unlike_visits, with_gaps])
def test_the_band_holds_the_difference_and_finds_it(times):
    results = [
        mean_difference(*sample(seed, lambda t: 2 * broad(t), sizes=(60, 60), times=times))
        for seed in range(10)
    ]
    holds = [
        (2 * broad(r.table["time"])).between(r.table["lower"], r.table["upper"]).all()
        for r in results
    ]
    assert sum(holds) >= 8
    assert all(result.p_value < 0.05 for result in results)


def test_the_band_excludes_zero_exactly_from_the_p_value_on():
    curves, labels = sample(2, lambda t: 0.6 * bump(t))
    p = mean_difference(curves, labels).p_value
    assert 0.002 < p < 0.5
    at, below = (mean_difference(curves, labels, 1 - own).stretches for own in (p, p - 0.0005))
    assert (len(at) > 0, len(below)) == (True, 0)


@pytest.mark.parametrize("jitter", [0, 0.4])
def test_a_narrow_peak_is_resolved(jitter):
    def times(rng, _):
        return (np.arange(300) + jitter * rng.random(300)) / 300

    curves, labels = sample(0, lambda t: 3 * bump(t, 0.005), times=times, noise=0.05)
    (found,) = mean_difference(curves, labels).stretches.itertuples()
    assert 0.285 < found.start < 0.3 < found.end < 0.315
    assert found.difference == pytest.approx(3, abs=0.7)


@pytest.mark.parametrize("usual", [visits, with_gaps, lambda *_: GRID])
def test_times_without_data_get_no_claim(usual):
    def times(rng, label):
        own = np.r_[0.01, usual(rng, label)[1:]] if usual is visits else usual(rng, label)
        return own[(label == 0) | (own < 0.3) | ((own > 0.5) & (own < 0.8))]

    result = mean_difference(*sample(0, lambda t: 9 + 0 * t, sizes=(60, 60), times=times))
    claimed = result.table["time"]
    assert not (claimed.between(0.31, 0.49) | (claimed > 0.8)).any()
    assert len(result.stretches) == 2


def test_labels_on_interleaved_grids_are_compared():
    curves, labels = sample(0, lambda t: 3 + 0 * t, times=lambda _, label: GRID[label::2])
    table = mean_difference(curves, labels).table
    assert list(table["time"]) == list(GRID[1:-1])
    assert ((table["lower"] < 3) & (table["upper"] > 3) & (table["lower"] > 0)).all()


def test_several_labels_and_signals_share_one_band():
    values = np.random.default_rng(0).normal(size=(60, 2, 12)) * [[1], [1000]]
    labels = np.repeat(["c", "a", "b"], 20)
    values[:20, 1, 4] += 3000
    result = mean_difference(values, labels)
    assert list(result.table) == ["signal", "label", "time", "difference", "lower", "upper"]
    assert result.stretches[["signal", "label"]].to_numpy().tolist() == [["2", "c"]]
    alone = mean_difference(values[20:, 0], labels[20:]).table
    assert list(alone) == ["time", "difference", "lower", "upper"]
    assert (result.table["upper"][:12] > alone["upper"]).all()
    assert len(result.plot().axes) == 6


def test_units_and_constant_times_change_nothing():
    curves, labels = sample(3, bump)
    matrix = np.c_[np.zeros(60), curves.values.reshape(60, -1)]
    usual, scaled = mean_difference(curves, labels), mean_difference(1e-30 * matrix, labels)
    assert scaled.p_value == usual.p_value
    assert_allclose(scaled.table["upper"][1:], 1e-30 * usual.table["upper"], rtol=1e-4)


@pytest.mark.parametrize("scale", [1, 0])
def test_a_baseline_that_all_curves_share_shows_no_difference(scale):
    for seed in range(5):
        curves, labels = sample(
            seed, np.zeros_like, times=lambda rng, _: GRID[: rng.integers(5, 9)]
        )
        matrix = curves.lattice[1]
        changes = 7 + scale * (matrix - matrix[:, :1])
        baseline = mean_difference(changes, labels).table.iloc[0]
        assert baseline["lower"] <= 0 <= baseline["upper"] < 1e-3


def test_labels_are_matched_by_id_and_the_steps_come_first():
    curves, labels = sample(0, lambda t: 5 + 0 * t)
    named = Curves.from_matrix(curves.values.reshape(60, -1), GRID, [f"c{k}" for k in range(60)])
    kind = pd.CategoricalDtype(["treated", "control"])
    series = pd.Series(np.array(["control", "treated"])[labels], named.ids, kind)[::-1]
    assert (mean_difference(named, series).table["upper"] < 0).all()
    assert mean_difference(named, series, prepare=["snv"]).p_value > 0.05


@pytest.mark.parametrize(
    ("labels", "more", "words"),
    [
        (["a"] * 57 + ["rare"] * 3, {}, "“rare” has 3 curves"),
        (["a"] * 60, {}, "needs two labels"),
        ([0, 1] * 20, {}, "`labels` has shape"),
        ([0, 1] * 29 + [None] * 2, {}, "`labels` has missing"),
        ([0, 1] * 30, {"level": 95}, "such as 0.95"),
    ],
)
def test_bad_input_is_refused(labels, more, words):
    with pytest.raises(fle.InputError, match=words):
        mean_difference(sample()[0], labels, **more)


def test_dependent_curves_get_a_warning():
    curves, labels = sample(sizes=(10, 10))
    scans = curves.lattice[1].repeat(3, axis=0) + np.random.default_rng(0).normal(0, 0.01, (60, 50))
    curves, labels = Curves.from_matrix(scans), labels.repeat(3)
    with pytest.warns(fle.DataWarning, match="near-copies"):
        mean_difference(curves, labels)
    days = pd.date_range("2020-01-01", periods=len(curves)).astype(str)
    with pytest.warns(fle.DataWarning, match="consecutive days"):
        mean_difference(Curves.from_matrix(curves.lattice[1], ids=days), labels)


def test_a_mean_that_dropout_carries_too_far_gets_a_warning(data):
    frame = pd.read_csv(data / "pbcseq.csv")
    curves = Curves.from_long(frame, time="day", value="bili")
    with pytest.warns(fle.DataWarning, match="“2” lies beyond every observed value"):
        result = mean_difference(curves, frame.set_index("id")["status"])
    assert "at all comparable times" in result.sentences()[-1]


def test_boys_are_taller_from_about_fourteen(data):
    frame = pd.read_csv(data / "growth.csv")
    curves = Curves.from_long(frame, time="age", value="height")
    last = mean_difference(curves, frame.set_index("id")["sex"]).stretches.iloc[-1]
    assert (13.5 < last["start"] <= 14.5, last["end"], last["difference"] < -10) == (True, 18, True)
