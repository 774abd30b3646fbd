"""Least squares on the leading scores."""

import numpy as np

from fle.curves import Array
from fle.prediction.nested import NestedModels


class LeastSquares(NestedModels):
    """Ordinary least squares. One QR decomposition holds every order's fit and leverages."""

    def __init__(self, scores: Array, response: Array) -> None:
        super().__init__(scores)
        self._response = response
        # The extra rows give a constant or repeated score a coefficient without a special case.
        padded = np.vstack([self._design, 1e-7 * np.eye(self._design.shape[1])])
        basis, self._triangle = np.linalg.qr(padded)
        self._basis = basis[: len(response)]
        self._effects = response @ self._basis

    def coefficients(self, order: int) -> Array:
        kept = slice(order + 1)
        return np.linalg.solve(self._triangle[kept, kept], self._effects[kept]) / self._scale[kept]

    def held_out_loss(self, order: int) -> float:
        basis = self._basis[:, : order + 1]
        slack = 1 - np.sum(basis**2, axis=1)
        if slack.min() < 1e-8:
            return np.inf
        return float(np.mean(((self._response - basis @ self._effects[: order + 1]) / slack) ** 2))
