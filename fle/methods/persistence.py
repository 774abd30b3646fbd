"""The baseline of every forecast: nothing will change."""

import numpy as np
import pandas as pd

from fle.methods.base import Baseline
from fle.order.trial import Trial
from fle.responses.kind import Outcome, Prediction


class Persistence(Baseline):
    """The response of the curve's own day. Where that is unknown, it guesses."""

    def test(self, trial: Trial) -> Outcome:
        assert trial.present is not None
        guess = super().test(trial).predicted
        values = np.where(pd.isna(trial.present), guess, trial.present).astype(guess.dtype)
        return trial.kind.outcome(Prediction(values), trial.truth)

    def curve_error(self, trial: Trial) -> float:
        return np.nan


METHOD = Persistence(
    name="persistence",
    suits=lambda sample: sample.present is not None,
    title="Persistence",
    phrase="persistence (the response of the curve's own day)",
    description="This baseline for forecasts predicts the response of the curve's own day.",
)
