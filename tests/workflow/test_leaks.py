"""Curves that are not independent, and what a study, the library and the commands say of them."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from fle import Curves, FPCClassifier, compare, simulate
from fle.cli import main
from fle.errors import DataWarning
from fle.methods import RECOMMENDED
from fle.prediction.copies import find_copies
from fle.study.adding_up import add_up
from fle.study.conclusion import conclude
from fle.study.facts import DataFacts
from fle.study.protocol import Protocol, StudyData
from fle.study.trials import evaluate
from tests.helpers import BEIJING, LONG, ROOT, in_brief, load
from tests.series import daily_curves, scans

FILES = ROOT / "tests/reading/files"
SCANS = {"layout": "wide", "id": "scan", "response": {"column": "origin"}}
DRIFT = {"layout": "series", "time": "timestamp", "value": "load", "response": {"column": "price"}}
NO_SKILL = re.compile("On later days, the model('s lead over| does no better than) guessing")


def study_of(data, methods=("shrink",), splits=20, **settings):
    """A study in memory, and its answer on prediction."""
    protocol = Protocol("s", methods=methods, splits=splits, **settings)
    facts = DataFacts(task=data.task, classes={label: label for label in data.classes})
    comparison = add_up(evaluate(data, protocol, range(splits)), data, protocol)
    more = protocol.sample(data), protocol, RECOMMENDED, facts, {"response": "y"}
    study = conclude(comparison, data, *more)
    return study, " ".join(in_brief(study))


def test_scans_by_suffix_are_named_and_grouped_they_predict_nothing():
    path = FILES / "scans_by_suffix_classes.csv"
    study, answer = study_of(load(path, **SCANS).study)
    assert 'group: {id_before: "_"}' in study.fit.leaks.copies
    assert "Do not rely" in answer
    study, answer = study_of(load(path, **SCANS, group={"id_before": "_"}).study)
    assert not study.fit.leaks.messages
    assert "do not show that the model predicts better than guessing" in answer


@pytest.mark.parametrize(("samples", "repeats"), [(8, 10), (12, 2), (30, 3), (200, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_the_library_warns_of_scans_of_any_size(samples, repeats, seed):
    curves, labels = scans(samples, repeats, seed, name="oil_{}-{}")
    with pytest.warns(DataWarning, match='near-copies.*id_before: "-"'):
        FPCClassifier(1).fit(curves, labels)
    nameless = Curves.from_matrix(curves.values.reshape(len(curves), -1))
    shuffled = np.random.default_rng(seed).permutation(len(curves))
    with pytest.warns(DataWarning, match="near-copies.*`group`"):
        compare(nameless[shuffled], labels[shuffled], [1], splits=1)


def test_noisy_scans_show_by_their_ids():
    curves, _ = scans(20, 3, noise=1.5)
    assert find_copies(curves).separator == "_"
    assert find_copies(replace(curves, ids=np.arange(60))) is None


@pytest.mark.parametrize("design", ["regular", "irregular"])
@pytest.mark.parametrize(("eigenvalues", "noise"), [([1], 0), ([9, 4], 0), ([9, 4, 1], 1)])
def test_independent_curves_are_no_copies(design, eigenvalues, noise):
    for seed, n in enumerate([12, 20, 50, 400] * 4):
        curves = simulate(n, 8, eigenvalues, design=design, noise=noise, random_state=seed)
        assert find_copies(curves) is None


def test_real_sets_draw_few_false_alarms_also_when_sorted_by_their_response(data):
    index = pd.read_csv(data / "curves" / "INDEX.csv").query(
        "signals == 'value' and task != 'none'"
    )
    alarms = set()
    for name in index["name"]:
        frame = pd.read_csv(data / "curves" / f"{name}.csv.gz", dtype={"id": str})
        curves, y = Curves.from_long(frame), frame.groupby("id")["response"].first()
        if find_copies(curves) or find_copies(curves[np.argsort(y.to_numpy(), kind="stable")]):
            alarms.add(name)
    assert len(index) == 14
    assert alarms == set()


def test_drifting_days_lead_with_the_later_days():
    study, answer = study_of(load(FILES / "drifting_days.csv", **DRIFT).study)
    assert study.rows["r2"]["shrink"] > 0.15 > 0 > study.forward["r2"][0]
    assert "The test was on later days" in answer
    assert NO_SKILL.search(answer)


@pytest.mark.parametrize("days", [100, 400])
@pytest.mark.parametrize("seed", range(3))
def test_other_drifts_show_no_skill_on_later_days(days, seed):
    _, answer = study_of(StudyData(*daily_curves(days, link=0.99, signal=0, seed=seed)), splits=5)
    assert NO_SKILL.search(answer)


def test_independent_days_keep_their_answer_and_gain_a_figure():
    study, answer = study_of(StudyData(*daily_curves(200)))
    assert "The test was on curves held out at random" in answer
    assert not NO_SKILL.search(answer)
    assert list(study.forward["method"][:2]) == ["shrink", "no_covariate"]


@pytest.mark.parametrize(("subjects", "split"), [(4, "groups"), (10, "random")])
def test_groups_on_the_same_dates_get_a_warning_and_no_recommendation(subjects, split):
    curves, y = daily_curves(30, subjects)
    study, answer = study_of(StudyData(curves, y), ("shrink", "flexible"), 4, split=split)
    assert "share dates" in study.fit.leaks.dates
    assert "split: forward" in answer
    assert "linear model is" not in answer
    with pytest.warns(DataWarning, match="groups share dates"):
        compare(curves, y, [1], split=split, splits=2)
    with warnings.catch_warnings(action="error", category=DataWarning):
        compare(curves, y, [1], split="forward")


def test_four_stations_do_not_get_the_flexible_model_recommended(data):
    spec = {"layout": "series", "member": "*Data_[ACD]*", "id": "station", "days": {"months": [1]}}
    spec |= {"time": ["year", "month", "day", "hour"], "value": "DEWP"}
    stations = load(data / BEIJING, **spec, response={"column": "PM2.5"}).study
    study, answer = study_of(stations, ("shrink", "flexible"), split="groups")
    rows = study.rows
    assert rows["score"]["flexible"] < rows["score"]["shrink"]
    assert "share dates" in answer
    assert "final_method" not in answer
    assert rows["width"]["shrink"] < rows["width"]["no_covariate"]


def test_the_follow_up_of_pbcseq_is_named(data):
    spec = LONG | {"time": "day", "value": "albumin"}
    patients = load(data / "pbcseq.csv", **spec, response={"column": "status", "classes": [1]})
    study, answer = study_of(patients.study, splits=3)
    assert study.rows["score"]["times_only"] > study.rows["score"]["no_covariate"]
    assert "`times_only`" in answer
    assert "`crop`" in answer


@pytest.mark.parametrize(("n", "seed"), [(60, 0), (200, 1)])
@pytest.mark.parametrize("tells", [True, False])
def test_another_follow_up_is_named_only_if_it_tells(n, seed, tells):
    rng = np.random.default_rng(seed)
    died = np.arange(n) % 2
    times = [np.arange(end) for end in rng.integers(5, 10, n) - 3 * died * tells]
    curves = Curves.from_lists(times, [rng.normal(size=len(own)) + rng.normal() for own in times])
    _, answer = study_of(StudyData(curves, died, ["no", "yes"]), splits=2)
    assert ("`crop`" in answer) == tells


@pytest.mark.parametrize(
    ("file", "flags", "keys"),
    [
        ("scans_by_suffix_classes.csv", "--response origin", {"group": {"id_before": "_"}}),
        ("replicate_scans.csv", "--response fat", {"group": "sample"}),
        ("drifting_days.csv", "--response price", {"split": "forward"}),
    ],
)
def test_init_writes_the_split_that_suits_the_file(tmp_path, file, flags, keys):
    assert main(["init", str(tmp_path), "--from", str(FILES / file), *flags.split()]) == 0
    (study,) = yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"].values()
    assert {key: study[key] for key in study.keys() & {"group", "split"}} == keys


def test_fit_names_the_flag_that_joins_the_scans(tmp_path, capsys):
    command = ["fit", str(FILES / "scans_by_suffix_classes.csv"), "--response", "origin"]
    command += ["--out", str(tmp_path / "model.json")]
    assert main(command) == 0
    assert "--group-id-before _" in capsys.readouterr().err
    assert main([*command, "--group-id-before", "_"]) == 0
    said = capsys.readouterr()
    assert ("near-copies" in said.err, "held-out groups" in said.out) == (False, True)
