"""A response that is a class, judged by how often it is right."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import listing
from fle.prediction.classes import discriminant
from fle.prediction.linear import LinearModel
from fle.prediction.logit import MultinomialLogit
from fle.prediction.newton import label_losses, log_probabilities
from fle.prediction.ridge import Targets
from fle.prediction.scored import Scored
from fle.responses.kind import Kind, Margin, Measure, Outcome, Prediction
from fle.responses.probabilities import probability_measures
from fle.responses.ranges import around_share
from fle.words import number

_BALANCED = Measure("balanced_accuracy", "Balanced accuracy", places=3)


class Classes(Kind):
    """One of several labels for each curve. A predictor holds log odds against the last."""

    task = "classification"
    has_classes = higher_is_better = True
    family = MultinomialLogit
    score = Measure("score", "Accuracy", places=3)
    shown = (score, _BALANCED)
    further = (
        _BALANCED,
        Measure("log_loss", "Log loss", places=3),
        Measure("auc", "AUC", places=3),
        Measure("brier", "Brier score", places=3),
    )
    axis = Measure("score", "Test accuracy")
    scores_in_words = "accuracies"
    regression = "multinomial logistic regression"
    guess = "the commonest class"
    loss = "log loss"

    @property
    def judged(self) -> Measure:
        return _BALANCED if self.is_weighted else self.score

    @property
    def detail_columns(self) -> list[str]:
        return [f"p_{label}" for label in self.classes]

    def labelled(self, values: Array) -> Array:
        return np.array(list(self.classes))[values.astype(int)] if self.classes else values

    def coded(self, response: Array) -> tuple[Array, Array]:
        classes, codes = np.unique(response, return_inverse=True)
        return np.eye(len(classes))[codes], classes

    def read_out(self, targets: Targets, errors: Array) -> tuple[Array, Array, Array]:
        return discriminant(targets, errors)

    def predict(self, model: LinearModel, new: Scored, level: float | None = None) -> Prediction:
        assert model.classes is not None
        logs = log_probabilities(model.predictor(new))
        return Prediction(model.classes[logs.argmax(axis=1)], None, logs, model.classes)

    def predict_with(self, estimator: Any, columns: Array) -> Prediction:
        labels = pd.Index(list(self.classes))
        predicted = np.reshape(estimator.predict(columns), len(columns))
        values = labels.get_indexer(predicted)
        if len(others := predicted[values < 0]):
            raise ValueError(f"it predicts {others[0]}, and the classes are {listing(labels)}")
        if not hasattr(estimator, "predict_proba"):
            return Prediction(values)
        if not np.isfinite(chances := estimator.predict_proba(columns)).all():
            raise ValueError("some of its probabilities are NaN or infinite")
        logs = np.log(np.maximum(chances, 1e-300))
        return Prediction(values, None, logs, labels.get_indexer(estimator.classes_))

    def outcome(self, prediction: Prediction, truth: Array) -> Outcome:
        measures = {"score": float(np.mean(prediction.values == truth))}
        if prediction.log_chances is None or prediction.classes is None:
            return Outcome(prediction.values, measures)
        losses = label_losses(prediction.log_chances, prediction.classes, truth)
        measures["log_loss"] = float(losses.mean())
        chances = prediction.chances @ (prediction.classes[:, None] == range(len(self.classes)))
        return Outcome(
            prediction.values, measures, dict(zip(self.detail_columns, chances.T, strict=True))
        )

    def scores(self, predictors: Array, classes: Array | None, truth: Array) -> Array:
        assert classes is not None
        return np.mean(classes[log_probabilities(predictors).argmax(axis=-1)] == truth, axis=-1)

    def curve_scores(self, predicted: Array, truth: Array) -> Array:
        return (predicted == truth).astype(float)

    def score_interval(self, score: float, margin: float, count: int) -> tuple[float, float]:
        return around_share(score, count, margin)

    def usual(self, predicted: pd.Series, curves: pd.Series) -> Array:
        return predicted.groupby([curves, predicted]).size().unstack().idxmax(axis=1).to_numpy()

    def pooled(self, scores: pd.Series, guessed: float, confusion: pd.DataFrame) -> pd.DataFrame:
        balanced = [by_class(confusion, method)["sensitivity"].mean() for method in scores.index]
        return super().pooled(scores, guessed, confusion).assign(balanced_accuracy=balanced)

    def levels(self, held_out: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
        for label, column in zip(self.classes, self.detail_columns, strict=True):
            own = {"predicted": held_out[column], "observed": held_out["observed"] == label}
            yield label, pd.DataFrame(own).dropna()

    def over_curves(self, held_out: pd.DataFrame, margin: Margin) -> dict[str, float]:
        if np.isnan(chances := held_out[self.detail_columns].to_numpy()).any():
            return {}
        indicators = np.column_stack([held_out["observed"] == label for label in self.classes])
        return probability_measures(indicators, chances, margin)

    def in_words(self, row: pd.Series, unit: str) -> str:
        name = "a balanced accuracy" if self.is_weighted else "an accuracy"
        return f"{name} of {self.amount(row, unit)}"

    def interval_in_words(self, row: pd.Series, unit: str) -> str:
        low, high = (number(row[end], 3) for end in ("score_low", "score_high"))
        return f"The accuracy has the 95% interval {low} to {high}."

    def gap_in_words(self, gap: float, scores: pd.Series) -> str:
        return number(gap, 3)

    def amount(self, row: pd.Series, unit: str) -> str:
        return number(row[self.judged.column], 3)

    def aside(self, row: pd.Series) -> str:
        return f" (AUC {number(row['auc'], 3)})" if pd.notna(row.get("auc")) else ""


def direction_in_words(classes: Sequence[Any], reference: Any) -> str:
    """How to read the sign of a slope or an effect.

    >>> direction_in_words(["alive", "dead"], "alive")
    'A positive slope or effect favours “dead”, and a negative one favours “alive”.'
    """
    others = [label for label in classes if label != reference]
    favoured = f"“{others[0]}”" if len(others) == 1 else "its own class"
    return (
        f"A positive slope or effect favours {favoured}, and a negative one favours “{reference}”."
    )


def by_class(confusion: pd.DataFrame, method: str) -> pd.DataFrame:
    """One row a class: how often it was tested and predicted, and the shares that were right."""
    own = confusion[confusion["method"] == method]
    tested, predicted = (
        own.groupby(side, sort=False)["count"].sum() for side in ("observed", "predicted")
    )
    right = own[own["observed"] == own["predicted"]].set_index("observed")["count"]
    shares = {"sensitivity": right / tested, "precision": right / predicted}
    return pd.DataFrame({"tested": tested, "predicted": predicted, **shares})
