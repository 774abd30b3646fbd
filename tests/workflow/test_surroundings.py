"""Runs and commands among a user's own folders, profiles, libraries and files."""

import base64
import gzip
import os
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pandas as pd
import pytest

from fle.cli import main
from fle.commands.failure import Failure
from fle.commands.run import arguments
from fle.errors import DISK_FULL
from fle.layouts.days import is_workday
from fle.pipeline import environment
from fle.pipeline.config import load_config
from tests.helpers import ROOT, write_sample

CURVES = "data/processed/s/curves.csv"
JOB_HOOK = "import os, sys\nif '.snakemake/scripts' in sys.orig_argv[-1]:\n    {}"
FULL_HOOK = """
import sys
def refuse_locks(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".lock"):
        raise OSError(28, "No space left on device")
sys.addaudithook(refuse_locks)
"""
FORK_HOOK = """
import os, sys, threading, time
def count_threads():
    with open("threads", "a") as file:
        print(len(os.listdir("/proc/self/task")), file=file)
if "fle.pipeline.warm" in sys.orig_argv:
    os.register_at_fork(before=count_threads)
"""


@pytest.fixture
def project(tmp_path):
    """A folder with one study, and a function that builds its curves."""
    folder = tmp_path / "Ann's project"
    folder.mkdir()
    write_sample(folder / "t.csv")
    entry = "{source: t.csv, layout: long, id: id, time: time, value: value}"
    (folder / "config.yaml").write_text(f"run: [s]\nstudies:\n  s: {entry}\n")

    def run(python=sys.executable, hook="", **variables):
        (tmp_path / "sitecustomize.py").write_text(hook)
        variables["PYTHONPATH"] = os.pathsep.join([str(ROOT), str(tmp_path)])
        command = [python, "-m", "fle", "run", CURVES]
        done = subprocess.run(
            command, cwd=folder, env=os.environ | variables, capture_output=True, text=True
        )
        return done.returncode, done.stdout + done.stderr

    return folder, run


def test_an_interpreter_whose_path_needs_quotes_starts_warm_jobs(project, tmp_path):
    venv.create(home := tmp_path / "My Drive" / "it's (new)")
    (site,) = home.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    folder, run = project
    status, printed = run(home / "bin" / "python", hook=FORK_HOOK)
    assert (status, (folder / CURVES).exists()) == (0, True), printed
    if sys.platform == "linux":  # both jobs were forked, from a process with one thread
        assert (folder / "threads").read_text().split() == ["1", "1"]


def test_a_folder_named_default_is_no_profile(tmp_path, monkeypatch):
    from snakemake.cli import parse_args

    monkeypatch.chdir(tmp_path)
    (tmp_path / "default").mkdir()
    assert parse_args(arguments([]))[1].rerun_incomplete


def test_a_users_own_profile_applies_and_killed_jobs_are_still_done_again(project):
    folder, run = project
    marker = f".snakemake/incomplete/{base64.urlsafe_b64encode(CURVES.encode()).decode()}"
    files = {"profiles/default/config.yaml": "printshellcmds: true", CURVES: "cut", marker: "{}"}
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
    status, printed = run()
    assert status == 0, printed
    assert "Shell command" in (folder / "logs/run.log").read_text()
    assert len(pd.read_csv(folder / CURVES)) == 480


def test_a_failure_outside_our_code_shows_its_reason(project):
    reason = "libblas.so: cannot open shared object file"
    death = f"print({reason!r}, flush=True); os._exit(127)"
    status, printed = project[1](hook=JOB_HOOK.format(death))
    assert status == 1
    assert printed.splitlines()[1:-1] == [reason, "A job ended with exit status 127."]


def test_a_second_run_names_the_folder_and_spares_the_log_of_the_first(project):
    folder, run = project
    for name, text in {".snakemake/locks/0.output.lock": CURVES, "logs/run.log": "first"}.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
    status, printed = run()
    (reason,) = printed.splitlines()[1:-1]
    assert (status, f"another run is at work in {folder}." in reason) == (1, True)
    assert (folder / "logs/run.log").read_text() == "first"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /dev/full")
def test_a_full_disk_is_one_line_wherever_it_strikes(project):
    folder, run = project
    (folder / "logs").mkdir()
    (folder / "logs/run.log").symlink_to("/dev/full")
    status, printed = run(hook=FULL_HOOK)
    assert (status, printed.splitlines()[1:-1]) == (1, [f"Error: {DISK_FULL}"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the warm server")
def test_a_warm_server_with_a_second_thread_leaves_jobs_to_their_scripts(project):
    folder, run = project
    thread = "threading.Thread(target=time.sleep, args=[600], daemon=True).start()"
    status, printed = run(hook=f"{FORK_HOOK}    {thread}")
    assert (status, (folder / CURVES).exists()) == (0, True), printed
    assert not (folder / "threads").exists()


def test_other_systems_run_plain_jobs(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert environment.start_warm_server() == {}


def test_a_limit_is_raised_by_the_flag_that_its_error_names(tmp_path, capsys):
    write_sample(path := tmp_path / "t.csv")
    for _ in range(5):
        path.write_bytes(gzip.compress(path.read_bytes()))
    assert main(["order", str(path), "--method", "fle"]) == 1
    assert "raise --nesting" in capsys.readouterr().err
    flags = ["--value", "value", "--nesting", "5"]
    assert main(["order", str(path), "--method", "fle", *flags]) == 0
    assert main(["init", str(tmp_path), "--from", str(path), *flags]) == 0
    assert load_config({}, [tmp_path / "config.yaml"])["limits"]["nesting"] == 5


def test_control_characters_are_spelt_out(tmp_path, capsys):
    frame = write_sample(path := tmp_path / "t.csv")
    frame.loc[5, "value"] = 9e5  # so that its id is named as an outlier's
    frame.assign(id="a\x1b[2J\x07" + frame["id"].astype(str)).to_csv(path, index=False)
    assert main(["order", str(path), "--value", "value", "--method", "auto"]) == 0
    printed = "".join(capsys.readouterr())
    assert r"a\u001b[2J\u0007" in printed
    assert not {"\x1b", "\x07"} & set(printed)


def oldest_allowed(library):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (oldest,) = (name.split(">=")[1] for name in required if name.startswith(library))
    return tuple(map(int, oldest.split(".")))


def test_the_bounds_forbid_a_statsmodels_that_cannot_be_imported():
    assert oldest_allowed("statsmodels") >= (0, 14, 6)  # 0.14.4 fails on SciPy, 0.14.5 on pandas


def test_the_oldest_calendar_that_we_allow_knows_a_working_sunday():
    assert oldest_allowed("holidays") >= (0, 92)
    assert is_workday(pd.DatetimeIndex(["2019-04-28"]), {"country": "CN"})[0]


def test_a_failure_on_a_cluster_shows_what_the_jobs_log_says(tmp_path):
    (log := tmp_path / "3.log").write_text("Building DAG of jobs...\nsrun: fatal: no such node\n")
    failure = Failure()
    for line in (
        "Error in rule read:",
        "    message: SLURM-job '3' failed. For further error details see the cluster/cloud log.",
        "    jobid: 4",
        f"    log: logs/read/absent.log, {log} (check log file(s) for error details)",
    ):
        failure.read(line)
    assert failure.reasons() == ["SLURM-job '3' failed.", "srun: fatal: no such node"]
