"""A study that varies gives the same bytes however it is run."""

import errno
import os
import signal
import time

import pandas as pd
import psutil
import pytest

from fle.files import write_text
from fle.pipeline.job import explain
from fle.pipeline.paths import PROFILES
from tests.helpers import LONG, Workflow, write_sample


def workflow_in(folder, splits=260):
    study = LONG | {"source": "t.csv", "response": {"column": "amount"}}
    study["vary"] = {"response.classes": {"cut": [19], "one class": [999]}}
    workflow = Workflow(
        folder,
        splits=splits,
        methods=["fle", "cv"],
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


@pytest.mark.slow
def test_a_combination_that_cannot_be_run_is_reported(done):
    studies = pd.read_csv(done / "reports/my (1) & co/studies.csv", index_col="label")
    assert list(studies["problem"].isna()) == [True, False]
    for text in (done.output, (done / "reports/index.html").read_text()):
        assert "one_class was not run. The response has only one class" in text
    assert set(pd.read_csv(done / "reports/my (1) & co/summary.csv")["label"]) == {"cut"}
    assert (done / "reports/my (1) & co/figures/overview.png").exists()


@pytest.mark.slow
def test_the_cluster_executor(done, tmp_path):
    workflow = workflow_in(tmp_path)
    submit = ["--cluster-generic-submit-cmd", "bash", "--seconds-between-status-checks", "1"]
    workflow.run("atlas", "--profile", PROFILES / "generic", *submit)
    assert tables(workflow) == tables(done)


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_an_interrupted_run_resumes(done, tmp_path, blow):
    workflow = workflow_in(tmp_path)
    with (tmp_path / "output").open("w") as output:
        # A shell's background jobs ignore Ctrl-C, and their children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = workflow.start("atlas", stdout=output, start_new_session=True)
        signal.signal(signal.SIGINT, before)
        while (
            process.poll() is None and "(Rule: evaluate)" not in (tmp_path / "output").read_text()
        ):
            time.sleep(0.05)
        family = [
            psutil.Process(process.pid),
            *psutil.Process(process.pid).children(recursive=True),
        ]
        os.killpg(process.pid, blow)
        psutil.wait_procs(family, timeout=60, callback=lambda _: process.poll())
    assert not (workflow / "reports/index.html").exists()
    batches = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")}
    workflow.run("atlas")
    assert any(path.stat().st_mtime_ns == written for path, written in batches.items())
    assert tables(workflow) == tables(done)


@pytest.mark.slow
def test_raising_splits_keeps_the_earlier_ones(done, tmp_path):
    target = "reports/my (1) & co-cut/splits.csv"
    workflow_in(tmp_path, splits=250).run(target)
    fewer = (tmp_path / target).read_text()
    output = workflow_in(tmp_path).run(target)
    assert ("250-259.npz" in output, "first=0" in output) == (True, False)
    assert (tmp_path / target).read_text().startswith(fewer)
    assert (tmp_path / target).read_text() == (done / target).read_text()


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
