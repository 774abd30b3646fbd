"""The baseline that guesses."""

import numpy as np
import pandas as pd

from fle.methods.base import Baseline
from fle.order.trial import Trial
from fle.responses.kind import Outcome, Prediction


class Guessing(Baseline):
    """The regression on nothing.

    Among classes of like size, holding some curves out makes their class the rarer one. The
    training majority would then score below chance, and any model would seem to beat it.
    """

    def test(self, trial: Trial) -> Outcome:
        outcome, groups = super().test(trial), trial.training.given.groups
        if not trial.kind.has_classes:
            return outcome
        if trial.is_resampled:
            own = _by_the_whole_sample(trial)
        elif groups is not None and set(groups).isdisjoint(pd.Series(trial.given.groups)):
            own = _by_resampled_groups(trial)
        else:
            return outcome
        return Outcome(
            own.predicted, outcome.measures | own.measures, own.details or outcome.details
        )


def _by_the_whole_sample(trial: Trial) -> Outcome:
    """Random splits stand for new draws of the same classes, whose sizes it may therefore know."""
    sizes = np.bincount(
        np.r_[trial.training.known_response(), trial.truth], minlength=len(trial.kind.classes)
    )
    commonest = np.flatnonzero(sizes == sizes.max())
    guess = np.full(len(trial.truth), commonest[trial.number % len(commonest)])
    score = np.mean(sizes[trial.truth] == sizes.max()) / len(commonest)
    shares = (sizes > 0) if trial.kind.is_weighted else sizes
    chances = (np.full(len(guess), share) for share in shares / shares.sum())
    return Outcome(
        guess, {"score": score}, dict(zip(trial.kind.detail_columns, chances, strict=True))
    )


def _by_resampled_groups(trial: Trial) -> Outcome:
    """Each guess is the commonest class in a Bayesian bootstrap of the training groups."""
    sample = trial.training
    sizes = pd.crosstab(sample.given.groups, sample.known_response(), sample.weights, aggfunc="sum")
    draws = np.random.default_rng(sample.options.seed).exponential(
        1, (len(trial.given), len(sizes))
    )
    guess = sizes.columns.to_numpy()[(draws @ sizes.fillna(0).to_numpy()).argmax(axis=1)]
    return trial.kind.outcome(Prediction(guess), trial.truth)


METHOD = Guessing(
    name="no_covariate",
    title="Guessing",
    phrase="guessing",
    description="This baseline predicts the mean, or the commonest class.",
)
