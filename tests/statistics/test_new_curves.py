"""New curves reach a fitted model as the training curves did, whatever their form."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import fle
from fle import FPCA, Curves, DataWarning, FPCClassifier, FPCRegressor, InputError
from fle.cli import main
from fle.estimators.axes import onto_grids

RNG = np.random.default_rng(0)
AXIS = np.linspace(1050, 850, 34)  # descending, with a step of 6.06
SCORES = RNG.normal(size=(60, 3))
VALUES = SCORES @ np.exp(-(((AXIS - np.c_[[880, 930, 1000]]) / 15) ** 2))
VALUES += 0.01 * RNG.normal(size=VALUES.shape)
Y = SCORES @ [1, 0, -1] + 0.05 * RNG.normal(size=60)
CURVES = Curves.from_matrix(VALUES, AXIS, [f"s{k:02}" for k in range(60)])
MODEL = FPCRegressor(3).fit(CURVES, Y)
EXPECTED = MODEL.predict(CURVES)
SHUFFLED = pd.Series(Y, CURVES.ids).sample(frac=1, random_state=0)
ROUNDED = [AXIS.round(2), AXIS.round(1), AXIS.round(), np.floor(AXIS), AXIS.astype(np.float32)]


@pytest.mark.parametrize("axis", ROUNDED)
def test_rounded_headers_are_the_training_grid(axis):
    assert_array_equal(MODEL.predict(Curves.from_matrix(VALUES, axis)), EXPECTED)
    assert_array_equal(MODEL.predict(pd.DataFrame(VALUES, columns=axis)), EXPECTED)


def test_the_training_headers_may_be_the_rounded_ones():
    model = FPCRegressor(3).fit(Curves.from_matrix(VALUES, AXIS.round()), Y)
    assert_array_equal(model.predict(CURVES), model.predict(VALUES))


def test_each_curve_is_matched_on_its_own_times():
    times = [AXIS.round(), AXIS.round(1)[3:], AXIS + 2.5, AXIS.round()[7:9]]
    new = Curves.from_lists(times, [np.ones(len(t)) for t in times])
    moved = onto_grids(new, {"": AXIS[::-1]})
    assert [np.isin(moved[k].times, AXIS).all() for k in range(4)] == [True, True, False, False]
    for k in range(4):
        assert_array_equal(onto_grids(new[k], {"": AXIS[::-1]}).times, moved[k].times)


@pytest.mark.parametrize(("step", "shift"), [(1, 0.3), (5, 1), (0.1, 0.03)])
def test_other_times_stay_where_they_are(step, shift):
    new = Curves.from_matrix(np.ones((2, 24)), step * np.arange(24) + shift)
    assert onto_grids(new, {"": step * np.arange(24.0)}) is new


def test_an_array_has_the_order_of_the_training_columns(tmp_path):
    MODEL.save(tmp_path / "model.json")
    for model in (MODEL, fle.load(tmp_path / "model.json")):
        for new in (VALUES, pd.DataFrame(VALUES), pd.DataFrame(VALUES, columns=range(1, 35))):
            assert_array_equal(model.predict(new), EXPECTED)
    assert_allclose(FPCRegressor(3).fit(CURVES[::-1], Y[::-1]).predict(VALUES), EXPECTED)


def test_an_array_has_the_order_of_the_training_file(tmp_path):
    pd.DataFrame(VALUES, columns=AXIS).assign(y=Y).to_csv(tmp_path / "a.csv", index=False)
    assert not main(["fit", f"{tmp_path}/a.csv", "--response", "y", "--out", f"{tmp_path}/m.json"])
    assert fle.load(tmp_path / "m.json").score(VALUES, Y) > 0.99


@pytest.mark.parametrize("training", [CURVES, pd.DataFrame(VALUES, columns=AXIS.astype(str))])
def test_numeric_column_names_are_times(training):
    model = FPCRegressor(3).fit(training, Y)
    rising = pd.DataFrame(VALUES, columns=AXIS.round().astype(str)).iloc[:, ::-1]
    assert_allclose(model.predict(rising), model.predict(training))
    with pytest.warns(DataWarning, match="named 8500 to 10500"):
        by_position = model.predict(pd.DataFrame(VALUES, columns=10 * AXIS))
    assert_allclose(by_position, model.predict(training))


def test_score_matches_by_id():
    assert MODEL.score(CURVES, SHUFFLED) == MODEL.score(CURVES, Y) > 0.99
    assert MODEL.score(CURVES, Y, SHUFFLED**2) == MODEL.score(CURVES, Y, Y**2)
    model = FPCClassifier().fit(CURVES, SHUFFLED > 0)
    assert model.score(CURVES, SHUFFLED > 0) == model.score(CURVES, Y > 0)


def test_scikit_learn_never_pairs_by_position_in_silence():
    pipeline = make_pipeline(FPCA(3), LinearRegression())
    with pytest.warns(DataWarning, match=r"y\.loc\[curves\.ids\]"):
        pipeline.fit(CURVES, SHUFFLED)
    for model in (pipeline, FPCRegressor(3)):
        with pytest.raises(InputError, match=r"y\.loc\[curves\.ids\]"):
            cross_val_score(model, CURVES, SHUFFLED, cv=2, error_score="raise")
        assert cross_val_score(model, CURVES, SHUFFLED.loc[CURVES.ids], cv=2).min() > 0.99


def test_arrays_of_unequal_length_count_their_points():
    rows = [row[: 30 + k % 5] for k, row in enumerate(VALUES)]
    fit = FPCA(3).fit(rows)
    counted = Curves.from_lists([np.arange(len(row)) for row in rows], rows)
    assert_allclose(fit.transform(rows), fit.transform(counted))
    assert_allclose(fit.transform(rows[:1]), fit.transform(rows)[:1])
    assert fle.select_order(rows).order == fle.select_order(counted).order
    with pytest.warns(DataWarning, match="end early"):
        assert_allclose(MODEL.predict(rows), EXPECTED, atol=0.1)


def test_an_array_of_curves_by_signals_by_times():
    both = np.stack([VALUES, VALUES[::-1]], axis=1)
    named = Curves.from_signals(
        {name: Curves.from_matrix(both[:, k]) for k, name in enumerate(["knee", "hip"])}
    )
    fit = FPCA(3).fit(named)
    assert_array_equal(fit.transform(both), fit.transform(named))
    assert_allclose(FPCA(3).fit(both).eigenvalues_, fit.eigenvalues_)
    with pytest.raises(InputError, match="2 signal"):
        fit.transform(VALUES)


@pytest.mark.parametrize("name", ["sample", "Probe"])
def test_replicate_scans_draw_a_warning(tmp_path, capsys, name):
    table = pd.DataFrame(VALUES, columns=AXIS).assign(y=np.repeat(Y[:20], 3))
    table.assign(**{name: np.repeat(CURVES.ids[:20], 3)}).to_csv(tmp_path / "a.csv", index=False)
    command = ["fit", f"{tmp_path}/a.csv", "--response", "y", "--out", f"{tmp_path}/m.json"]
    assert not main(command)
    assert f"--group {name}" in capsys.readouterr().err
    assert not main([*command, "--group", name])
    assert "--group" not in capsys.readouterr().err


def test_a_table_and_a_response_in_different_orders_draw_a_warning():
    table = pd.DataFrame(VALUES, CURVES.ids)
    with pytest.warns(DataWarning, match=r"y\.loc\[X\.index\]"):
        FPCRegressor(3).fit(table, SHUFFLED)
    with pytest.warns(DataWarning, match=r"y\.loc\[X\.index\]"):
        MODEL.score(table, SHUFFLED)
    with warnings.catch_warnings(action="error", category=DataWarning):
        FPCA(3).fit_transform(table, SHUFFLED.loc[table.index])
