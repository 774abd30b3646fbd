"""Forecasts and fixed test sets, from a config or a command to their files."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import DataWarning, InputError
from fle.cli import main
from fle.layouts.cleaning import clean
from fle.layouts.dataset import Ledger
from fle.pipeline.config import load_config
from fle.pipeline.plan import Plan
from fle.pipeline.studies import complete
from fle.sources.limits import Limits
from fle.tables.reader import read_table
from tests.helpers import LONG, Workflow, load, write_sample
from tests.series import daily_curves

SERIES = {"layout": "series", "time": "time", "value": "load"}
FORECAST = SERIES | {"response": {"column": "price", "lead": 1}}


def write_days(path, days=70):
    """Twelve readings a day, and each day's price by its date."""
    curves, y = daily_curves(days, link=0.6)
    frame = curves.to_long().rename(columns={"value": "load"})
    frame["time"] = pd.to_datetime(frame["id"]) + pd.to_timedelta(2 * frame["time"], "h")
    frame["price"] = y.round(3)[curves.owners]
    frame["month"] = frame["time"].dt.month_name()
    frame.drop(columns="id").to_csv(path, index=False)
    return pd.Series(y.round(3), curves.ids)


def test_a_lead_reaches_days_that_are_no_curves(tmp_path):
    prices = write_days(tmp_path / "days.csv", days=12)  # from a Monday to a Friday
    found = load(tmp_path / "days.csv", **FORECAST, days={"keep": "workdays"})
    assert list(found.curves.ids[[4, -1]]) == ["2024-01-05", "2024-01-11"]
    assert_allclose(found.response.values, prices.shift(-1)[found.curves.ids])
    assert_allclose(found.response.present, prices[found.curves.ids])
    assert found.counts["no response 1 day later"] == 1


def test_a_lead_counts_calendar_days_of_the_same_subject(tmp_path):
    prices = write_days(tmp_path / "days.csv", days=8)
    frame = pd.read_csv(tmp_path / "days.csv")
    other = frame[~frame["time"].str.startswith("2024-01-04")].assign(site="b", price=0)
    pd.concat([frame.assign(site="a"), other]).to_csv(tmp_path / "days.csv", index=False)
    found = load(tmp_path / "days.csv", **FORECAST, id="site")
    responses = pd.Series(found.response.values, found.curves.ids)
    assert "b 2024-01-03" not in responses
    assert_allclose(responses, [*prices[1:], *[0] * 5])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecasts")
    prices, sample = write_days(folder / "days.csv"), write_sample(folder / "all.csv")
    sample[sample["id"] < 25].to_csv(folder / "cal.csv", index=False)
    sample[sample["id"] >= 25].eval("id = id - 25").to_csv(folder / "val.csv", index=False)
    days, table = FORECAST | {"source": "days.csv"}, LONG | {"response": {"column": "amount"}}
    studies = {
        "ahead": days | {"split": "forward"},
        "classes": days | {"response": FORECAST["response"] | {"classes": [0]}},
        "dated": days | {"test": {"from": "2024-02-01"}},
        "named": days | {"test": {"where": {"month": ["February", "March"]}}},
        "filed": table | {"source": "cal.csv", "test": {"source": "val.csv"}},
        "varied": table | {"source": "all.csv", "vary": {"prepare": [[], ["snv"]]}},
    }
    workflow = Workflow(folder, splits=5, methods=["shrink"], studies=studies)
    workflow.run(*(f"reports/{name}/summary.csv" for name in studies))
    return workflow, prices


def table_of(workflow, path):
    return pd.read_csv(workflow / f"reports/{path}.csv", dtype={"id": str})


def test_persistence_repeats_the_own_day(run):
    workflow, prices = run
    for study, expected in (("ahead", prices), ("classes", prices > 0)):
        rows = table_of(workflow, f"{study}/predictions").query("method == 'persistence'")
        assert_allclose(rows["predicted"], expected[rows["id"]])
        assert_allclose(rows["observed"], expected.astype(float).shift(-1)[rows["id"]])


def test_only_random_splits_get_a_forward_table(run):
    assert table_of(run[0], "ahead/forward").empty
    forward = table_of(run[0], "classes/forward")
    assert list(forward.columns[:2]) == ["method", "score"]
    assert {"shrink", "no_covariate", "persistence", "last_value"} < set(forward["method"])


def test_a_test_set_by_date_is_that_by_a_column(run):
    dated, named = (table_of(run[0], f"{name}/predictions") for name in ("dated", "named"))
    pd.testing.assert_frame_equal(dated, named)
    assert (dated["id"].min(), dated["id"].nunique()) == ("2024-02-01", 38)


