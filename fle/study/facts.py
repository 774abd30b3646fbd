"""What is known of a study beside its tables. `study.json` and `fit.json` hold these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any, TypeVar, get_type_hints

T = TypeVar("T")


@dataclass(frozen=True)
class DataFacts:
    """The cleaned data of a study.

    Attributes
    ----------
    problem : why it cannot be run, if that is so. The later attributes are then empty.
    is_combination : whether it is one of a study that varies, which may go on without it.
    inputs : the name and the checksum of each file.
    labels : for the axes of `time`, `value` and `response`.
    task : the name of the response's kind.
    classes, class_sizes : by label, a description and the number of curves.
    reference : the label of the class against which log odds are given, if one was chosen.
    cuts, measured : the cut points, and the responses before they were cut into classes.
    covariates, groups : one value for each curve.
    arms : each curve's label under `compare_by`.
    test : the ids of a fixed test set.
    account : what was read, left out and mended, in sentences.
    reading : what a saved model needs to read a file like this one.
    """

    problem: str | None = None
    is_combination: bool = False
    warnings: list[str] = field(default_factory=list)
    inputs: list[dict[str, str]] = field(default_factory=list)
    curves: int = 0
    observations: int = 0
    labels: dict[str, Any] = field(default_factory=dict)
    task: str | None = None
    classes: dict[str, str] = field(default_factory=dict)
    class_sizes: dict[str, int] = field(default_factory=dict)
    reference: str | None = None
    cuts: list[float] | None = None
    measured: list[float] | None = None
    signals: list[str] | None = None
    covariates: dict[str, list[Any]] | None = None
    groups: list[Any] | None = None
    arms: list[str | None] | None = None
    test: list[str] | None = None
    account: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Kept:
    """The selector that was asked for, and its order.

    That carries the `share` of the variance that is not noise, and the `observed` share of all.
    """

    selector: str
    order: int
    share: float
    observed: float = float("nan")


@dataclass(frozen=True)
class Answer:
    """How many components some curves have. All but `kept` follows the recommended selector.

    Attributes
    ----------
    too_few, at_limit : whether the number of curves, or `max_order`, left the order open.
    by_stability : whether the components fade, so that those were counted that would recur.
    explaining : the order that explains 99% of the variance.
    predicting : the order that predicts the response best, if there is one.
    worst : the outlying values that lie farthest out.
    bad_curves : the ids of the curves that were set aside whole.
    noise, heavy_tails : for each signal, how its noise differs from white and from Gaussian.
    signals : the `order` and the `verdict` of each signal alone, if there are several.
    """

    verdict: str | None
    order: int
    plausible: list[int]
    kept: Kept
    explaining: int
    too_few: bool = False
    at_limit: bool = False
    by_stability: bool = False
    predicting: int | None = None
    n_outliers: int = 0
    worst: list[dict[str, Any]] = field(default_factory=list)
    bad_curves: list[str] = field(default_factory=list)
    noise: dict[str, list[str]] = field(default_factory=dict)
    heavy_tails: list[bool] = field(default_factory=list)
    signals: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Prepared:
    """In sentences: the steps of `prepare`, and the timing that they took out."""

    steps: list[str]
    timing: list[str]


@dataclass(frozen=True)
class Leaks:
    """What may flatter a study's test results. Each warning is empty where it does not apply.

    Attributes
    ----------
    copies : of near-copies that no group joins.
    dates, groups : of training and test curves that share these.
    ends_tell : whether the times at which the curves end go with the response.
    """

    copies: str = ""
    dates: str = ""
    groups: str = ""
    ends_tell: bool = False

    @property
    def messages(self) -> list[str]:
        """The warnings that apply."""
        return [own for own in (self.copies, self.dates, self.groups) if own]


@dataclass(frozen=True)
class FitFacts:
    """The fit to all of a study's curves, and how it was tested.

    Attributes
    ----------
    method, order, note, explained : the selector of the kept components, and its result.
    saved_method : that of `model.json`.
    tested_method : the method whose test results are shown: the saved one, if the splits ran it.
    fixed_order_estimator : the estimator behind the scores by order.
    points : the fewest and the most of any curve.
    splits, test_to_training : how many splits ran, and the ratio of their two sets' sizes.
    settings : the study's `Protocol`.
    labels, labels_as_read : for the axes, after and before `prepare`.
    unlike_paper : the ways in which the data or the splits are not those of a published table.
    has_one_width : whether the saved model gives all curves the same interval.
    has_floor : whether it stops its predictions and bounds at 0.
    held_out_together : what the saved model's own validation left out, if not single curves.
    difference : under `compare_by`, what a `Difference` has beside its tables.
    title, credit : of the study, and for its data.
    """

    method: str
    order: int
    note: str
    explained: float
    estimator: str
    bandwidths: dict[str, dict[str, Any]]
    noise_variance: float
    answer: Answer
    saved_method: str
    fixed_order_estimator: str
    points: list[int]
    preparation: Prepared
    tested_method: str
    splits: int
    test_to_training: float
    settings: dict[str, Any]
    labels: dict[str, Any]
    labels_as_read: dict[str, Any]
    version: str
    warnings: list[str] = field(default_factory=list)
    problem: None = None
    unlike_paper: list[str] = field(default_factory=list)
    has_one_width: bool = False
    has_floor: bool = False
    held_out_together: str = ""
    leaks: Leaks = Leaks()
    difference: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    credit: str = ""


def from_json(cls: type[T], content: Mapping[str, Any]) -> T:
    """Undo `dataclasses.asdict`. A key that an earlier release lacked takes its default."""
    types: dict[str, Any] = get_type_hints(cls)
    known = {key: value for key, value in content.items() if key in types}
    nested = {k: from_json(types[k], v) for k, v in known.items() if is_dataclass(types[k])}
    return cls(**known | nested)
