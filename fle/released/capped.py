"""The `shrink` of release 0.2.0, which capped its predictions."""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array
from fle.prediction.linear import LinearModel
from fle.prediction.scored import Scored
from fle.storage import restored, stored


@stored("capped model")
@dataclass(frozen=True, eq=False)
class CappedModel(LinearModel):
    """`limit` is how far a curve may move the prediction from that of the mean curve."""

    limit: float = np.inf

    def predictor(self, new: Scored) -> Array:
        """The predicted responses."""
        shift = np.clip(new.scores @ self.slopes, -self.limit, self.limit)
        return self.intercept + new.covariates @ self.effects + shift


def with_its_cap(model: LinearModel) -> LinearModel:
    """The model of a file or a pickle of release 0.2.0, where any linear model had a `limit`."""
    if vars(model)["limit"] is None:
        return model
    return restored(CappedModel, vars(model))
