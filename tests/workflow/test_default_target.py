"""One run of the default target, without any third-party data, and what follows it."""

import json
import re
import shutil
import zipfile

import pandas as pd
import pytest

from fle.files import sha256
from fle.pipeline.config import load_config
from fle.pipeline.sources import Sources
from tests.helpers import LONG, ROOT, Workflow, write_sample

ODD_NAME = "R&D_2 (50%)"
HOSTILE = r'<script>alert("x")</script> $\frac{$ |*a*| \input{x}'


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my runs")
    frame = write_sample(folder / "plain.csv")
    labels = frame["kind"].replace({"high": "=cmd()", "low": HOSTILE})
    odd = frame.assign(id="@" + frame["id"].astype(str), kind=labels)
    odd.rename(columns={"value": HOSTILE}).to_csv(folder / "it's [odd] $(x).csv", index=False)
    studies = {
        ODD_NAME: LONG
        | {
            "source": "it's [odd] $(x).csv",
            "value": HOSTILE,
            "title": HOSTILE,
            "response": {"column": "kind"},
        },
        "bare": LONG | {"source": "plain.csv", "split": "blocked"},
    }
    run = ["bikeshare", "example_rentals", *studies]
    workflow = Workflow(folder, splits=3, run=run, studies=studies)
    workflow.output = workflow.run()
    return workflow


def test_a_study_has_its_tables_and_figures(done):
    folder = done / "reports/example_rentals"
    summary, splits = pd.read_csv(folder / "summary.csv"), pd.read_csv(folder / "splits.csv")
    assert list(summary.columns[:4]) == ["method", "order", "score", "se"]
    assert list(splits.columns[:4]) == ["split", "method", "order", "score"]
    baselines = ["no_covariate", "curve_average", "last_value"]
    assert list(summary["method"]) == [*load_config({})["methods"], *baselines]
    assert list(summary["score"]) == pytest.approx(
        list(splits.groupby("method", sort=False)["score"].mean())
    )
    assert len(pd.read_csv(folder / "scores.csv")) == 115
    names = {"curves", "response", "slope", "eigenfunctions", "ladle", "orders", "score_by_order"}
    names |= {"modes", "spectrum", "variance", "covariance", "scores", "predicted", "calibration"}
    for suffix in ("png", "pdf"):
        assert {path.stem for path in folder.glob(f"figures/*.{suffix}")} == names
    provenance = json.loads((done / "reports/provenance.json").read_text())
    assert {"name": "plain.csv", "sha256": sha256(done / "plain.csv")} in provenance["inputs"]


def test_a_study_without_a_response_has_orders_and_scores(done):
    orders = pd.read_csv(done / "reports/bare/orders.csv", index_col="method")["order"]
    assert orders["auto"] == 2
    assert list(pd.read_csv(done / "reports/bare/scores.csv").columns) == [
        "id",
        "score_1",
        "score_2",
    ]


def test_an_example_says_that_it_is_not_the_papers(done):
    assert "which are not the paper&#39;s data" in (done / "reports/index.html").read_text()


def test_a_missing_source_is_announced_and_fails_only_the_paper(done):
    advice = "put it at data/raw/trips2017/2017-capitalbikeshare-tripdata.zip"
    for text in (done.output, (done / "reports/index.html").read_text()):
        assert "bikeshare was not run" in text
        assert advice in text
    assert "cannot be had: this run is offline" in done.run("paper", fails=True)


def test_a_users_text_stays_text(done):
    folder = done / "reports" / ODD_NAME
    assert "<script>" not in (done / "reports/index.html").read_text()
    assert r"\input" not in (folder / "table.tex").read_text()
    assert not re.search(r"<script|(?<!\\)\*a", (folder / "table.md").read_text())
    predictions = pd.read_csv(folder / "predictions.csv")
    assert set(predictions["observed"]) == {"'=cmd()", HOSTILE}
    assert predictions["id"].str.startswith("'@").all()


def test_a_second_run_does_nothing(done):
    output = done.run()
    assert "Nothing to be done" in output
    assert output.split("== Summary ==")[1] == done.output.split("== Summary ==")[1]
    assert output.splitlines()[-2].endswith("reports/index.html")
    assert output.endswith("did not check the paper's table for bikeshare.\n")


def test_a_change_to_one_study_reruns_it_alone(done):
    studies = done.config["studies"] | {"bare": done.config["studies"]["bare"] | {"max_order": 3}}
    changed = Workflow(done.folder, **done.config | {"studies": studies})
    rules = {("evaluate", "bare"), ("summarise", "bare"), ("draw", "bare")}
    assert changed.planned() == rules | {("page", None), ("all", None)}


@pytest.mark.parametrize("flags", [["--until", "clean"], ["--touch"]], ids=["until", "touch"])
def test_a_run_that_stops_short_disowns_the_old_answer(done, tmp_path, flags):
    shutil.copytree(done.folder, tmp_path, dirs_exist_ok=True)
    bare = done.config["studies"]["bare"] | {"response": {"column": "amount"}}
    changed = Workflow(tmp_path, **done.config | {"run": ["bare"], "studies": {"bare": bare}})
    for text in (changed.run(*flags), (changed / "reports/summary.txt").read_text()):
        assert ("Out of date" in text, "describe these curves" in text) == (True, False)
    assert (changed / "reports/index.html").read_text().count("Out of date") == 1
    assert ("summarise", "bare") in changed.planned()


def test_a_change_to_the_code_reruns_what_uses_it(done, tmp_path):
    copy = tmp_path / "checkout"
    for name in ("fle", "workflow", "profiles", "envs", "data/examples", "data/published"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, copy)
    workflow = Workflow(done.folder, copy, **done.config)
    for module, rules in (
        ("report/study_figures.py", {"draw"}),
        ("methods/aic_li.py", {"evaluate", "summarise", "draw"}),
    ):
        with (copy / "fle" / module).open("a") as file:
            file.write("# edited\n")
        assert {rule for rule, _ in workflow.planned()} == rules | {"page", "all"}


def test_snakemakes_own_report(done):
    done.run("--report", "report.zip")
    with zipfile.ZipFile(done / "report.zip") as archive:
        held = {archive.read(name) for name in archive.namelist() if not name.endswith("/")}
        page = archive.read("report/report.html").decode()
    for study in ("example_rentals", "bare"):
        folder = done / "reports" / study
        files = [folder / "summary.csv", *folder.glob("figures/*.png")]
        assert len(files) > 5
        assert [file.name for file in files if file.read_bytes() not in held] == []
        assert study in page


def test_braces_in_a_path_are_explained(tmp_path):
    write_sample(tmp_path / "{t}.csv")
    location = Sources(load_config({}), [tmp_path]).locate("*.csv")
    assert "Rename" in location.problem


def test_a_mistake_in_the_config_ends_without_a_traceback(tmp_path):
    output = Workflow(tmp_path, sead=3).run(fails=True)
    assert output.splitlines()[1:] == ["Config error: unknown key 'sead'. Did you mean 'seed'?"]
