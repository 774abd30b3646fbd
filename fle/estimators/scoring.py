"""scikit-learn's `score`, with the response matched to the curves as `fit` matches it."""

from typing import Any

from numpy.typing import ArrayLike

from fle.curves import Curves
from fle.prediction.response import aligned


class ScoreById:
    """A mixin that goes before `RegressorMixin` or `ClassifierMixin`."""

    def score(self, X: Curves | ArrayLike, y: ArrayLike, sample_weight: Any = None) -> float:
        """Compute R² for a regressor, or the accuracy for a classifier.

        Parameters
        ----------
        X : the curves.
        y, sample_weight : one value a curve. A Series indexed by the ids is matched by id.

        Returns
        -------
        The score.
        """
        if isinstance(X, Curves):
            y, sample_weight = aligned(y, X), aligned(sample_weight, X)
        return super().score(X, y, sample_weight)  # type: ignore[misc]
