"""The baseline that guesses."""

import numpy as np

from fle.methods.base import Baseline
from fle.order.trial import Trial
from fle.responses.kind import Outcome


class Guessing(Baseline):
    """The regression on nothing."""

    def test(self, trial: Trial) -> Outcome:
        outcome = super().test(trial)
        if not trial.kind.has_classes:
            return outcome
        # Among classes of like size, the training majority is the test minority, and would score
        # below chance. So this one baseline knows the sizes of the whole sample.
        sizes = np.bincount(np.r_[trial.training.known_response(), trial.truth])
        commonest = np.flatnonzero(sizes == sizes.max())
        guess = np.full(len(trial.truth), commonest[trial.number % len(commonest)])
        score = np.mean(sizes[trial.truth] == sizes.max()) / len(commonest)
        return Outcome(guess, outcome.measures | {"score": score})


METHOD = Guessing(
    name="no_covariate",
    title="Guessing",
    phrase="guessing",
    description="This baseline predicts the mean, or the commonest class.",
)
