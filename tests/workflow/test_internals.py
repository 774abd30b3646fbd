"""What fle assumes of Snakemake beyond its documentation. A failure names the assumption."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fle.pipeline import internals
from tests.helpers import ROOT

SNAKEFILE = f"""
import json, sys
sys.path.insert(0, {str(ROOT)!r})
from fle.pipeline import internals

def ask(wildcards):
    answers = {{}}
    answers["user_config"] = str(internals.user_config(workflow, config))
    for name in "is_main_process will_execute launch_folder named_targets".split():
        try:
            answers[name] = str(getattr(internals, name)(workflow))
        except Exception as error:
            answers[name] = repr(error)
    with open("answers.json", "w") as file:
        json.dump(answers, file)
    return [sys.executable]

rule first:
    input: []

rule second:
    input: ask
"""


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("launch")
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "mine.yaml").write_text("a: 1")
    flags = ["second", "--dry-run", "--directory", "work", "--configfile", "mine.yaml"]
    flags += ["--config", "size=2"]
    shell = os.environ | {"PWD": str(folder)}
    subprocess.run([sys.executable, "-m", "snakemake", *flags], cwd=folder, env=shell, check=True)
    return folder, json.loads((folder / "work" / "answers.json").read_text())


def test_workflow_is_main_process_is_true_for_the_users_call(probe):
    assert probe[1]["is_main_process"] == "True"


def test_workflow_holds_the_config_flag_and_absolute_config_files_apart(probe):
    assert probe[1]["user_config"] == str(({"size": 2}, [probe[0] / "mine.yaml"]))


def test_workflow_dryrun_is_known_to_input_functions(probe):
    assert probe[1]["will_execute"] == "False"


def test_workflow_rundir_is_the_folder_before_directory(probe):
    assert probe[1]["launch_folder"] == str(probe[0])


def test_workflow_dag_settings_holds_the_named_targets(probe):
    assert probe[1]["named_targets"] == "{'second'}"


def test_every_use_has_a_fallback(monkeypatch):
    monkeypatch.setenv("FLE_LAUNCH_DIR", "elsewhere")
    monkeypatch.setenv("PWD", "/launch")
    bare = object()
    assert internals.is_main_process(bare) and internals.will_execute(bare)
    assert internals.user_config(bare, {"seed": 2}) == ({"seed": 2}, [])
    assert (internals.launch_folder(bare), internals.named_targets(bare)) == (
        Path("/launch"),
        set(),
    )
    assert not internals.force(bare, "file") and internals.rule_name(bare, "all") == "all"
    internals.rerun_incomplete(bare)
