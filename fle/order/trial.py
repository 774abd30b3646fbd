"""One split of a study, as a method meets it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import Components
from fle.fpca.paper.components import residual_sums
from fle.order.sample import Sample
from fle.prediction.covariates import coded
from fle.prediction.linear import LinearModel
from fle.prediction.scored import Scored
from fle.preparation.ranges import within
from fle.responses.kind import INTERVAL_LEVEL, Outcome


@dataclass(eq=False)
class Trial:
    """A training sample, and test curves that it has not seen. Methods share the work on them.

    Attributes
    ----------
    number : of the split, from 0.
    training : the sample to learn from.
    given, truth : the test curves as they came, and their responses if there are any.
    main : the fit against which methods without components are measured.
    present : under a lead, the responses of the test curves' own days, with NaN for unknown.
    is_resampled : whether the test curves are one of many random draws.
    """

    number: int
    training: Sample
    given: Curves
    truth: Array
    main: Components
    present: Array | None = None
    is_resampled: bool = False

    def __post_init__(self) -> None:
        self.kind = self.training.kind
        self._scored: dict[tuple[Components, int | None], Scored] = {}
        self._outcomes: dict[tuple[LinearModel, Scored], Outcome] = {}
        self._curve_errors: dict[tuple[Components, int], Array] = {}

    @cached_property
    def curves(self) -> Curves:
        """The test curves, prepared as the training curves taught."""
        preparation = self.training.preparation
        return preparation.apply(within(self.given, preparation.ranges))

    def scored(self, fit: Components, count: int | None) -> Scored:
        """The test curves with `count` scores of a fit, or with all its features."""
        if (fit, count) not in self._scored:
            new = Scored(fit, self.curves, self.training.codings, count)
            if count is not None and count < fit.available:
                every = self.scored(fit, fit.available).scores if count else self._nothing
                new.known = every[:, :count]
            new.covariates = self._covariates
            self._scored[fit, count] = new
        return self._scored[fit, count]

    def outcome(self, model: LinearModel, new: Scored) -> Outcome:
        """How a model does on the test curves, with intervals if it has held-out errors."""
        if (model, new) not in self._outcomes:
            level = INTERVAL_LEVEL if model.errors is not None and len(model.errors) else None
            prediction = self.kind.predict(model, new, level)
            self._outcomes[model, new] = self.kind.outcome(prediction, self.truth)
        return self._outcomes[model, new]

    def curve_error(self, fit: Components, order: int) -> float:
        """The mean squared error of the test curves, rebuilt from that many scores."""
        count = fit.available if order else 0
        if (fit, count) not in self._curve_errors:
            sums = residual_sums(fit, self.curves, self.scored(fit, count).scores)
            self._curve_errors[fit, count] = sums / len(self.curves.values)
        return self._curve_errors[fit, count][order]

    @property
    def _nothing(self) -> Array:
        return np.zeros((len(self.curves), 0))

    @cached_property
    def _covariates(self) -> Array:
        return coded(self.training.codings, self.curves)
