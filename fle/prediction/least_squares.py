"""Least squares on the leading scores."""

import numpy as np

from fle.curves import Array
from fle.prediction.linear import LinearModel, sorted_errors
from fle.prediction.nested import NestedModels, sandwich
from fle.prediction.ridge import held_out_residuals


class LeastSquares(NestedModels):
    """Ordinary least squares. One QR decomposition holds every order's fit and leverages."""

    def __init__(
        self,
        scores: Array,
        response: Array,
        covariates: Array | None = None,
        groups: Array | None = None,
    ) -> None:
        super().__init__(scores, covariates, groups)
        self._response = response
        # The extra rows give a constant or repeated score a coefficient without a special case.
        padded = np.vstack([self._design, 1e-7 * np.eye(self._design.shape[1])])
        basis, self._triangle = np.linalg.qr(padded)
        self._basis = basis[: len(response)]
        self._effects = response @ self._basis
        self._judged = len(self.held_out_residuals(0))

    def coefficients(self, order: int) -> Array:
        kept = slice(order + self._lead)
        return np.linalg.solve(self._triangle[kept, kept], self._effects[kept]) / self._scale[kept]

    def held_out_loss(self, order: int) -> float:
        """An order that fits one more curve exactly than order 0 does cannot be judged."""
        residuals = self.held_out_residuals(order)
        return float(np.mean(residuals**2)) if len(residuals) == self._judged else np.inf

    def held_out_residuals(self, order: int) -> Array:
        """Those of the curves that the others can predict at all."""
        basis = self._basis[:, : order + self._lead]
        residuals = self._response - basis @ self._effects[: order + self._lead]
        whole = np.ones((1, basis.shape[1]))
        held_out = held_out_residuals(basis, whole, residuals[None, :, None], self._batches)
        return held_out[0, np.sum(basis**2, axis=1) < 1 - 1e-8, 0]

    def covariances(self, order: int) -> Array:
        kept = slice(order + self._lead)
        root = np.linalg.inv(self._triangle[kept, kept])
        residuals = self._response - self._basis[:, kept] @ self._effects[kept]
        freedom = len(residuals) - round(np.sum(self._basis[:, kept] ** 2))
        covariance = root @ root.T * (residuals @ residuals / freedom if freedom > 0 else np.nan)
        if self._batches is not None:
            pulls = self._design[:, kept] * residuals[:, None]
            covariance = sandwich(root @ root.T, pulls, self._batches)
        return (covariance / np.outer(self._scale[kept], self._scale[kept]))[None]

    def model(self, order: int) -> LinearModel:
        residuals = self.held_out_residuals(order)
        return LinearModel(*self._parts(order), errors=sorted_errors(residuals))
