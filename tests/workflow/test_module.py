"""The Snakefile as a module of a user's own workflow, as docs/running.md shows it."""

import re
import subprocess
import sys

import pytest

from tests.helpers import ROOT, write_sample

SNAKEFILE = re.search(
    r"```python\n(configfile.*?)```", (ROOT / "docs/running.md").read_text(), re.S
)
CONFIG = """
splits: 2
methods: [fle]
run: []
atlas: [my_study]
studies:
  my_study: {source: t.csv, layout: long, id: id, time: time, value: value, title: 010,
             response: {column: amount}}
"""


@pytest.fixture
def snakemake(tmp_path):
    write_sample(tmp_path / "t.csv")

    def run(config, passed, *words):
        text = SNAKEFILE[1].replace("CLONE", str(ROOT)).replace("config: config", passed)
        (tmp_path / "Snakefile").write_text(text)
        (tmp_path / "config.yaml").write_text(config)
        command = [sys.executable, "-m", "snakemake", "--cores", "2", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


def test_a_module_runs_the_studies_of_the_config_that_it_is_given(snakemake, tmp_path):
    printed = snakemake(CONFIG, "config: config", "fle_atlas", "best_method")
    assert "2 components describe" in printed.split("== Summary ==")[1]
    assert (tmp_path / "best.txt").read_text().startswith(("fle,", "curve_average,"))
    assert "<h2>010<" in (tmp_path / "reports/index.html").read_text()  # as typed, and not 8


def test_a_module_takes_a_part_of_a_larger_config(snakemake):
    config = "mine: 1\nfle:" + CONFIG.replace("\n", "\n  ")
    printed = snakemake(config, 'config: config["fle"]', "fle_atlas", "--dry-run")
    assert set(re.findall(r"wildcards: study=(\w+)", printed)) == {"my_study"}
