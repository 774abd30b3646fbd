"""What a kind of response provides, and the values that it works with."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.prediction.linear import LinearModel
from fle.prediction.nested import NestedModels
from fle.prediction.ridge import Targets
from fle.prediction.scored import Scored
from fle.words import estimate, number, places_for

INTERVAL_LEVEL = 0.9  # of the prediction intervals that a study tests

# How far the 95% interval of a mean reaches, given one value for each held-out curve.
Margin = Callable[[Array], float]


@dataclass(frozen=True)
class Measure:
    """A column of a study's summary, and how it is shown: by its `form`, or to some `places`."""

    column: str
    title: str
    places: int | None = None
    form: Callable[[float], str] | None = None

    def places_for(self, values: pd.Series) -> int:
        """The decimal places of these values, and of differences between them."""
        return places_for(values) if self.places is None else self.places

    def cells(self, values: pd.Series) -> pd.Series:
        """The values as text."""
        if self.form:
            return values.map(self.form)
        return values.apply(number, places=self.places_for(values))


CURVE_ERROR = Measure("reconstruction_error", "Curve error", form=estimate)


@dataclass(frozen=True)
class Prediction:
    """What a model says of new curves.

    Attributes
    ----------
    values : one number or class for each curve.
    bounds : curves × (lower, upper), if the model gives intervals.
    log_chances : curves × `classes`, if the model gives probabilities.
    """

    values: Array
    bounds: Array | None = None
    log_chances: Array | None = None
    classes: Array | None = None

    @property
    def chances(self) -> Array:
        """The probabilities."""
        assert self.log_chances is not None
        return np.exp(self.log_chances)

    @property
    def ends(self) -> dict[str, Array]:
        """Any bounds, as columns."""
        return (
            {} if self.bounds is None else {"lower": self.bounds[:, 0], "upper": self.bounds[:, 1]}
        )


@dataclass(frozen=True)
class Outcome:
    """The predictions for one split's test curves, and their measures by column.

    `details` has a value for each curve in each of the kind's `detail_columns`, or is empty.
    """

    predicted: Array
    measures: dict[str, float]
    details: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    """The base of the kinds. By itself it stands for no response, and is false.

    Attributes
    ----------
    classes : each label with its description, in order, where responses are positions in them.
    is_weighted : whether all classes count alike.
    task : the kind's name in files and arguments.
    family : the unpenalised models on the leading scores.
    score : the measure by which splits are compared.
    shown, further : the measures that most readers want, and those that few do.
    axis : what a figure shows of each fixed order.
    scores_in_words, regression, loss : the words for `score`, `family` and what that minimises.
    guess : the words for the best prediction without a curve.
    """

    classes: Mapping[Any, str] = field(default_factory=dict)
    is_weighted: bool = False

    task: ClassVar[Any] = None
    has_classes: ClassVar[bool] = False
    higher_is_better: ClassVar[bool] = False
    family: ClassVar[Callable[..., NestedModels]]
    score: ClassVar[Measure] = Measure("score", "Score")
    shown: ClassVar[tuple[Measure, ...]] = ()
    further: ClassVar[tuple[Measure, ...]] = ()
    further_in_words: ClassVar[str] = ""
    scores_in_words: ClassVar[str]
    axis: ClassVar[Measure] = Measure(CURVE_ERROR.column, "Squared error of the test curves")
    regression: ClassVar[str]
    guess: ClassVar[str]
    loss: ClassVar[str]

    def __bool__(self) -> bool:
        return self.task is not None

    @property
    def judged(self) -> Measure:
        """The measure by which a model is better or worse than another."""
        return self.score

    @property
    def detail_columns(self) -> list[str]:
        """What is known of a test curve beside its prediction, and is averaged over the splits."""
        return []

    def labelled(self, values: Array) -> Array:
        """Responses as the user wrote them."""
        return values

    def coded(self, response: Array) -> tuple[Array, Array | None]:
        """The curves × targets that a least-squares method fits, and any classes among them."""
        raise NotImplementedError

    def read_out(self, targets: Targets, errors: Array) -> tuple[Array, Array, Array]:
        """Turn fits of the targets into predictors, given their held-out `errors`.

        A predictor is ``fitted @ table + offset``. Return those two, and the held-out predictors.
        """
        raise NotImplementedError

    def predict(self, model: LinearModel, new: Scored, level: float | None = None) -> Prediction:
        """Apply a model, with intervals at that `level` if the kind has them."""
        raise NotImplementedError

    def predict_with(self, estimator: Any, columns: Array) -> Prediction:
        """Apply a scikit-learn estimator that was fitted to the `labelled` responses."""
        raise NotImplementedError

    def outcome(self, prediction: Prediction, truth: Array) -> Outcome:
        """Measure a prediction against the true responses."""
        raise NotImplementedError

    def scores(self, predictors: Array, classes: Array | None, truth: Array) -> Array:
        """The `score` of each of several models, whose predictors lie along the first axis."""
        raise NotImplementedError

    def curve_scores(self, predicted: Array, truth: Array) -> Array:
        """The `score` of each prediction alone."""
        raise NotImplementedError

    def score_interval(self, score: float, margin: float, count: int) -> tuple[float, float]:
        """The 95% interval score ± margin of `count` curves, bent to the range of a `score`."""
        return np.nan, np.nan

    def usual(self, predicted: pd.Series, curves: pd.Series) -> Array:
        """One prediction for each curve, in rising order, from those of several splits."""
        raise NotImplementedError

    def pooled(self, scores: pd.Series, guessed: float, confusion: pd.DataFrame) -> pd.DataFrame:
        """The measures of all splits together, from each method's mean score and a guess's."""
        return pd.DataFrame(np.nan, scores.index, ["rmse", "r2", "balanced_accuracy"])

    def levels(self, held_out: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
        """One method's `predicted` and `observed` numbers by curve: for each class, or for None."""
        raise NotImplementedError

    def over_curves(self, held_out: pd.DataFrame, margin: Margin) -> dict[str, float]:
        """The measures of one method that rest on each curve's mean held-out prediction."""
        return {}

    def in_words(self, row: pd.Series, unit: str) -> str:
        """How well one row of a summary predicts, such as "an RMSE of 3 mg"."""
        raise NotImplementedError

    def interval_in_words(self, row: pd.Series, unit: str) -> str:
        """A sentence with the interval of one row's score."""
        raise NotImplementedError

    def gap_in_words(self, gap: float, scores: pd.Series) -> str:
        """A difference between two of the scores, with its unit."""
        raise NotImplementedError

    def amount(self, row: pd.Series, unit: str) -> str:
        """The number of `in_words` alone, such as "3 mg"."""
        raise NotImplementedError

    def aside(self, row: pd.Series) -> str:
        """A second measure in brackets, which can be compared between studies, if there is one."""
        raise NotImplementedError
