"""`fle fit` and `fle predict`."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fle
from fle.cli import main
from tests.helpers import ROOT, write_sample
from tests.statistics.test_signals import subjects


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(command, status=0):
        capsys.readouterr()
        assert main(command.split()) == status
        printed = capsys.readouterr()
        is_table = command.startswith("predict") and not status
        return pd.read_csv(
            io.StringIO(printed.out), index_col="id"
        ) if is_table else None, printed.err

    return call


@pytest.mark.parametrize(
    ("flags", "columns"),
    [
        ("--response amount", ["predicted", "lower", "upper"]),
        ("--response kind", ["predicted", "p_high", "p_low"]),
        ("--response amount --classes 19", ["predicted", "p_0", "p_1"]),
        ("", ["score_1", "score_2"]),
    ],
)
def test_a_new_file_needs_no_response(run, flags, columns):
    frame = write_sample("old.csv")
    frame[["id", "time", "value"]].round(6).to_csv(
        "new.csv", sep=";", decimal=",", encoding="utf-16"
    )
    run(f"fit old.csv --out m.json {flags}")
    table, notes = run("predict m.json new.csv")
    assert (list(table.columns), len(table), "Warning" in notes) == (columns, 40, False)
    pd.testing.assert_frame_equal(table, run("predict m.json old.csv")[0])
    if "kind" in flags:
        assert (table["predicted"] == frame.groupby("id")["kind"].first()[table.index]).mean() > 0.6


def test_the_cleaning_is_remembered_and_lost_curves_are_named(run):
    rows = pd.read_csv(ROOT / "data/examples/bikeshare_2011.csv")
    rows[:6000].to_csv("old.csv", index=False)
    rows[6000:].drop(columns="casual").to_csv("new.csv", index=False)
    cleaning = "--transform log1p --where workingday=0"
    run(f"fit old.csv --out m.json --value member --response casual {cleaning}")
    table, notes = run("predict m.json new.csv --level 0.5")
    assert set(pd.to_datetime(table.index).day_of_week) >= {5, 6}
    assert (len(table) < 40, "lacks a reading ('2011-" in notes, "unlike" in notes) == (
        True,
        True,
        False,
    )


def test_dates_count_from_the_training_files_first(run):
    frame = write_sample("plain.csv")
    frame["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta((frame["time"] * 11).round(), "D")
    late = frame[frame["time"] > "2020-01-04"]
    frame.to_csv("old.csv", index=False)
    late.to_csv("new.csv", index=False)
    pd.concat([late, frame[:1].assign(id=99)]).to_csv("anchored.csv", index=False)
    run("fit old.csv --out m.json --response amount")
    pd.testing.assert_frame_equal(
        run("predict m.json new.csv")[0], run("predict m.json anchored.csv")[0].drop(99)
    )


def test_other_units_draw_warnings(run):
    frame = write_sample("old.csv")
    frame.assign(time=frame["time"] * 60, value=frame["value"] * 1000).to_csv("new.csv")
    run("fit old.csv --out m.json --response amount")
    notes = run("predict m.json new.csv")[1]
    assert ("outside the fitted range" in notes, "unlike any seen" in notes) == (True, True)


def test_signals_and_covariates_of_a_model_from_python(run):
    frame = subjects(60, absent=0.2)
    curves = fle.Curves.from_long(frame, signal="signal", covariates=["sex", "age"])
    model = fle.FPCRegressor().fit(curves, frame.groupby("id")["y"].first())
    model.save("m.json")
    frame.drop(columns="y").to_csv("new.csv", index=False)
    assert_allclose(
        run("predict m.json new.csv")[0]["predicted"].sort_index(), model.predict(curves)
    )
    frame.drop(columns="age").to_csv("new.csv", index=False)
    assert "no column 'age'" in run("predict m.json new.csv", 1)[1]


def test_signals_in_another_case_are_matched_and_an_absent_one_is_named(run):
    frame = subjects(60)
    frame.to_csv("old.csv", index=False)
    frame.assign(signal=frame["signal"].str.upper()).to_csv("upper.csv", index=False)
    frame.drop(frame.index[(frame["id"] == 7) & (frame["signal"] == frame["signal"].min())]).to_csv(
        "short.csv", index=False
    )
    run("fit old.csv --out m.json --response y")
    expected, notes = run("predict m.json old.csv")
    pd.testing.assert_frame_equal(run("predict m.json upper.csv")[0], expected)
    assert "lack" not in notes
    assert "which none did in training: '7'" in run("predict m.json short.csv")[1]


def test_nothing_is_overwritten_or_misread(run):
    write_sample("old.csv")
    assert "names the data file" in run("fit old.csv --out old.csv", 1)[1]
    assert "is no model of fle" in run("predict old.csv old.csv", 1)[1]
    assert "There is no model" in run("predict m.json old.csv", 1)[1]


def test_check_adds_two_columns_and_names_the_curve(run):
    frame = write_sample("old.csv")
    odd = frame["id"] == frame["id"].iloc[-1]
    frame.assign(value=frame["value"].mask(odd, -frame["value"])).to_csv("new.csv", index=False)
    run("fit old.csv --out m.json --response amount")
    table, notes = run("predict m.json new.csv --check")
    assert list(table) == ["predicted", "lower", "upper", "distance", "unusual"]
    assert list(table.index[table["unusual"]]) == [frame["id"].iloc[-1]]
    assert f"'{frame['id'].iloc[-1]}'" in notes


@pytest.mark.parametrize("method", ["auto", "flexible"])
def test_fit_saves_the_method_that_was_asked_for(run, method):
    write_sample("old.csv")
    run(f"fit old.csv --out m.json --response kind --method {method} --class-weight balanced")
    model = fle.load("m.json")
    assert (model.n_components, model.class_weight) == (method, "balanced")
    assert 0.5 < model.balanced_accuracy_ < 1


def test_a_wide_file_suits_a_model_of_a_long_file_or_of_a_data_frame(run):
    curves = fle.simulate(40, 12, [9, 4], design="regular", random_state=0)
    table = pd.DataFrame(curves.values.reshape(40, 12), columns=[*range(960, 840, -10)])
    y = table[900] - table[950]
    table.rename_axis("id").to_csv("wide.csv")
    long = table.assign(y=y).rename_axis("id").reset_index().melt(["id", "y"], var_name="time")
    long.to_csv("long.csv", index=False)
    run("fit long.csv --response y --out long.json")
    found = run("predict long.json wide.csv --wide")[0]
    pd.testing.assert_frame_equal(found, run("predict long.json long.csv")[0])
    model = fle.FPCRegressor().fit(table, y)
    model.save("frame.json")
    found = run("predict frame.json wide.csv")[0]
    assert_allclose(found["predicted"].sort_index(), model.predict(table))
