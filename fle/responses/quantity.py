"""A response that is a number, judged by its squared error."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.prediction.least_squares import LeastSquares
from fle.prediction.linear import LinearModel
from fle.prediction.ridge import Targets
from fle.prediction.scored import Scored
from fle.responses.kind import Kind, Measure, Outcome, Prediction
from fle.responses.ranges import around_squares
from fle.words import estimate, number, percent, places_for


class Quantity(Kind):
    """A number for each curve."""

    task = "regression"
    family = LeastSquares
    score = Measure("score", "Squared error")
    shown = (Measure("r2", "R²", places=3), Measure("rmse", "RMSE", form=estimate), score)
    further = (
        Measure("coverage", "Coverage", form=percent),
        Measure("width", "Width"),
        Measure("rmse_original", "RMSE in own unit", form=estimate),
    )
    further_in_words = "Coverage and width are those of 90% prediction intervals."
    axis = Measure("score", "Test mean squared error")
    scores_in_words = "squared errors"
    regression = "least squares"
    guess = "the mean"
    loss = "squared error"

    @property
    def detail_columns(self) -> list[str]:
        return ["lower", "upper", "coverage"]

    def coded(self, response: Array) -> tuple[Array, None]:
        return response[:, None], None

    def read_out(self, targets: Targets, errors: Array) -> tuple[Array, Array, Array]:
        return np.ones(1), np.zeros(()), (targets.values - errors)[:, 0]

    def predict(self, model: LinearModel, new: Scored, level: float | None = None) -> Prediction:
        values = np.maximum(model.predictor(new), model.floor)
        return Prediction(values, model.bounds(new, values, level) if level else None)

    def predict_with(self, estimator: Any, columns: Array) -> Prediction:
        values = np.asarray(estimator.predict(columns), dtype=float).reshape(len(columns))
        if not np.isfinite(values).all():
            raise ValueError("some predictions are no finite numbers")
        return Prediction(values)

    def outcome(self, prediction: Prediction, truth: Array) -> Outcome:
        measures = {"score": float(self.scores(prediction.values, None, truth))}
        if details := prediction.ends:
            details["coverage"] = (details["lower"] <= truth) & (truth <= details["upper"])
            measures["coverage"] = float(details["coverage"].mean())
            measures["width"] = float(np.mean(details["upper"] - details["lower"]))
        return Outcome(prediction.values, measures, details)

    def scores(self, predictors: Array, classes: Array | None, truth: Array) -> Array:
        return np.mean(self.curve_scores(predictors, truth), axis=-1)

    def curve_scores(self, predicted: Array, truth: Array) -> Array:
        return (predicted - truth) ** 2

    def score_interval(self, score: float, margin: float, count: int) -> tuple[float, float]:
        return around_squares(score, margin)

    def usual(self, predicted: pd.Series, curves: pd.Series) -> Array:
        return predicted.groupby(curves).mean().to_numpy()

    def pooled(self, scores: pd.Series, guessed: float, confusion: pd.DataFrame) -> pd.DataFrame:
        """R² is the share of the held-out squared error of a guess that a method removes."""
        table = super().pooled(scores, guessed, confusion)
        return table.assign(rmse=np.sqrt(scores), r2=1 - scores / guessed)

    def levels(self, held_out: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
        columns = held_out.filter(regex="^(predicted|observed|coverage|lower|upper)")
        yield None, columns.assign(width=held_out["upper"] - held_out["lower"])

    def in_words(self, row: pd.Series, unit: str) -> str:
        return f"an RMSE of {self.amount(row, unit)}"

    def interval_in_words(self, row: pd.Series, unit: str) -> str:
        low, high = estimate(row["score_low"] ** 0.5), in_unit(row["score_high"] ** 0.5, unit)
        return f"The RMSE has the 95% interval {low} to {high}."

    def gap_in_words(self, gap: float, scores: pd.Series) -> str:
        return f"{number(gap, places_for(scores))}, in the square of the response's unit"

    def amount(self, row: pd.Series, unit: str) -> str:
        return in_unit(row["rmse"], unit)

    def aside(self, row: pd.Series) -> str:
        return f" (R² {number(row['r2'], 3)})"


def in_unit(value: float, unit: str) -> str:
    """A difference between responses. In "%" it would read as a relative error."""
    return f"{estimate(value)} {'percentage points' if unit == '%' else unit}".strip()
