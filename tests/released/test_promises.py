"""The two promises: programs for a release keep working, and what it stored still opens."""

import json
import pickle
import runpy
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import Curves, load
from fle.released.moved import MOVED
from tests.released.make_fixtures import DESIGNS, answers, behaviour, model_answers, pinned

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")

FIRST = Path(__file__).with_name("0.1.0")
SECOND = FIRST.with_name("0.2.0")
EXPECTED = json.loads((FIRST / "expected.json").read_text())
PUBLISHED = ["fle", "aic_yao", "bic_pace", "aic_li", "bic_li"]


def stored(design):
    return pickle.loads((FIRST / f"{design}.pickle").read_bytes())


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=1e-7, atol=1e-9, err_msg=name)


def test_a_program_runs_unchanged():
    assert runpy.run_path(FIRST / "program.py")["search"].best_params_


def test_a_program_for_the_second_release_runs_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(SECOND / "program.py")["joint"].effects_.shape == (2, 1)


@pytest.mark.parametrize("old", MOVED)
def test_an_old_module_path_resolves(old):
    assert import_module(f"fle.{old}").__name__ == f"fle.{old}"


@pytest.mark.parametrize("design", DESIGNS)
def test_pickles_answer_as_they_did(design):
    objects = stored(design)
    assert_same(behaviour(objects), EXPECTED[design]["behaviour"])
    assert_same(behaviour(pickle.loads(pickle.dumps(objects))), EXPECTED[design]["behaviour"])


def test_a_pickled_model_takes_an_array_at_its_training_times():
    objects = stored("grid")
    curves, model = objects["curves"], objects["FPCRegressor"]
    assert_allclose(model.predict(curves.lattice[1]), model.predict(curves))


def test_a_pickled_classifier_keeps_its_classes_when_it_is_saved(tmp_path):
    objects = stored("grid")
    curves, model = objects["curves"], objects["FPCClassifier"]
    model.save(tmp_path / "model.json")
    assert list(load(tmp_path / "model.json").predict(curves)) == list(model.predict(curves))


@pytest.mark.parametrize("design", DESIGNS)
def test_a_pickled_model_can_be_fitted_again(design):
    objects = stored(design)
    curves, amount = objects["curves"], objects["amount"]
    assert objects["FPCRegressor"].fit(curves, amount).score(curves, amount) > 0.8


@pytest.mark.parametrize(("design", "estimator"), DESIGNS.items())
def test_the_papers_numbers_stay(design, estimator):
    objects = stored(design)
    sample = (objects[name] for name in ("curves", "new", "amount", "labels"))
    assert_same(pinned(*sample, estimator), EXPECTED[design]["pinned"])


@pytest.mark.parametrize("name", ["components", "paper", "signals"])
def test_models_of_format_1_answer_as_they_did(name):
    folder = SECOND
    rows = pd.read_csv(folder / f"{name}.csv")
    more = {"signal": "signal", "covariates": ["kind", "size"]} if "signal" in rows else {}
    found = model_answers(load(folder / f"{name}.model.json"), Curves.from_long(rows, **more))
    assert_same(found, json.loads((folder / "models.json").read_text())[name])


@pytest.fixture(scope="module", params=[*DESIGNS, "signals", "noisy", "noisy_irregular"])
def second(request, tmp_path_factory):
    """A folder with what 0.2.0 stored for one design, the unpickled objects, and their answers."""
    folder = tmp_path_factory.mktemp(request.param)
    with tarfile.open(SECOND / f"{request.param}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    objects = pickle.loads((folder / "objects.pickle").read_bytes())
    return folder, objects, json.loads((folder / "expected.json").read_text())


def test_pickles_of_the_second_release_answer_as_they_did(second):
    _, objects, expected = second
    for name, estimator in objects["estimators"].items():
        again = pickle.loads(pickle.dumps(estimator))
        assert_same(answers(estimator, objects["new"]), expected["pickle"][name])
        assert_same(answers(again, objects["new"]), expected["pickle"][name])
    result = objects["OrderResult"]
    found = [result.order, *result.plausible, result.verdict == "clear"]
    assert found == expected["pickle"]["FPCA auto"]["order_"]
    assert len(result.outliers) == len(objects["estimators"]["FPCA auto"].outliers_)


def test_models_of_the_second_release_answer_as_they_did(second):
    folder, objects, expected = second
    for name, numbers in expected["model"].items():
        assert_same(answers(load(folder / f"{name}.json"), objects["new"]), numbers)


def test_what_the_second_release_stored_can_be_saved_and_fitted_again(second):
    folder, objects, expected = second
    for estimator in (objects["estimators"]["FPCRegressor"], load(folder / "FPCRegressor.json")):
        estimator.save(folder / "again.json")
        found = answers(load(folder / "again.json"), objects["new"])
        assert_same(found, expected["model"]["FPCRegressor"])
    curves, amount = objects["curves"], objects["amount"]
    unpickled = pickle.loads(pickle.dumps(objects["estimators"]["FPCRegressor"]))
    assert unpickled.fit(curves, amount).score(curves, amount) > 0.7


@pytest.mark.parametrize(
    ("release", "runs"),
    [pytest.param(FIRST, [[], ["atlas"]], marks=pytest.mark.slow), (SECOND, [["all", "atlas"]])],
    ids=["0.1.0", "0.2.0"],
)
def test_a_finished_project_reruns_and_keeps_its_files(tmp_path, release, runs):
    with tarfile.open(release / "project.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    assert (tmp_path / "config.yaml").read_text() == (release / "config.yaml").read_text()
    files = [*tmp_path.glob("reports/**/*.*"), *tmp_path.glob("data/processed/**/*.*")]
    tables = {path: pd.read_csv(path) for path in files if path.suffix == ".csv"}
    keys = {path: set(json.loads(path.read_text())) for path in files if path.suffix == ".json"}

    for targets in runs:  # the default target shows the atlas as the release left it
        command = [sys.executable, "-m", "fle", "run", *targets, "--cores", "2"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert [path for path in files if not path.exists()] == []
        assert "kinds" in (tmp_path / "reports/index.html").read_text()
    for path, old in keys.items():
        assert old <= set(json.loads(path.read_text())), path
    for path, old in tables.items():
        new = pd.read_csv(path)
        assert list(new.columns[: old.shape[1]]) == list(old.columns), path
        if release == SECOND and path.parent == tmp_path / "reports/visits":
            continue  # it has two signals, whose joint matrix that release got wrong
        if "method" in old:
            new, old = (t[t["method"].isin(PUBLISHED)].reset_index(drop=True) for t in (new, old))
        is_papers = release == FIRST and path.parent.name == "visits"  # by its `final_method`
        if "method" in old or is_papers or "processed" in path.parts:
            pd.testing.assert_frame_equal(new[old.columns], old, check_dtype=False, obj=str(path))
