import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pandas as pd
import pytest

from fle.cli import main
from fle.commands.init import TEMPLATE
from fle.pipeline.config import load_config, read_config
from fle.pipeline.plan import Plan
from tests.helpers import ROOT, SELECTORS, write_sample


def test_order_guesses_and_recommends(tmp_path, capsys):
    write_sample(tmp_path / "t.csv")
    assert main(["order", str(tmp_path / "t.csv"), "--response", "amount"]) == 0
    output = capsys.readouterr().out
    assert "Guessed: id = id, layout = long, time = time, value = value." in output
    assert output.startswith("2 components describe these curves.")
    assert "The components end clearly at 2" in output
    assert set(SELECTORS) <= set(output.split())


def test_order_as_json_with_a_plot(tmp_path, capsys):
    write_sample(tmp_path / "t.csv").pivot(index="id", columns="time", values="value").to_csv(
        tmp_path / "w.csv"
    )
    flags = ["--wide", "--method", "fle", "--max-order", "4", "--json", "--resamples", "3"]
    assert main(["order", str(tmp_path / "w.csv"), *flags, "--plot", str(tmp_path / "p.png")]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["order"], record["method"], record["n_curves"]) == (2, "fle", 40)
    assert (record["verdict"], record["plausible"][0], record["n_outliers"]) == ("clear", 2, 0)
    assert record["eigenvalues"] == sorted(record["eigenvalues"], reverse=True)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("id,time,a,b\n1,1,2,3\n1,2,4,5\n1,3,1,1\n", [], "--value b    1 curve of 3 points"),
        ("id,date,a\n1,03/04/2017,2\n1,03/05/2017,5\n", [], "Set --date-order"),
        ("id,time,a\n1,1,2\n1,2,5\n", [], "Too few curves"),
        ("id,time,a\n1,1,2\n1,2,5\n", ["--method", "atuo"], "Did you mean 'auto'?"),
        (
            "id,time,a\n1,1,2\n1,2,5\n",
            ["--id", "id", "--time", "a", "time", "--value", "a", "--layout", "long"],
            "one column",
        ),
        (None, [], "There is no file"),
    ],
)
def test_order_explains_mistakes(tmp_path, capsys, text, flags, message):
    if text:
        (tmp_path / "t.csv").write_text(text)
    assert main(["order", str(tmp_path / "t.csv"), *flags]) == 1
    assert message in capsys.readouterr().err


def test_init_writes_valid_entries_and_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path / "new")]) == 0
    path = tmp_path / "new" / "config.yaml"
    assert load_config(read_config(path))["run"] == ["example_rentals", "example_demand"]
    path.write_text(uncommented := re.sub(r"(?m)^  # ", "  ", TEMPLATE.read_text()))
    assert {"visits", "spectra", "station"} <= set(Plan(load_config(read_config(path))).studies)
    assert main(["init", str(tmp_path / "new")]) == 1
    assert path.read_text() == uncommented


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A shell with fle from a wheel. It borrows our dependencies, so nothing is downloaded."""
    folder = tmp_path_factory.mktemp("Ann's wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    (wheel,) = folder.glob("*.whl")
    assert "fle/py.typed" in zipfile.ZipFile(wheel).namelist()
    venv.create(folder / "env")
    (site,) = folder.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "env" / "bin" / "python"
    install = ["install", "--quiet", "--no-index", "--no-deps", "--ignore-installed", wheel]
    subprocess.run([python, "-m", "pip", *install], cwd=folder, check=True)
    environment = os.environ | {
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": "",
        "FLE_OFFLINE": "1",
    }

    def shell(script, cwd):
        done = subprocess.run(
            ["bash", "-ec", script], cwd=cwd, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert shell("python -c 'import fle; print(fle.__file__)'", folder).startswith(str(site))
    return shell


def test_the_wheel_runs_the_examples_in_an_empty_folder(installed, tmp_path):
    installed("fle run --cores 2 --config splits=2", tmp_path)
    assert len(pd.read_csv(tmp_path / "reports/example_weather/test_curves.csv")) < 30
    page = (tmp_path / "reports" / "index.html").read_text()
    assert all(
        text in page for text in ("example_rentals", "example_demand", "beijing was not run")
    )


def test_the_tutorial(installed, tmp_path):
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    shutil.copytree(ROOT / "data" / "examples", tmp_path / "clone" / "data" / "examples")
    commands = re.findall(r"```bash\n(.*?)```", tutorial, re.DOTALL)
    output = installed("\n".join(["exec 2>&1", *commands]), tmp_path / "clone")
    for shown in re.findall(r"```text\n(.*?)```", tutorial, re.DOTALL):
        assert " ".join(shown.split()) in " ".join(output.split())
    for figure in re.findall(r'src="figures/tutorial/(.*?)"', tutorial):
        assert (tmp_path / "bikes" / "reports" / "rentals" / "figures" / figure).is_file()
