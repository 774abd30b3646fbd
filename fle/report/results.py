"""A finished study, as the files in its folders describe it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fle.files import read_csv, read_json

_TEXT = ("id", "class", "term", "signal", "step", "detail")


@dataclass
class StudyResults:
    """`folder` is the study's folder of reports, and `processed` that of its cleaned data."""

    folder: Path
    processed: Path

    @cached_property
    def about(self) -> dict[str, Any]:
        """The description of the data."""
        return read_json(self.processed / "study.json")

    @cached_property
    def fit(self) -> dict[str, Any]:
        """The facts of the fit to all curves."""
        return read_json(self.folder / "fit.json")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row a method, indexed by its name."""
        return self.table("summary").set_index("method", drop=False).rename_axis(None)

    @property
    def task(self) -> str | None:
        """Whether this is a "regression" or a "classification", or None without a response."""
        return self.about["task"]

    @property
    def tested(self) -> str:
        """The method whose test results are shown: the saved one, if the splits ran it."""
        return self.fit["tested_method"]

    @property
    def is_weighted(self) -> bool:
        """Whether the classes have equal weight, so that the balanced accuracy judges a model."""
        return self.task == "classification" and bool(self.fit["settings"]["class_weight"])

    def table(self, name: str) -> pd.DataFrame:
        """One of the study's CSV files."""
        folder = self.processed if name in ("cleaning", "responses") else self.folder
        labels = ("observed", "predicted", "response") if self.task == "classification" else ()
        return read_csv(folder / f"{name}.csv", text=(*_TEXT, *labels))


def judged_scores(folder: Path) -> pd.Series:
    """A study's test scores by method and split. Under `class_weight` they are balanced."""
    splits = read_csv(folder / "splits.csv").set_index(["method", "split"])
    return splits["balanced_score" if "balanced_score" in splits else "score"]
