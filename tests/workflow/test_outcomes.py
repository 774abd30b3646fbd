"""What a study and the commands say of intervals, probabilities and the direction of effects."""

import io

import numpy as np
import pandas as pd
import pytest
import yaml

from fle import load, simulate
from fle.cli import main
from tests.helpers import LONG, Workflow


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("outcomes"), np.random.default_rng(0)
    frame = simulate(300, 8, [9, 4], design="regular", noise=0.25, random_state=5).to_long()
    level = frame.groupby("id")["value"].mean()
    level = (level - level.mean()) / level.std()
    age = rng.normal(size=300)
    columns = {"dose": rng.lognormal(level, 0.5), "age": age}
    columns["died"] = (rng.logistic(2 * level + age) > 0).astype(int)
    frame.join(pd.DataFrame(columns, level.index), on="id").round(5).to_csv(
        folder / "x.csv", index=False
    )
    studies = {
        "papers": {"response": {"column": "dose"}, "methods": ["fle"], "final_method": "fle"},
        "logged": {"response": {"column": "dose", "transform": "log"}},
        "death": {
            "response": {"column": "died", "classes": True, "reference": 0},
            "covariates": ["age"],
        },
    }
    studies = {name: {"source": "x.csv", **LONG, **own} for name, own in studies.items()}
    workflow = Workflow(folder, splits=20, methods=["shrink"], studies=studies, run=list(studies))
    workflow.run()
    return workflow


def test_the_page_warns_where_the_intervals_fail_and_only_there(run):
    page = (run / "reports/index.html").read_text()
    summary = (run / "reports/summary.txt").read_text()
    assert "intervals of the highest predictions" in page
    assert " ".join(summary.split()).count("Do not trust the 90% intervals") == 1
    for name in ("papers", "logged", "death"):
        assert (run / f"reports/{name}/figures/calibration.png").exists()


def test_a_transformed_response_is_also_given_in_its_own_unit(run, capsys):
    table = pd.read_csv(run / "reports/logged/predictions.csv").query("method == 'shrink'")
    doses = pd.read_csv(run / "x.csv").groupby("id")["dose"].first()
    assert table["observed_original"].to_numpy() == pytest.approx(doses[table["id"]].to_numpy())
    assert table["upper_original"].to_numpy() == pytest.approx(np.exp(table["upper"]).to_numpy())
    squares = (table["predicted_original"] - table["observed_original"]) ** 2
    row = pd.read_csv(run / "reports/logged/summary.csv").iloc[0]
    assert row["rmse_original"] ** 2 == pytest.approx(
        np.average(squares, weights=table["times_held_out"]), 0.05
    )
    assert main(["predict", str(run / "reports/logged/model.json"), str(run / "x.csv")]) == 0
    new = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert new["lower_original"].to_numpy() == pytest.approx(np.exp(new["lower"]).to_numpy())


def test_a_study_of_classes_says_which_one_its_effects_favour(run):
    effect = pd.read_csv(run / "reports/death/effects.csv").iloc[0]
    assert effect[["class", "reference", "favours"]].tolist() == [1, 0, 1]
    assert load(run / "reports/death/model.json").effects_.loc["age", "1"] == pytest.approx(
        effect["effect"]
    )
    page = (run / "reports/index.html").read_text()
    for words in (
        "positive slope or effect favours “1”",
        "Odds ratio",
        "Its AUC is",
        "ROC curve of",
    ):
        assert words in page


def test_the_effect_of_a_higher_curve_is_the_integral_of_the_slope(run):
    shift, slope = (pd.read_csv(run / f"reports/death/{name}.csv") for name in ("shifts", "slope"))
    assert shift["effect"][0] == pytest.approx(np.trapezoid(slope["slope"], slope["time"]))
    assert 0 < shift["se"][0] < np.trapezoid(slope["se"], slope["time"])
    assert (shift["lower"][0] > 0, shift["favours"][0]) == (True, 1)
    assert "by one unit at all times" in (run / "reports/index.html").read_text()


def test_the_methods_give_the_transform_and_the_sizes_of_the_classes(run):
    assert "judged as the logarithm" in (run / "reports/logged/methods.md").read_text()
    deaths = pd.read_csv(run / "x.csv").groupby("id")["died"].first().sum()
    assert f"{deaths} in “1”" in (run / "reports/death/methods.md").read_text()


def test_a_code_as_the_response_draws_a_warning_whose_advice_works(run, capsys):
    command = ["fit", str(run / "x.csv"), "--response", "died", "--out", str(run / "m.json")]
    for more, warns in (
        ([], True),
        (["--classes", "true"], False),
        (["--classes", "false"], False),
    ):
        assert main(command + more) == 0
        assert ("such as a status, set --classes true" in capsys.readouterr().err) == warns
        assert hasattr(load(run / "m.json"), "classes_") == ("true" in more)
    for more, message in (([], "Add --classes true"), (["--classes"], "the classes are '0', '1'")):
        assert main([*command, "--reference", "2", *more]) == 1
        assert message in capsys.readouterr().err


def test_init_writes_the_first_class_as_the_reference(run, tmp_path):
    assert (
        main(
            ["init", str(tmp_path), "--from", str(run / "x.csv"), "--response", "died", "--classes"]
        )
        == 0
    )
    (study,) = yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"].values()
    assert study["response"]["reference"] == "0"


@pytest.mark.parametrize(("flags", "floor"), [([], 0), (["--allow-negative"], -np.inf)])
def test_a_flag_lifts_the_floor(run, flags, floor):
    assert (
        main(
            ["fit", str(run / "x.csv"), "--response", "dose", "--out", str(run / "m.json"), *flags]
        )
        == 0
    )
    assert load(run / "m.json").model_.floor == floor
