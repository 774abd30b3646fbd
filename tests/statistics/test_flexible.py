"""The non-linear model: what it gains, where it holds back, and what it saves."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics.pairwise import rbf_kernel

from fle import Curves, FPCClassifier, FPCRegressor, InputError, PrivacyWarning, load, simulate
from fle.prediction import flexible
from fle.prediction.kernels import Inputs, Kernel
from fle.prediction.shapes import Filters
from tests.statistics.test_trust import covers, fading

pytestmark = pytest.mark.filterwarnings("ignore::fle.UnusualCurveWarning")

X, LINEAR = fading(400)
BENT = np.random.default_rng(0).normal(np.abs(X[:, 28:32].mean(axis=1)), 0.1)


@pytest.fixture(scope="module")
def model():
    return FPCRegressor("flexible").fit(X[:150], BENT[:150])


def test_it_learns_what_no_slope_can_and_its_intervals_cover(model):
    assert FPCRegressor().fit(X[:150], BENT[:150]).score(X[150:], BENT[150:]) < 0.1
    assert model.score(X[150:], BENT[150:]) > 0.8
    assert 0.85 < covers(model, X[150:], BENT[150:]).mean() < 0.97
    assert_allclose(model.predict(X[200:201]), model.predict(X[150:])[50])
    with pytest.raises(AttributeError, match="no slope"):
        _ = model.slope_


def test_a_small_error_on_whole_curves_does_not_narrow_the_intervals_of_sparse_ones():
    y = LINEAR + 0.3 * LINEAR**2 / LINEAR.std()
    model = FPCRegressor("flexible").fit(X[:200], y[:200])
    sparse = np.where(np.arange(40) % 30 == 5, X[200:], np.nan)
    assert covers(model, sparse, y[200:]).mean() > 0.75


def test_it_names_the_stretch_that_matters(model):
    table = model.stretches(X[150:], BENT[150:])
    first = table.loc[table["importance"].idxmax()]
    assert (first["start"], first["end"]) == pytest.approx((28 / 39, 31 / 39))
    assert first["low"] > 0


def test_repeats_within_a_group_do_not_narrow_the_stretches_intervals(model):
    rows = np.repeat(np.arange(150, 190), 4)
    repeated = model.stretches(Curves.from_matrix(X[rows]).beside(None, rows), BENT[rows])
    pd.testing.assert_frame_equal(repeated, model.stretches(X[150:190], BENT[150:190]))


def test_stretches_refuse_a_response_of_another_kind(model):
    with pytest.raises(InputError, match="missing values"):
        model.stretches(X[:3], [1, np.nan, 2])
    classifier = FPCClassifier().fit(X[:60], np.where(LINEAR[:60] > 0, "high", "low"))
    with pytest.raises(InputError, match="as in training"):
        classifier.stretches(X[:3], [0, 1, 1])


def test_it_finds_a_shape_wherever_it_lies():
    rng, labels = np.random.default_rng(0), np.arange(160) % 2
    away = np.arange(120) - rng.uniform(15, 105, (160, 1))
    bursts = np.exp(-((away / 8) ** 2)) * np.sin(away * (1 + labels[:, None] / 2))
    values = rng.normal(bursts, 0.1)
    linear, found = (FPCClassifier(m).fit(values[:40], labels[:40]) for m in ("shrink", "flexible"))
    assert linear.score(values[40:], labels[40:]) < 0.7
    assert found.score(values[40:], labels[40:]) > 0.95
    assert found.shares_.idxmax() == "shapes"


def test_it_tells_in_which_half_a_shape_lies():
    rng, labels = np.random.default_rng(0), np.arange(160) % 2
    away = np.arange(300) - rng.uniform(50, 130, (160, 1)) - 120 * labels[:, None]
    walks = rng.normal(size=(160, 300)).cumsum(axis=1)
    values = walks + 4 * np.exp(-((away / 8) ** 2)) * np.sin(2 * away)
    found = FPCClassifier("flexible").fit(values[:40], labels[:40])
    assert found.score(values[40:], labels[40:]) > 0.9


def test_it_stays_linear_unless_the_data_ask_for_more(tmp_path):
    rng, fits, ratios = np.random.default_rng(0), [], []
    for y in (rng.permutation(BENT[:200]) for _ in range(30)):
        fits.append(FPCRegressor("flexible").fit(X[:60], y[:60]))
        ratios.append(np.mean((fits[-1].predict(X[60:200]) - y[60:]) ** 2))
        ratios[-1] /= np.mean((y[:60].mean() - y[60:]) ** 2)
    assert np.mean(ratios) < 1.05
    linear = next(fit for fit in fits if fit.shares_["linear"] == 1)
    with warnings.catch_warnings(action="error"):
        linear.save(tmp_path / "model.json")
    assert load(tmp_path / "model.json").model_.landmarks is None


def test_saving_says_that_the_file_holds_curves(model, tmp_path):
    with pytest.warns(PrivacyWarning, match="150 training curves"):
        model.save(tmp_path / "model.json")
    found, expected = (
        m.tabulate(X[150:], check=True) for m in (load(tmp_path / "model.json"), model)
    )
    pd.testing.assert_frame_equal(found, expected)


def test_units_and_the_order_of_the_curves_do_not_matter(model):
    other = FPCRegressor("flexible").fit(1e4 * X[:150][::-1] + 7, BENT[:150][::-1])
    assert_allclose(other.predict(1e4 * X[150:] + 7), model.predict(X[150:]), atol=0.01)


def test_beyond_the_landmarks_all_curves_still_count(monkeypatch):
    monkeypatch.setattr(flexible, "MOST_LANDMARKS", 40)
    few, many = (FPCRegressor("flexible").fit(X[:n], BENT[:n]) for n in (40, 300))
    assert len(many.model_.landmarks) == 40
    assert many.score(X[300:], BENT[300:]) > few.score(X[300:], BENT[300:]) + 0.03


def test_it_takes_irregular_signals_groups_and_a_covariate_that_turns_the_slope():
    rng = np.random.default_rng(0)
    one = simulate(240, (6, 12), [9, 4], noise=0.1, random_state=0)
    curves = Curves.from_signals({"a": one, "b": Curves.from_matrix(X[:220])})
    sign = rng.choice([-1, 1], 240)
    curves = curves.beside(pd.DataFrame({"arm": sign.astype(str)}), np.arange(240) // 2)
    y = sign * X[:240].mean(axis=1)
    model = FPCRegressor("flexible").fit(curves[:160], y[:160])
    assert model.score(curves[160:220], y[160:220]) > 0.7
    with pytest.warns(UserWarning, match="lack 'b'"):
        assert np.isfinite(model.predict_interval(curves[220:])).all()


def test_the_kernel_is_scikit_learns_at_the_median_distance():
    inputs = Inputs([X[:50]], X[:50, :0])
    kernel, points, among = Kernel.learn("values", inputs[:30], np.random.default_rng(0))
    squares = np.sum((X[:30, None] - X[:30]) ** 2, axis=2)
    theirs = rbf_kernel(X[:50], X[:30], gamma=0.5 / np.median(squares[squares > 0]))
    assert_allclose(kernel.between(inputs, points), theirs)
    assert_allclose(among, theirs[:30])


@pytest.mark.parametrize("reach", [1, 0.5])
def test_the_counts_are_those_of_a_plain_convolution(reach):
    walks = np.random.default_rng(0).normal(size=(35, 600)).cumsum(axis=1)
    filters = Filters.draw([walks], reach, np.random.default_rng(0))[-2]
    spread = np.zeros(8 * filters.dilation + 1)
    spread[:: filters.dilation] = filters.weights[3]
    whole = np.rint(filters.scale * (walks - walks.mean(axis=1, keepdims=True)))
    padded = np.pad(whole, ((0, 0), (len(spread) // 2,) * 2), mode="edge")
    outputs = np.array([np.correlate(row, spread) for row in padded])[:, -round(600 * reach) :]
    expected = np.sum(outputs[..., None] > filters.levels[:, 3], axis=1)
    assert expected.max() > 255  # more than a byte holds
    assert_array_equal(filters.counts([walks]).reshape(35, *filters.levels.shape)[..., 3], expected)
