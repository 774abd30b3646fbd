"""A response that is a class, judged by how often it is right."""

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
from fle.responses.kind import Kind, Measure, Outcome, Prediction
from fle.words import percent

_BALANCED = Measure("balanced_accuracy", "Balanced accuracy", places=3)


class Classes(Kind):
    """One of several labels for each curve. A predictor holds log odds against the last."""

    task = "classification"
    has_classes = higher_is_better = True
    family = MultinomialLogit
    score = Measure("score", "Accuracy", places=3)
    relative = Measure(_BALANCED.column, "balanced accuracy", form=percent)
    shown = (score, _BALANCED)
    further = (_BALANCED, Measure("log_loss", "Log loss", places=3))
    axis = Measure("score", "Test accuracy")
    scores_in_words = "accuracies"
    regression = "multinomial logistic regression"
    loss = "log loss"

    @property
    def judged(self) -> Measure:
        return _BALANCED if self.is_weighted else self.score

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
        if prediction.log_chances is not None and prediction.classes is not None:
            losses = label_losses(prediction.log_chances, prediction.classes, truth)
            measures["log_loss"] = float(losses.mean())
        return Outcome(prediction.values, measures)

    def scores(self, predictors: Array, classes: Array | None, truth: Array) -> Array:
        assert classes is not None
        return np.mean(classes[log_probabilities(predictors).argmax(axis=-1)] == truth, axis=-1)

    def curve_scores(self, predicted: Array, truth: Array) -> Array:
        return (predicted == truth).astype(float)

    def score_interval(self, score: float, margin: float, count: int) -> tuple[float, float]:
        """Wilson's, for as many independent curves as give that margin, but at most `count`."""
        spread = score * (1 - score)
        pull = np.maximum(margin**2 / (spread or 1), 1.96**2 / count)  # z²/n
        reach = np.sqrt(pull * abs(spread) + pull**2 / 4)
        return (score + pull / 2 - reach) / (1 + pull), (score + pull / 2 + reach) / (1 + pull)

    def usual(self, predicted: pd.Series, curves: pd.Series) -> Array:
        return predicted.groupby([curves, predicted]).size().unstack().idxmax(axis=1).to_numpy()

    def pooled(self, scores: pd.Series, guessed: float, confusion: pd.DataFrame) -> pd.DataFrame:
        balanced = [by_class(confusion, method)["sensitivity"].mean() for method in scores.index]
        return super().pooled(scores, guessed, confusion).assign(balanced_accuracy=balanced)

    def in_words(self, row: pd.Series, unit: str) -> str:
        name = "a balanced accuracy" if self.is_weighted else "an accuracy"
        return f"{name} of {percent(row[self.judged.column])}"

    def interval_in_words(self, row: pd.Series, unit: str) -> str:
        return (
            f"The accuracy has the 95% interval {row['score_low']:.0%} to {row['score_high']:.0%}."
        )

    def gap_in_words(self, gap: float, scores: pd.Series) -> str:
        return f"{100 * gap:.1f} percentage points"

    def quality(self, row: pd.Series, guessed: pd.Series, response: str, unit: str) -> str:
        return (
            f"predicts the class of {response} with an accuracy of {percent(row['score'])}, "
            f"against {percent(guessed['score'])} by guessing the commonest class. Its balanced "
            f"accuracy is {percent(row['balanced_accuracy'])}, against "
            f"{percent(guessed['balanced_accuracy'])}."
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
