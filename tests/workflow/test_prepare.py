"""`prepare` means the same in a config, on the command line and in Python."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fle
from fle.cli import main
from fle.pipeline.studies import check_study
from tests.helpers import Workflow

STUDY = {"source": "cycles.csv", "layout": "long", "id": "id", "time": "time", "value": "value"}


def write_cycles(path):
    """Cycles of rank 2 and three lengths. The response needs the length."""
    rng, tables = np.random.default_rng(0), []
    for k in range(40):
        (a, b), frames = rng.normal(size=2), np.arange((13, 25, 37)[k % 3])
        phase = 2 * np.pi * frames / frames[-1]
        values = a * np.sin(phase) + b * np.cos(phase) + rng.normal(0, 0.05, len(frames))
        columns = {"id": f"c{k:02}", "time": frames, "value": values, "y": a + len(frames) / 10}
        tables.append(pd.DataFrame(columns))
    (table := pd.concat(tables)).to_csv(path, index=False)
    return fle.Curves.from_long(table), table.groupby("id")["y"].first()


def test_the_commands_agree_with_python(tmp_path, capsys):
    curves, y = write_cycles(file := f"{tmp_path}/cycles.csv")
    assert not main(["order", "--json", "--method", "auto", "--prepare", "rescale_time", file])
    assert json.loads(capsys.readouterr().out)["order"] == 2
    steps = ["--prepare", "rescale_time", "derivative=1,window=7"]
    assert not main(["fit", file, "--response", "y", *steps, "--out", f"{tmp_path}/command.json"])
    assert "the 7 points around" in capsys.readouterr().out
    model = fle.FPCRegressor(prepare=["rescale_time", {"derivative": {"window": 7}}]).fit(curves, y)
    model.save(tmp_path / "python.json")
    for name in ("command", "python"):
        assert not main(["predict", f"{tmp_path}/{name}.json", file])
        predicted = pd.read_csv(io.StringIO(capsys.readouterr().out))["predicted"]
        assert_allclose(predicted, model.predict(curves), atol=1e-4)


def test_preparations_are_compared_on_the_same_splits(tmp_path):
    study = STUDY | {"response": {"column": "y"}, "vary": {"prepare": [[], ["rescale_time"]]}}
    workflow = Workflow(tmp_path, splits=3, methods=["shrink"], run=["s"], studies={"s": study})
    curves, y = write_cycles(workflow / "cycles.csv")
    workflow.run()
    plain, rescaled = (
        pd.read_csv(workflow / f"reports/s-{label}/splits.csv").pivot(
            index="split", columns="method", values="score"
        )
        for label in ("none", "rescale_time")
    )
    assert_allclose(plain["no_covariate"], rescaled["no_covariate"])
    assert (rescaled["shrink"] < plain["shrink"]).all()
    assert fle.load(workflow / "reports/s-rescale_time/model.json").score(curves, y) > 0.99


def test_a_config_names_a_wrong_step():
    with pytest.raises(fle.InputError, match=r"studies\.s\.prepare: .*Did you mean 'snv'"):
        check_study(STUDY | {"prepare": ["svn"]}, "studies.s")
