"""A study's result. The report, the terminal and the files are views of it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fle.estimators.difference import Difference
from fle.methods import Catalogue
from fle.methods.base import Method
from fle.responses import Kind, kind_of
from fle.study.facts import DataFacts, FitFacts
from fle.study.protocol import Protocol
from fle.study.splitters import Splitter
from fle.study.units import side_by_side
from fle.study.verdicts import UNDECIDED, Judge
from fle.words import counted


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What the splits gave.

    Attributes
    ----------
    summary : one row a method: its usual order, its measures and its paired differences.
    splits : one row for each split and method.
    predictions : each curve's mean held-out prediction, or commonest class, by method, with its
        mean bounds or probabilities.
    test_curves : the ids that each split held out.
    by_order : the mean test score of each fixed order.
    confusion : how often each method took each class for each.
    signals : the score of the shrunken model without each signal.
    unit_scores : what the intervals rest on, if that is dates, groups or curves and not splits.
    calibration : by fifth of the predictions, their mean, the mean observed and any coverage.
    """

    summary: pd.DataFrame
    splits: pd.DataFrame
    predictions: pd.DataFrame
    test_curves: pd.DataFrame
    by_order: pd.DataFrame
    confusion: pd.DataFrame
    signals: pd.DataFrame
    unit_scores: pd.DataFrame
    calibration: pd.DataFrame

    def __repr__(self) -> str:
        shown = ["method", "order", "score", "difference_low", "difference_high", "verdict"]
        rows = self.summary[shown].dropna(axis="columns", how="all").to_string(index=False)
        return (
            f"{counted(self.splits['split'].nunique(), 'split')}, against {self.reference}:\n{rows}"
        )

    @property
    def reference(self) -> str:
        """The method from which the differences are taken."""
        return self.summary["reference"].iloc[0]

    @property
    def can_rank(self) -> bool:
        """Whether there was enough test data to put intervals on the differences."""
        return not (self.summary["verdict"] == UNDECIDED).any()

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The summary, indexed by method."""
        return self.summary.set_index("method", drop=False).rename_axis(None)

    def judged_scores(self, method: str) -> pd.Series:
        """A method's score by unit. Under `class_weight` it is the balanced one."""
        table = self.unit_scores if len(self.unit_scores) else self.splits
        return side_by_side(table, "balanced_score" if "balanced_score" in table else "score")[
            method
        ]


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Comparison):
    """The comparison, the fit to all curves, and what is known of both.

    Attributes
    ----------
    orders : each method's order on all curves.
    eigenvalues, eigenfunctions, scores : of the kept components.
    slope, shifts, effects : of the saved model: at each time, at all times, and of the covariates.
    coefficients : of the unpenalised regression on the kept components.
    stretches : those on which the flexible model depends.
    outliers : the values that were set aside.
    forward : the saved model and the baselines on later days, if the splits did not test those.
    difference, means : under `compare_by`, the band and the labels' mean curves.
    folder : where its files are, or will be.
    cleaning : the steps of reading and cleaning, if it came from a file.
    """

    orders: pd.DataFrame
    eigenvalues: pd.DataFrame
    eigenfunctions: pd.DataFrame
    scores: pd.DataFrame
    slope: pd.DataFrame
    shifts: pd.DataFrame
    effects: pd.DataFrame
    coefficients: pd.DataFrame
    stretches: pd.DataFrame
    outliers: pd.DataFrame
    forward: pd.DataFrame
    difference: pd.DataFrame
    means: pd.DataFrame
    data: DataFacts
    fit: FitFacts
    folder: Path = Path()
    cleaning: pd.DataFrame | None = None

    @cached_property
    def protocol(self) -> Protocol:
        """The choices that the analysis was made of."""
        return Protocol(**self.fit.settings)

    @property
    def methods(self) -> Catalogue:
        """The methods behind the names in its tables."""
        return self.protocol.catalogue

    @cached_property
    def kind(self) -> Kind:
        """The kind of its response."""
        return kind_of(self.data.task, self.data.classes, bool(self.protocol.class_weight))

    @cached_property
    def mean_difference(self) -> Difference | None:
        """The comparison of the labels' mean curves, if the study has `compare_by`."""
        known = self.fit.difference
        return Difference(table=self.difference, means=self.means, **known) if known else None

    @property
    def reference_class(self) -> str:
        """The label of the class against which slopes and effects are log odds, if any."""
        return self.data.reference or ["", *self.data.classes][-1]

    @property
    def selector(self) -> Method:
        """The method that chose the kept components."""
        return self.methods[self.fit.method]

    @property
    def saved(self) -> Method:
        """The method of the saved model."""
        return self.methods[self.fit.saved_method]

    @property
    def tested(self) -> Method:
        """The saved method, or the nearest one if the splits did not run it."""
        return self.methods[self.fit.tested_method]

    @cached_property
    def compared(self) -> list[Method]:
        """The methods that the splits ran."""
        return [self.methods[name] for name in self.rows.index]

    @property
    def splitter(self) -> Splitter:
        """What made the splits."""
        return self.protocol.splitter(self.fit.splits)

    def ran(self, method: Method) -> bool:
        """Whether the splits ran a method."""
        return method.name in self.rows.index

    def paired(self, differences: pd.Series) -> dict[str, Any]:
        """The mean, the interval and the verdict of one difference in the score for each unit."""
        judge = Judge(self.fit.test_to_training, self.kind.higher_is_better, self.splitter.interval)
        return judge(differences)

    def verdict(self, method: Method, rival: Method) -> str:
        """Whether a method is better or worse than another."""
        scores = self.judged_scores
        return self.paired(scores(method.name) - scores(rival.name))["verdict"]


@dataclass(frozen=True, eq=False, repr=False)
class JointResult:
    """A study that varies.

    Attributes
    ----------
    studies : one row a combination, with its name, its label and any problem.
    summary : the summaries of those that ran, stacked.
    across : one row a method, over all of them.
    kind : that of their responses, if they share one.
    varied : the config keys that vary.
    load : gives a combination's own result by its name.
    """

    studies: pd.DataFrame
    summary: pd.DataFrame
    across: pd.DataFrame
    kind: Kind
    methods: Catalogue
    varied: list[str]
    warnings: list[str]
    folder: Path
    load: Callable[[str], StudyResult]


# Each is a CSV file of this name.
TABLES = [key.name for key in fields(StudyResult) if key.type is pd.DataFrame]
