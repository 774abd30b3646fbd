import pandas as pd

from tests.helpers import Workflow


def test_a_narrowed_simulation(tmp_path):
    only = {"n": 200, "noise": [1, 2], "m": [11, 15, 51], "d": [3, 6, 0, "infinite"]}
    simulation = {
        "replicates": 2,
        "figure_runs": 10,
        "methods": ["fle", "aic_li", "auto"],
        "only": only,
    }
    workflow = Workflow(tmp_path, run=[], simulation=simulation)
    workflow.run("simulation")

    folder = workflow / "reports/simulation"
    accuracy = pd.read_csv(folder / "accuracy.csv")
    assert list(accuracy.columns[:8]) == [
        "scores",
        "d",
        "n",
        "m",
        "design",
        "noise",
        "method",
        "accuracy",
    ]
    assert accuracy.groupby("method").size().to_dict() == dict.fromkeys(
        ["fle", "fle_text", "aic_li", "auto"], 12
    )
    assert accuracy["published"].count() == 24
    assert accuracy.query("method == 'auto'")["accuracy"].mean() > 0.9
    assert pd.read_csv(folder / "suite.csv").query("d == 'infinite'")["accuracy"].isna().all()
    assert (folder / "tables.tex").read_text().count(r"\begin{table}") == 8 + 2
    figures = {"accuracy", "suite", "against_published", "agreement", "ladle", "halves"}
    assert {path.stem for path in folder.glob("figures/*.pdf")} == figures
    answers = (workflow / "reports/summary.txt").read_text()
    assert "In the paper's settings, the selector “Recommended” finds" in answers
    assert "In the second suite, the selector “Recommended” finds" in answers

    # The default target keeps the section, and never brings it up to date.
    simulation["replicates"] = 3
    assert "simulate" not in workflow.run().split("Building DAG")[1].replace("simulation", "")
    assert "The simulation study (out of date)" in (workflow / "reports/index.html").read_text()
