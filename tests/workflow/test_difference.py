"""`fle difference`, and `compare_by` in a study."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.difference import broad, draw
from fle import mean_difference
from fle.cli import main
from tests.helpers import LONG, Workflow

CURVES, LABELS = draw(np.random.default_rng(0), broad, sizes=(10, 10), paired=True, noise=0.2)
ROWS = CURVES.to_long().assign(
    arm=lambda rows: np.array(["9", "10"])[LABELS[rows["id"]]], subject=lambda rows: rows["id"] % 10
)


def answer(capsys, *arguments):
    assert main(["difference", *map(str, arguments), "--by", "arm", "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


@pytest.mark.parametrize("form", ["one id a subject", "a group column", "wide"])
def test_the_command_pairs_as_the_library_does(tmp_path, capsys, form):
    table, flags = ROWS, ["--group", "subject"]
    if form == "wide":
        table = ROWS.pivot(index=["subject", "arm"], columns="time", values="value").reset_index()
    elif form == "one id a subject":
        table, flags = ROWS.drop(columns="id"), []
    table.to_csv(tmp_path / "t.csv", index=False)
    found, _ = answer(capsys, tmp_path / "t.csv", *flags, "--plot", tmp_path / "t.png")
    expected = mean_difference(CURVES, LABELS).table
    assert (found["sizes"], found["paired"]) == ({"9": 10, "10": 10}, 10)
    assert_allclose(pd.DataFrame(found["table"])["difference"], expected["difference"])
    assert_allclose(pd.DataFrame(found["table"])["upper"], expected["upper"], atol=0.03)
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_blank_labels_and_unnamed_subjects_are_pointed_out(tmp_path, capsys):
    ROWS.assign(arm=ROWS["arm"].mask(ROWS["id"] == 3)).to_csv(tmp_path / "t.csv", index=False)
    found, err = answer(capsys, tmp_path / "t.csv", "--id", "id", "--value", "value")
    assert found["sizes"] == {"9": 9, "10": 10}
    assert ("'arm' is blank for '3'" in err, "--group subject" in err) == (True, True)


def test_a_measurement_is_no_label(tmp_path, capsys):
    ROWS.assign(arm=ROWS["value"] ** 2).to_csv(tmp_path / "t.csv", index=False)
    assert main(["difference", str(tmp_path / "t.csv"), "--by", "arm", "--id", "id"]) == 1
    assert "'arm' changes along the curves" in capsys.readouterr().err


def test_a_study_compares_the_means_and_its_model_reads_such_a_file(tmp_path, capsys):
    ROWS.drop(columns="id").to_csv(tmp_path / "t.csv", index=False)
    study = LONG | {"source": "t.csv", "id": "subject", "compare_by": "arm"}
    run = Workflow(tmp_path, run=["s"], studies={"s": study}, splits=2, methods=["auto"])
    assert "The mean curves differ by arm (p" in run.run()
    table = pd.read_csv(run / "reports/s/difference.csv")
    assert list(table) == ["time", "difference", "lower", "upper"]
    assert_allclose(table["difference"], mean_difference(CURVES, LABELS).table["difference"])
    assert "were paired" in (run / "reports/s/methods.md").read_text()
    assert "black bars mark" in (run / "reports/index.html").read_text()
    assert main(["predict", str(run / "reports/s/model.json"), str(tmp_path / "t.csv")]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 21
