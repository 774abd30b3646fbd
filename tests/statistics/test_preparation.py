"""The steps of `prepare`, and that they learn from training curves alone."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter
from scipy.stats import zscore

import fle
from fle import FPCA, Curves, DataWarning, FPCRegressor, InputError, select_order
from fle.preparation.sequence import Preparation
from fle.preparation.steps import STEPS, checked_steps, spelt
from fle.study.protocol import Protocol, StudyData
from fle.study.trials import evaluate
from tests.helpers import held_out

RNG = np.random.default_rng(0)
TIMES = np.linspace(0, 2, 41)
SCORES = RNG.normal(size=(40, 2))
MATRIX = 3 * np.sin(3 * TIMES) + SCORES @ [np.sin(TIMES), np.cos(5 * TIMES)]
MATRIX += 0.03 * RNG.normal(size=MATRIX.shape)
CURVES = Curves.from_matrix(MATRIX, TIMES)
IS_GAP = (RNG.random(MATRIX.shape) < 0.1) & (TIMES % 2 > 0)
GAPPED = Curves.from_matrix(np.where(IS_GAP, np.nan, MATRIX), TIMES)


def prepared(curves, *steps):
    return Preparation.learn(curves, checked_steps(steps))[1]


def matrix(curves):
    return curves.values.reshape(len(curves), -1)


@pytest.mark.parametrize(
    ("options", "window", "degree", "order"),
    [(1, 7, 2, 1), (2, 7, 3, 2), ({"order": 2, "window": 15, "degree": 4}, 15, 4, 2)],
)
def test_a_derivative_is_that_of_scipy(options, window, degree, order):
    theirs = savgol_filter(MATRIX, window, degree, order, delta=0.05)
    assert_allclose(matrix(prepared(CURVES, {"derivative": options})), theirs, atol=1e-8)
    # Among curves at other times, the filter is computed point by point.
    mixed = Curves.from_lists([TIMES] * 39 + [TIMES**2], MATRIX)
    assert_allclose(matrix(prepared(mixed, {"derivative": options}))[:39], theirs[:39], atol=1e-8)


def test_a_derivative_of_a_polynomial_is_exact_at_uneven_times():
    times = [np.sort(RNG.uniform(0, 3, count)) for count in (5, 9, 30, 30)]
    curves = Curves.from_lists([t + 1e6 for t in times], [t**3 - t for t in times])
    assert_allclose(prepared(curves, "derivative=2").values, 6 * np.concatenate(times), atol=1e-4)


def test_snv_is_the_z_score():
    theirs = zscore(GAPPED.lattice[1], axis=1, ddof=1, nan_policy="omit")
    assert_allclose(prepared(GAPPED, "snv").lattice[1], theirs)


def test_cycles_of_unequal_length_get_their_rank_and_keep_their_duration():
    lengths = RNG.integers(30, 70, 60)
    scores = RNG.normal(size=(60, 2))
    phases = [np.linspace(0, 2 * np.pi, length) for length in lengths]
    cycles = [
        a * np.sin(t) + b * np.cos(2 * t) + 0.05 * RNG.normal(size=len(t))
        for (a, b), t in zip(scores, phases, strict=True)
    ]
    assert select_order(cycles, prepare=["rescale_time"]).order == 2
    y = scores[:, 0] + lengths / 10
    model = FPCRegressor(prepare=["rescale_time"]).fit(cycles[:45], y[:45])
    assert model.score(cycles[45:], y[45:]) > 0.99
    assert_array_equal(model.prepared(cycles[50:51]).covariates["duration"], lengths[50] - 1)


def test_a_duration_that_says_nothing_new_is_no_covariate():
    assert prepared(CURVES, "rescale_time").covariates is None
    times = [TIMES * (1 + k / 40) for k in range(40)]
    both = Curves.from_lists(times, [np.c_[row, row**2] for row in MATRIX])
    assert list(prepared(both, "rescale_time").covariates) == ["duration of 1"]


@pytest.mark.parametrize("period", [360, 24, 2 * np.pi])
@pytest.mark.parametrize("speeds", [0, np.linspace(-1, 3, 40)[:, None]])
def test_unwrapped_curves_lie_on_one_branch(period, speeds):
    angles = period * (MATRIX / 20 + speeds * TIMES)
    angles[::5, :3] = angles[1::5, 20] = np.nan
    found = prepared(Curves.from_matrix(angles % period, TIMES), {"unwrap": period})
    turns = (found.values - Curves.from_matrix(angles, TIMES).values) / period
    assert_allclose(turns, round(turns[0]), atol=1e-9)


def test_only_angles_that_wrap_draw_a_warning():
    wrapped = 20 * MATRIX % 360
    with pytest.warns(DataWarning, match="unwrap"):
        FPCA(2).fit(wrapped)
    with warnings.catch_warnings(action="error"):
        prepared(Curves.from_matrix(wrapped), "unwrap")
        prepared(Curves.from_matrix(RNG.integers(0, 360, (40, 24))))
        prepared(Curves.from_matrix(np.tile([0, 0, 360, 900], (5, 1))))


@pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")
@pytest.mark.parametrize("step", [{"crop": "crop=0:0.8"}.get(name, name) for name in STEPS])
def test_a_saved_step_treats_a_curve_alike_in_any_batch(tmp_path, step):
    subjects = Curves.from_signals({"hip": GAPPED, "knee": CURVES[3:]})
    for curves in (GAPPED, subjects):
        model = FPCRegressor(2, estimator="grid", prepare=[step]).fit(curves, SCORES[:, 0])
        assert model.score(curves, SCORES[:, 0]) > 0.7
        model.save(tmp_path / "model.json")
        loaded, together = fle.load(tmp_path / "model.json"), model.predict(curves)
        assert_array_equal(loaded.predict(curves), together)
        assert_allclose([loaded.predict(curves[k])[0] for k in (0, 7)], together[[0, 7]], atol=1e-7)


@pytest.mark.parametrize("step", [{"crop": "crop=0:0.8"}.get(name, name) for name in STEPS])
def test_no_step_learns_from_test_curves(step):
    """Spoiling all of a split's test curves but one leaves the prediction for that one alone."""
    protocol = Protocol("s", methods=("fve",), test_fraction=0.6, prepare=[step])
    first, *spoilt = np.flatnonzero(held_out(CURVES, protocol, 0))
    times, values = [TIMES] * 40, list(MATRIX)
    for k in spoilt:
        times[k] = np.linspace(0, 2, 161)
        values[k] = 200 + 30 * np.cos(4 * times[k] + k)
    answers = []
    for curves in (CURVES, Curves.from_lists(times, values)):
        table = evaluate(StudyData(curves, SCORES[:, 0]), protocol, [0]).predictions
        answers.append(table.set_index("curve")["fve"])
    assert answers[1][first] == pytest.approx(answers[0][first], abs=1e-7)
    assert not np.allclose(answers[0], answers[1])


