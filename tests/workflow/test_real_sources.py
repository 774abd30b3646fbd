"""Studies on third-party files, and on a download."""

import pandas as pd

from benchmarks.archive import write_trip_archive
from tests.helpers import LONG, Workflow


def test_studies_from_a_config_entry_alone(data, tmp_path):
    def long(file, id, time, value, **response):
        return LONG | {"source": file, "id": id, "time": time, "value": value, "response": response}

    studies = {
        "flies": long("medfly25.csv", "ID", "Days", "nEggs", column="nEggsRemain"),
        "growth": long("growth.csv", "id", "age", "height", column="sex", classes=True),
        "liver": long("pbcseq.csv", "id", "day", "albumin", column="status", classes=True),
        "winter": {
            "source": "2021*-capitalbikeshare-tripdata.zip",
            "layout": "trips",
            "riders": "member",
        },
    }
    workflow = Workflow(
        tmp_path, splits=8, methods=["fle", "auto"], run=["beijing", "liver"], studies=studies
    )
    workflow.environment["FLE_SOURCE_DIRS"] = str(data)
    workflow.run("all", *(f"reports/{name}/summary.csv" for name in studies))
    sizes = {"beijing": 230, "flies": 789, "growth": 93, "liver": 312, "winter": 59}
    for name, size in sizes.items():
        assert len(pd.read_csv(workflow / f"data/processed/{name}/responses.csv")) == size
        summary = pd.read_csv(workflow / f"reports/{name}/summary.csv", index_col="method")
        gain = summary["score"]["auto"] - summary["score"]["no_covariate"]
        assert (gain < 0) == (name in ("flies", "winter"))  # errors fall, accuracies rise
    assert "Paper: order" in (workflow / "reports/beijing/table.md").read_text()
    assert "was expected" not in (workflow / "reports/index.html").read_text()


def test_the_bikeshare_studies_after_a_failed_download(server, tmp_path):
    write_trip_archive(tmp_path / "served", 40_000)
    sources = {"trips2017": {"url": f"{server.url}/2017.zip"}}
    run = ["bikeshare", "bikeshare_hourly"]
    workflow = Workflow(tmp_path, splits=2, run=run, paper=run, sources=sources)
    workflow.environment = {}

    server.replies = [{"status": 404}]
    assert "answered 404" in workflow.run()
    assert "answered 404" in workflow.run("paper", fails=True)

    server.replies = [{"body": (tmp_path / "served").read_bytes()}]
    output = workflow.run()
    assert "not run" not in output
    assert (workflow / "data/raw/trips2017/2017.zip").read_bytes() == server.replies[0]["body"]
    assert len(list((workflow / "data/interim/tables").glob("*.parquet"))) == 1
    assert len(pd.read_csv(workflow / "data/processed/bikeshare/curves.csv")) == 116 * 72
    assert "expected to have rows 646510" in (workflow / "reports/index.html").read_text()
    assert "Nothing to be done" in workflow.run()
    assert len(server.requests) == 3

    sources["trips2017"]["sha256"] = "0" * 64
    assert "the config demands" in workflow.run(fails=True)
