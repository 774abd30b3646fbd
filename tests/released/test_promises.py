"""The two promises: programs for a release keep working, and what it stored still opens."""

import json
import pickle
import runpy
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fle import FPCA, Curves, FPCRegressor, load
from fle.order import Sample
from fle.storage import KINDS
from tests.released.make_fixtures import (
    DESIGNS,
    answers,
    behaviour,
    later_answers,
    model_answers,
    pinned,
)

pytestmark = pytest.mark.filterwarnings("ignore::fle.errors.FleWarning")

FIRST = Path(__file__).with_name("0.1.0")
SECOND = FIRST.with_name("0.2.0")
THIRD = FIRST.with_name("0.3.0")
EXPECTED = json.loads((FIRST / "expected.json").read_text())
PUBLISHED = ["fle", "aic_yao", "bic_pace", "aic_li", "bic_li"]
EVERY_DESIGN = [*DESIGNS, "signals", "noisy", "noisy_irregular"]


def stored(design):
    return pickle.loads((FIRST / f"{design}.pickle").read_bytes())


def assert_same(found, expected, rtol=1e-7):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=rtol, atol=rtol / 100, err_msg=name)


def test_a_program_runs_unchanged():
    assert runpy.run_path(FIRST / "program.py")["search"].best_params_


def test_a_program_for_the_second_release_runs_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(SECOND / "program.py")["joint"].effects_.shape == (2, 1)


def test_a_program_for_the_third_release_runs_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(THIRD / "program.py")["prepared"].n_components_ == 2


@pytest.mark.parametrize("release", [FIRST, SECOND, THIRD], ids=lambda folder: folder.name)
def test_an_old_module_path_resolves(release):
    """Each module can be imported, and has its classes and functions, but for those listed."""
    withdrawn = release.with_name("withdrawn.txt").read_text().split()
    listed = json.loads((release / "modules.json").read_text())
    modules = {path: import_module(path) for path in listed if path not in withdrawn}
    lost = {
        f"{path}:{name}"
        for path, module in modules.items()
        for name in listed[path].split()
        if not callable(getattr(module, name, None))
    }
    assert lost - set(withdrawn) == set()


def test_the_old_functions_of_a_study_give_what_a_study_does(tmp_path):
    from fle.regression import nested_models
    from fle.study.saved_model import save_model
    from fle.study.splits import blocked_split, random_split

    rng = np.random.default_rng(0)
    runs = blocked_split(40, 8, 8, rng)
    assert (random_split(40, 8, rng).sum(), runs.sum(), np.sum(runs != np.roll(runs, 1))) == (
        8,
        8,
        2,
    )
    curves, amount = (stored("grid")[name] for name in ("curves", "amount"))
    model = FPCRegressor("fve").fit(curves, amount)
    save_model(tmp_path / "model.json", Sample(curves, response=amount), "fve", [], {})
    assert_allclose(load(tmp_path / "model.json").predict(curves), model.predict(curves))
    scores = FPCA("fve").fit_transform(curves)
    plain = nested_models(scores, amount, "regression").model(model.n_components_)
    assert_allclose(plain.slopes, model.coef_)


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


def unpacked(path, folder):
    """A folder with what a release stored for one design, the unpickled objects, their answers."""
    with tarfile.open(path) as archive:
        archive.extractall(folder, filter="data")
    objects = pickle.loads((folder / "objects.pickle").read_bytes())
    return folder, objects, json.loads((folder / "expected.json").read_text())


@pytest.fixture(scope="module", params=EVERY_DESIGN)
def second(request, tmp_path_factory):
    return unpacked(SECOND / f"{request.param}.tar.xz", tmp_path_factory.mktemp(request.param))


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


def assert_all_answer_as_they_did(folder, objects, expected, ask):
    """Each pickle and each model file, and also after it is stored anew."""
    for name, pickled in objects["estimators"].items():
        loaded = load(folder / f"{name}.json")
        loaded.save(folder / "again.json")
        for form, estimator in (
            ("pickle", pickled),
            ("pickle", pickle.loads(pickle.dumps(pickled))),
            ("model", loaded),
            ("model", load(folder / "again.json")),
        ):
            # Scoring a wrong value iterates, so the rounding of another processor grows. It can
            # also tip one of the flexible model's counts, in the release itself too.
            rtol = 1e-3 if "flexible" in name else 1e-5
            assert_same(ask(estimator, objects["new"]), expected[form][name], rtol)


@pytest.mark.parametrize("design", ["grid", "noisy", "noisy_irregular", "counts"])
def test_models_of_the_second_release_still_set_wrong_values_aside(design, tmp_path):
    stored = unpacked(SECOND / f"screened_{design}.tar.xz", tmp_path)
    assert_all_answer_as_they_did(*stored, answers)


@pytest.mark.parametrize("design", [*EVERY_DESIGN, "prepared"])
def test_what_the_third_release_stored_answers_as_it_did(design, tmp_path):
    folder, objects, expected = unpacked(THIRD / f"{design}.tar.xz", tmp_path)
    assert_all_answer_as_they_did(folder, objects, expected, later_answers)
    for model in (objects["estimators"]["FPCRegressor cv"], load(folder / "FPCRegressor cv.json")):
        assert len(model.fit(objects["curves"], objects["amount"]).predict(objects["new"])) > 5


def test_the_third_releases_files_hold_every_kind_of_object():
    text = ""
    for path in THIRD.glob("*.tar.xz"):
        with tarfile.open(path) as archive:
            models = (member for member in archive if member.name.startswith("FPC"))
            text += "".join(archive.extractfile(member).read().decode() for member in models)
    absent = {kind for kind in KINDS if f'{{"{kind}": {{' not in text}
    assert absent == {"capped model", "spread"}  # of the releases before it and after it


@pytest.mark.parametrize(
    ("release", "runs"),
    [(FIRST, [[], ["atlas"]]), (SECOND, [["all", "atlas"]]), (THIRD, [[], ["atlas"]])],
    ids=["0.1.0", "0.2.0", "0.3.0"],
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
            old = old.loc[:, ~old.columns.str.startswith("model_")]  # differences from `shrink`
            new, old = (t[t["method"].isin(PUBLISHED)].reset_index(drop=True) for t in (new, old))
        is_papers = release == FIRST and path.parent.name == "visits"  # by its `final_method`
        if "method" in old or is_papers or "processed" in path.parts:
            pd.testing.assert_frame_equal(new[old.columns], old, check_dtype=False, obj=str(path))