def test_a_test_file_may_number_its_curves_anew(run):
    rows = table_of(run[0], "filed/predictions").query("method == 'shrink'").set_index("id")
    amounts = pd.read_csv(run[0] / "val.csv").groupby("id")["amount"].first().add_prefix("test ")
    assert_allclose(rows["observed"], amounts[rows.index])
    assert len(rows) == 15


@pytest.mark.parametrize("file", ["table.md", "table.tex"])
def test_the_table_of_variants_has_a_row_for_each(run, file):
    text = (run[0] / f"reports/varied/{file}").read_text()
    assert len(re.findall(r"^\|? ?(none|snv) ", text, re.M)) == 2
    assert "looks better than it is" in text


def test_a_saved_forecast_names_its_day_and_is_measured_on_a_new_file(run, tmp_path, capsys):
    workflow, prices = run
    days, model = str(workflow / "days.csv"), str(tmp_path / "model.json")
    flags = ["--value", "load", "--response", "price", "--lead", "1", "--out", model]
    assert main(["fit", days, *flags]) == 0
    assert re.search("held-out curves the RMSE is .*\nOn later days", capsys.readouterr().out)
    assert main(["predict", model, days]) == 0
    said = capsys.readouterr()
    table = pd.read_csv(io.StringIO(said.out))
    assert list(table.iloc[-1][["id", "predicted_date"]]) == ["2024-03-10", "2024-03-11"]
    table = table[:-1].assign(truth=prices[1:].to_numpy())
    errors = table["predicted"] - table["truth"]
    figures = re.search(r"69 curves.*RMSE is (\S+),.* is (\S+)\. .* is (\S+)%", said.err).groups()
    covered = table["truth"].between(table["lower"], table["upper"]).mean()
    expected = np.sqrt(np.mean(errors**2)), errors.mean(), 100 * covered
    assert_allclose([float(own.replace("−", "-")) for own in figures], expected, 0.01, 1e-9)

    pd.read_csv(days).drop(columns="price").to_csv(tmp_path / "new.csv", index=False)
    assert main(["predict", model, str(tmp_path / "new.csv")]) == 0
    assert "RMSE" not in capsys.readouterr().err


def test_predicted_classes_are_measured_too(run, capsys):
    model, days = run[0] / "reports/classes/model.json", run[0] / "days.csv"
    assert main(["predict", str(model), str(days)]) == 0
    said = capsys.readouterr()
    hits = pd.read_csv(io.StringIO(said.out))["predicted"][:-1] == (run[1][1:] > 0).to_numpy()
    assert f"the accuracy is {hits.mean():.3f}" in said.err


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"test": {"from": "2024-01-01", "source": "b.csv"}}, "exactly one"),
        ({"test": {"source": "b.csv"}, "split": "forward"}, "takes no `split`"),
        ({"test": {"from": "soon"}}, "a date such as"),
        ({"response": {"column": "y", "lead": 1}}, "needs the layout series"),
        ({"group": {"before": "_"}}, "id_before"),
    ],
)
def test_a_design_that_cannot_be_meant_is_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        Plan(load_config({"studies": {"mine": LONG | {"source": "a.csv"} | keys}}))


@pytest.mark.filterwarnings("ignore:Both files have")
def test_a_test_file_is_matched_in_its_labels_and_checked_in_its_times(tmp_path):
    frame = write_sample(tmp_path / "cal.csv")
    other = frame.assign(kind=frame["kind"].str.upper(), time=frame["time"] + 2)
    other.to_csv(tmp_path / "val.csv", index=False)
    tables = [read_table([tmp_path / name], {}, Limits()) for name in ("cal.csv", "val.csv")]
    spec = complete(LONG | {"response": {"column": "kind"}, "group": "id"})
    with pytest.warns(DataWarning, match="from 2 to 3, are not those of the other file"):
        data = clean(tables[0], spec, Ledger(), Limits(), None, tables[1])
    assert (list(data.classes), len(data.test)) == (["high", "low"], 40)


def test_biscuit_is_tested_on_its_validation_file(data, tmp_path):
    frame = pd.read_csv(data / "curves" / "biscuit.csv.gz")
    for part, rows in frame.groupby(frame["id"].str.split("_").str[0]):
        rows.to_csv(tmp_path / f"{part}.csv", index=False)
    study = LONG | {"source": "cal.csv", "test": {"source": "pred.csv"}}
    studies = {"biscuit": study | {"response": {"column": "response"}}}
    workflow = Workflow(tmp_path, methods=["shrink", "pls"], studies=studies)
    workflow.run("reports/biscuit/summary.csv")
    assert table_of(workflow, "biscuit/test_curves")["id"].str.startswith("pred_").sum() == 32
    rows = table_of(workflow, "biscuit/summary").set_index("method")
    assert rows["r2"][["shrink", "pls"]].min() > 0.8
    assert rows["difference_low"].notna().all()