def test_rounded_headers_are_matched_before_the_steps():
    axis = np.linspace(850, 1050.3, 41)
    fit = FPCA(2, prepare=["derivative", "rescale_time"]).fit(Curves.from_matrix(MATRIX, axis))
    assert_array_equal(
        fit.transform(Curves.from_matrix(MATRIX, axis.round())), fit.transform(MATRIX)
    )


def test_a_step_may_be_for_some_signals():
    subjects = Curves.from_signals({"hip": CURVES, "knee": GAPPED})
    subjects = subjects.beside(pd.DataFrame({"age": range(40)}), np.arange(40) // 2)
    preparation, found = Preparation.learn(subjects, checked_steps("snv,signals=knee"))
    assert_array_equal(found.parts["hip"][1].values, CURVES.values)
    assert_array_equal(found.parts["knee"][1].values, prepared(GAPPED, "snv").values)
    assert_array_equal(found.groups, subjects.groups)
    assert list(found.covariates) == ["age"]
    assert preparation.describe()[0].startswith("For knee, each curve")


def test_steps_are_spelt_as_they_are_read():
    steps = ["snv", {"derivative": {"window": 9}}, {"unwrap": {"period": 6.5, "signals": ["a"]}}]
    assert checked_steps(spelt(steps)) == checked_steps(steps)


@pytest.mark.parametrize(
    ("curves", "steps", "message"),
    [
        (CURVES, ["allign"], "Did you mean 'align'"),
        (CURVES, [{"derivative": 3}], "must be 1 or 2"),
        (CURVES, [{"derivative": {"window": 8}}], "odd number"),
        (CURVES, [{"derivative": {"windw": 9}}], "Did you mean 'window'"),
        (CURVES, ["derivative=2,degree=1"], "at least the order"),
        (CURVES, ["derivative,window=43"], "no curve has more than 41"),
        (CURVES, [{"snv": 2}], "takes no value"),
        (CURVES, [{"derivative": 1, "window": 9}], "one name with its options"),
        (CURVES, ["snv,signals=hip"], "no signal 'hip'"),
        (MATRIX[:, :3], ["derivative"], "'derivative' cannot work. 4 points are needed"),
        (MATRIX[:, :4], ["align"], "typically 4"),
        (replace(CURVES, values=CURVES.owners + 0.1), ["snv"], "are constant"),
        ([[1, 2], [3]], ["rescale_time"], "to have a duration"),
    ],
)
def test_a_step_that_cannot_work_says_why(curves, steps, message):
    with pytest.raises(InputError, match=message):
        FPCA(prepare=steps).fit(curves)


def test_crop_keeps_a_range_of_times_and_names_the_curves_that_it_would_empty():
    curves = Curves.from_lists([[0, 1, 2, 3], [2, 3, 4], [1, 2]], [[5, 6, 7, 8], [1, 2, 3], [4, 4]])
    cropped = FPCA(1, prepare=[{"crop": [1, 2]}]).fit(curves).prepared(curves)
    assert (cropped.values.tolist(), cropped.counts.tolist()) == ([6, 7, 1, 4, 4], [2, 1, 2])
    assert spelt([{"crop": [1, 2.5]}]) == "crop=1:2.5"
    with pytest.warns(fle.DataWarning, match=r"1 curve.* were left out: '1'"):
        fit = FPCA(1, prepare="crop=0:1").fit(curves)
    with pytest.raises(ValueError, match=r"1 curve.* no value in the range of 'crop': '1'"):
        fit.transform(curves)


def test_crop_may_empty_one_signal_of_a_subject():
    late = Curves.from_lists([TIMES + (k == 3) * 5 for k in range(40)], list(MATRIX))
    both = Curves.from_signals({"a": CURVES, "b": late})
    prepared = FPCA(2, prepare=["crop=0:1", "rescale_time"]).fit(both).prepared(both)
    assert (len(prepared), len(prepared.parts["b"][1])) == (40, 39)


def test_since_first_undoes_staggered_entry():
    entries = np.random.default_rng(0).uniform(0, 20, 40)
    staggered = Curves.from_lists([TIMES + entry for entry in entries], list(MATRIX))
    with pytest.warns(fle.DataWarning, match="add the step `since_first`"):
        FPCA(1).fit(staggered)
    fit = FPCA(2, prepare="since_first").fit(staggered)
    assert_allclose(fit.transform(staggered), FPCA(2).fit(CURVES).transform(CURVES), atol=1e-6)


def test_msc_is_the_regression_on_the_training_mean():
    fit, mean = FPCA(2, prepare="msc").fit(CURVES[:30]), MATRIX[:30].mean(axis=0)
    scales, offsets = np.polyfit(mean, MATRIX[30:].T, 1)
    expected = (MATRIX[30:] - offsets[:, None]) / scales[:, None]
    assert_allclose(fit.prepared(CURVES[30:]).values, expected.ravel())


@pytest.mark.parametrize("steps", [None, "snv", "msc", "derivative=1"])
def test_new_curves_are_cut_to_the_training_range_first(steps, tmp_path):
    inner = Curves.from_matrix(MATRIX[:, 2:-9], TIMES[2:-9])
    FPCRegressor(prepare=steps).fit(inner, SCORES[:, 0]).save(tmp_path / "model.json")
    model = fle.load(tmp_path / "model.json")
    with pytest.warns(fle.DataWarning, match="440 values outside the fitted range"):
        assert_allclose(model.predict(CURVES), model.predict(inner))
