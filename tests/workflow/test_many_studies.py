"""A study that varies gives the same bytes however it is run."""

import errno
import os
import shutil
import signal
import time

import pandas as pd
import psutil
import pytest

from fle.files import write_text
from fle.pipeline.job import explain
from fle.pipeline.paths import PROFILES
from tests.helpers import LONG, Workflow, write_sample


def workflow_in(folder, splits=252):
    study = LONG | {"source": "t.csv", "response": {"column": "amount"}}
    study["vary"] = {"response.classes": {"cut": [19], "one class": [999]}}
    workflow = Workflow(
        folder,
        splits=splits,
        methods=["fle"],
        atlas=["my (1) & co"],
        studies={"my (1) & co": study},
    )
    write_sample(workflow / "t.csv")
    return workflow


def tables(workflow):
    paths = (
        path for path in (workflow / "reports").rglob("*") if path.suffix in (".csv", ".md", ".tex")
    )
    return {path.relative_to(workflow.folder): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    workflow = workflow_in(tmp_path_factory.mktemp("one-core"))
    workflow.output = workflow.run("atlas", cores=1)
    return workflow


def test_a_combination_that_cannot_be_run_is_reported(done):
    studies = pd.read_csv(done / "reports/my (1) & co/studies.csv", index_col="label")
    assert list(studies["problem"].isna()) == [True, False]
    for text in (done.output, (done / "reports/index.html").read_text()):
        assert "one_class was not run. The response has only one class" in text
    assert set(pd.read_csv(done / "reports/my (1) & co/summary.csv")["label"]) == {"cut"}
    assert (done / "reports/my (1) & co/figures/overview.png").exists()


def test_the_cluster_executor(done, tmp_path):
    workflow = workflow_in(tmp_path)
    submit = ["--cluster-generic-submit-cmd", "bash", "--seconds-between-status-checks", "1"]
    workflow.run("atlas", "--profile", PROFILES / "generic", *submit)
    assert tables(workflow) == tables(done)


def interrupt(workflow, blow, after):
    """Send a signal to a run and all its jobs, once it has finished a job of the rule `after`."""
    log, finished = workflow / "output", f"(Rule: {after})"
    with log.open("w") as output:
        # A shell's background jobs ignore Ctrl-C, and their children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = workflow.start("atlas", stdout=output, start_new_session=True)
        signal.signal(signal.SIGINT, before)
    while process.poll() is None and finished not in log.read_text():
        time.sleep(0.05)
    assert process.poll() is None, log.read_text()
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    os.killpg(process.pid, blow)
    psutil.wait_procs(family, timeout=60, callback=lambda _: process.poll())
    assert not (workflow / "reports/index.html").exists()


def test_a_run_resumes_after_ctrl_c_and_after_being_killed(done, tmp_path):
    workflow, left = workflow_in(tmp_path), []
    for blow, rule in ((signal.SIGINT, "evaluate"), (signal.SIGKILL, "summarise")):
        interrupt(workflow, blow, after=rule)
        receipts = tmp_path.glob(f"data/receipts/{rule}/**/*.json")
        left.append({path: path.stat().st_mtime_ns for path in receipts})
    workflow.run("atlas")
    for written in left:  # the job that had finished was not repeated
        assert any(path.stat().st_mtime_ns == date for path, date in written.items())
    assert tables(workflow) == tables(done)


def test_raising_splits_keeps_the_earlier_ones(done, tmp_path):
    shutil.copytree(done.folder, tmp_path, dirs_exist_ok=True)
    target = "reports/my (1) & co-cut/splits.csv"
    output = workflow_in(tmp_path, splits=255).run(target)
    assert ("250-254.npz" in output, "first=0" in output) == (True, False)
    assert (tmp_path / target).read_text().startswith((done / target).read_text())
    assert pd.read_csv(tmp_path / target)["split"].nunique() == 255


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / ".t.csv.1.partial").write_text("left by a killed job")
    write_text(tmp_path / "t.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught:
        write_text(tmp_path / "t.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert "disk is full" in explain(caught.value)
