"""Users' own methods in the pipeline, and the page of the manual that introduces them."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

import fle
from fle.errors import InputError
from fle.pipeline.custom import located
from tests.helpers import LONG, ROOT, Workflow, write_sample

PAGE = (ROOT / "docs/own-method.md").read_text()
MODULE = """\
import warnings

from my_settings import ORDER


def rule(curves):
    warnings.warn("a rough guess")
    return ORDER
"""
CUSTOM = {
    "mine": {"selector": "my_rules:rule", "title": "My rule"},
    "my_ridge": {
        "model": "sklearn.linear_model:Ridge",
        "options": {"alpha": 2},
        "title": "My ridge",
    },
}
METHODS = ["fle", "pls", 3, "mine", "my_ridge"]
IDS = {"id": str}  # as a study reads them, and so sorts them


def workflow_in(folder):
    study = {"source": "sample.csv", **LONG, "response": {"column": "amount"}}
    studies = {
        "own": study | {"methods": METHODS, "final_method": "mine"},
        "varied": study | {"methods": ["my_ridge", 3, "mine"], "vary": {"seed": [1, 2]}},
        "plain": study | {"methods": ["my_ridge"], "final_method": 3},
    }
    return Workflow(folder, custom=CUSTOM, studies=studies, run=list(studies), splits=4)


def with_files(folder):
    write_sample(folder / "sample.csv")
    (folder / "my_rules.py").write_text(MODULE)
    (folder / "my_settings.py").write_text("ORDER = 2\n")
    return workflow_in(folder)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    workflow = with_files(tmp_path_factory.mktemp("custom"))
    workflow.run()
    return workflow


@pytest.fixture
def again(done, tmp_path):
    shutil.copytree(done.folder, tmp_path / "copy")
    return workflow_in(tmp_path / "copy")


@pytest.fixture(scope="module")
def sample(done):
    frame = pd.read_csv(done / "sample.csv", dtype=IDS)
    return fle.Curves.from_long(frame), frame.groupby("id")["amount"].first().to_numpy()


def test_they_are_in_every_table_with_paired_intervals(done):
    rows = pd.read_csv(done / "reports/own/summary.csv", index_col="method")
    assert rows.loc[["3", "mine"], "order"].tolist() == [3, 2]
    others = rows.loc[["pls", "3", "my_ridge"]]
    assert (others["difference_low"] < others["difference_high"]).all()
    for path in ("own/table.md", "own/table.tex", "own/methods.md", "varied/table.md"):
        assert "My rule" in (done / "reports" / path).read_text(), path
    for path in ("own/predictions.csv", "own/splits.csv", "varied/summary.csv"):
        assert {"3", "mine", "my_ridge"} <= set(pd.read_csv(done / "reports" / path)["method"]), (
            path
        )
    page = (done / "reports/index.html").read_text()
    assert all(title in page for title in ("My rule", "My ridge", "Fixed order 3", "Partial least"))


def test_their_warnings_reach_the_report(done):
    page = (done / "reports/index.html").read_text()
    said = re.findall("<li>In 4 of 4 splits, <code>mine</code> [^<]* a rough guess", page)
    assert len(said) == 2  # for the single study, and once for all combinations of the other


def test_combinations_show_the_order_of_a_method_that_has_one(done):
    page = (done / "reports/index.html").read_text()
    assert "Usual order: Fixed order 3" in page and "Usual order: My ridge" not in page


def test_a_selectors_warnings_in_the_simulation_reach_the_terminal(again):
    only = {"n": 100, "m": 51, "noise": 0.5, "d": 3, "design": "regular", "scores": "gaussian"}
    again.config["simulation"] = {"methods": ["mine"], "replicates": 2, "only": only}
    output = again.run("reports/simulation/tables.md")
    assert re.search("In 2 of 2 samples, `mine` warned .* a rough guess", output)
    assert "ladle" not in (again / "reports/simulation/tables.md").read_text()


def test_compare_gives_the_studys_tables(done, sample):
    methods = {str(name): name for name in METHODS} | {"mine": lambda c: 2, "my_ridge": Ridge(2)}
    result = fle.compare(*sample, methods, splits=4, name="own")
    for name in ("splits", "predictions", "test_curves"):
        ours = getattr(result, name).drop(columns="warning", errors="ignore")
        stored = pd.read_csv(done / f"reports/own/{name}.csv", dtype=IDS)
        pd.testing.assert_frame_equal(ours, stored[ours.columns], check_dtype=False, obj=name)


def test_a_plain_loop_over_test_curves_gives_the_rows(done, sample):
    curves, y = sample
    splits = pd.read_csv(done / "reports/own/splits.csv", index_col=["method", "split"])
    test_curves = pd.read_csv(done / "reports/own/test_curves.csv", dtype=IDS)
    for split, held in test_curves.groupby("split"):
        test = np.isin(curves.ids, held["id"])
        for method in ("fle", "pls", 3):
            model = fle.FPCRegressor(method, random_state=(1, "own", split))
            errors = model.fit(curves[~test], y[~test]).predict(curves[test]) - y[test]
            assert splits["score"][str(method), split] == pytest.approx(np.mean(errors**2))


def test_a_model_saved_with_ones_own_selector_loads_without_it(done, sample):
    curves, y = sample
    model = fle.load(done / "reports/own/model.json")
    assert "my_rules" not in sys.modules
    assert_allclose(model.predict(curves), fle.FPCRegressor(2).fit(curves, y).predict(curves))
    assert fle.load(done / "reports/plain/model.json").n_components_ == 3


def test_an_edit_reruns_what_used_the_module_and_nothing_else(again):
    assert {rule for rule, _ in again.planned()} <= {"page", "all"}
    (again / "my_settings.py").write_text("ORDER = 1\n")  # which the module imports
    planned = again.planned()
    assert {study[:3] for rule, study in planned if rule == "evaluate"} == {"own", "var"}
    assert not [job for job in planned if job[0] in ("read", "clean") or job[1] == "plain"]


def test_a_new_title_repeats_no_split(again):
    again.config["custom"] = CUSTOM | {"mine": CUSTOM["mine"] | {"title": "Another"}}
    rules = {rule for rule, _ in again.planned()}
    assert "summarise" in rules and "evaluate" not in rules


def test_they_run_on_a_cluster(done, tmp_path):
    workflow, table = with_files(tmp_path), "reports/own/summary.csv"
    submit = ["--cluster-generic-submit-cmd", "bash", "--seconds-between-status-checks", "1"]
    workflow.run(table, "--profile", ROOT / "workflow/profiles/generic", *submit)
    assert (workflow / table).read_text() == (done / table).read_text()


def test_a_failure_names_the_method_the_split_and_the_line(again):
    (again / "my_rules.py").write_text(MODULE.replace("return ORDER", "return ORDER // 0"))
    output = again.run("reports/own/summary.csv", fails=True)
    assert re.search(r"split 0.*`mine` failed in my_rules.py, line 8.*ZeroDivision", output)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"custom": CUSTOM | {"mine": {"selector": "absent:rule"}}}, "looks for absent.py"),
        ({"final_method": "my_ridge"}, "model.json holds no code"),
    ],
)
def test_a_mistake_is_refused_before_any_job(tmp_path, change, complaint):
    workflow = with_files(tmp_path)
    workflow.config |= change
    assert complaint in workflow.run(fails=True)
    assert not (workflow / "data/processed").exists()


@pytest.mark.parametrize(
    ("name", "entry", "complaint"),
    [
        ("auto", {"selector": "math:floor"}, "taken by fle"),
        ("mine", {"selector": "math:flor"}, "no attribute 'flor'"),
        ("mine", {"selector": "math:floor", "model": "math:floor"}, "either"),
        ("mine", {"selector": "math:floor", "options": {"size": 1}}, "size"),
        ("mine", {"model": "sklearn.linear_model:Ridge", "options": {"alfa": 1}}, "alfa"),
        ("mine", {"model": "sklearn.preprocessing:StandardScaler"}, "no `predict`"),
        ("mine", {"selector": "sklearn.svm:SVC"}, "name it as a `model`"),
        ("mine", {"selector": "rules.py:rule"}, "as in 'rules:rule'"),
        ("mine", {"selector": "json:loads"}, "another module named 'json'"),
    ],
)
def test_an_entry_is_tried_when_the_config_is_read(tmp_path, monkeypatch, name, entry, complaint):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "json.py").touch()
    with pytest.raises(InputError, match=f"custom.{name}: .*{complaint}"):
        located({name: entry}, [tmp_path])


def test_the_manuals_page_runs(data, tmp_path):
    module, program = re.findall(r"```python\n(.*?)```", PAGE, re.S)
    config = yaml.safe_load(re.findall(r"```yaml\n(.*?)```", PAGE, re.S)[0])
    config["simulation"] |= {"replicates": 2, "figure_runs": 2}
    (tmp_path / "my_methods.py").write_text(module)
    workflow = Workflow(tmp_path, **config | {"splits": 2})
    workflow.environment["FLE_SOURCE_DIRS"] = str(data)
    workflow.run("reports/beijing/table.md", "reports/simulation/accuracy.csv")

    table = (workflow / "reports/beijing/table.md").read_text()
    assert all(f"| {name} |" in table for name in config["methods"])
    assert all(f"| {own['title']} |" in table for own in config["custom"].values())
    accuracy = pd.read_csv(workflow / "reports/simulation/accuracy.csv")
    assert accuracy.query("method == 'ratio'")["accuracy"].max() == 1
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert "ratio" in shown and "my_ridge" in shown
