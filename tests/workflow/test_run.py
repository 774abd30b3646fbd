"""`fle init --from` and `fle run`, as a newcomer meets them."""

import subprocess
import sys

import pandas as pd
import pytest

import fle
from fle.cli import main
from fle.commands.run import arguments
from fle.pipeline.paths import PROFILES
from tests.reading.test_spreadsheets import FILES
from tests.statistics.test_signals import subjects


def fle_run(folder, *words):
    command = [sys.executable, "-P", "-m", "fle", "run", "--config", "offline=true", *words]
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert "Traceback" not in done.stdout
    return done.returncode, done.stdout


def test_from_a_file_to_the_answer_in_a_few_lines(tmp_path):
    assert main(["init", str(tmp_path), "--from", str(FILES / "curves_in_columns.csv")]) == 0
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text() + "    title: Größe\n", encoding="utf-16")
    (tmp_path / "random.py").write_text("raise SystemExit('shadowed')")
    for _ in range(2):  # the second time, there is nothing to be done
        status, printed = fle_run(tmp_path)
        assert (status, len(printed.splitlines()) < 10) == (0, True), printed
        for text in (
            "100%",
            "one column a curve: 30 curves",
            "2 components describe",
            "reports/index.html",
        ):
            assert text in printed
    assert "Nothing to be done" in (tmp_path / "logs/run.log").read_text()
    assert "Nothing to be done" in fle_run(tmp_path, "--full-log")[1]
    page = (tmp_path / "reports/index.html").read_text(encoding="utf-8")
    assert ("Größe" in page, "Beside the paper" in page) == (True, False)


def test_a_failed_job_shows_its_own_message(tmp_path):
    (tmp_path / "t.csv").write_text("id,time,value\n1,2,3\n")
    entry = "{source: t.csv, layout: LONG, id: id, time: time, value: height}"
    (tmp_path / "config.yaml").write_text(f"run: [s]\nstudies:\n  s: {entry}\n")
    status, printed = fle_run(tmp_path)
    assert (status, len(printed.splitlines())) == (1, 3)
    assert "t.csv has no column 'height'" in printed
    assert "Traceback" not in (tmp_path / "logs/run.log").read_text()


def test_a_study_of_signals_covariates_and_groups(tmp_path):
    frame = subjects(60, absent=0.1).assign(family=lambda rows: rows["id"] // 3)
    frame.loc[5, "value"] = 9e5
    frame.to_csv(tmp_path / "t.csv", index=False)
    flags = ["--response", "y", "--covariates", "sex", "age", "--group", "family"]
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "t.csv"), *flags]) == 0
    status, printed = fle_run(tmp_path, "splits=4")
    assert (status, "3 joint components describe" in printed) == (0, True), printed

    def table(name):
        return pd.read_csv(tmp_path / f"reports/t/{name}.csv")

    scores = table("summary").set_index("method")["score"]
    assert scores["shrink"] < scores["covariates_only"] / 5
    assert (table("signals")["difference"] > 0).all()
    assert table("effects").set_index("term")["effect"]["age"] == pytest.approx(0.1, abs=0.02)
    assert table("outliers")[["id", "signal", "value"]].to_numpy().tolist() == [[0, "a", 9e5]]
    assert set(table("slope")["signal"]) == {"a", "b"}
    held_out = table("predictions").groupby(table("predictions")["id"] // 3)["times_held_out"]
    assert (held_out.nunique() == 1).all()
    for name in ("individuals", "outliers", "modes", "spectrum", "signal_spectra"):
        assert (tmp_path / f"reports/t/figures/{name}.pdf").exists()
    assert list(fle.load(tmp_path / "reports/t/model.json").slope_) == ["a", "b"]
    assert main(["predict", str(tmp_path / "reports/t/model.json"), str(tmp_path / "t.csv")]) == 0


def test_help_explains_the_command_first(capsys):
    assert main(["run", "--help"]) == 0
    assert capsys.readouterr().out.startswith("usage: fle run")


def test_a_profile_after_an_equals_sign():
    assert arguments(["--profile=slurm"])[-2:] == ["--profile", str(PROFILES / "slurm")]
