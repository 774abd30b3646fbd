"""Least squares on the leading scores."""

from dataclasses import replace

import numpy as np

from fle.curves import Array
from fle.prediction.intervals import Uncertainty, independent_count, sorted_errors
from fle.prediction.linear import LinearModel
from fle.prediction.nested import NestedModels
from fle.prediction.ridge import Targets, held_out_residuals
from fle.prediction.scored import Scored


class LeastSquares(NestedModels):
    """Ordinary least squares. One QR decomposition holds every order's fit and leverages."""

    def __init__(
        self,
        scores: Array,
        response: Array,
        covariates: Array | None = None,
        groups: Array | None = None,
        weights: Array | None = None,
    ) -> None:
        super().__init__(scores, covariates, groups, weights)
        self._response, self._roots = response, np.sqrt(self._weights)
        # The extra rows give a constant or repeated score a coefficient without a special case.
        padded = np.vstack([self._design * self._roots[:, None], 1e-7 * np.eye(len(self._scale))])
        basis, self._triangle = np.linalg.qr(padded)
        self._basis = basis[: len(response)]
        self._effects = response * self._roots @ self._basis
        self._judged = self._left_out(0)[2].sum()

    def coefficients(self, order: int) -> Array:
        kept = slice(order + self._lead)
        return np.linalg.solve(self._triangle[kept, kept], self._effects[kept]) / self._scale[kept]

    def held_out_loss(self, order: int) -> float:
        """An order that fits one more curve exactly than order 0 does cannot be judged."""
        residuals, _, is_judged = self._left_out(order)
        if is_judged.sum() != self._judged:
            return np.inf
        return float(np.mean((self._weights * residuals**2)[is_judged]))

    def held_out(self, order: int) -> Array:
        return self._response - self._left_out(order)[0]

    def model(self, order: int) -> LinearModel:
        """Its intervals are the plain jackknife's, of one width."""
        residuals, _, is_judged = self._left_out(order)
        errors = sorted_errors(residuals[is_judged], self._weights[is_judged])
        return LinearModel(*self._parts(order), errors=errors)

    def model_by_curve(self, training: Scored, targets: Targets, choices: float) -> LinearModel:
        """The fit on the scores of `training`, with an interval of its own for each new curve.

        `choices` is how many numbers the held-out errors have tuned.
        """
        order = training.scores.shape[1]
        model, kept = self.model(order), slice(order + self._lead)
        residuals, inflation, is_judged = self._left_out(order)
        if not is_judged.any():
            return model
        root = np.linalg.inv(self._triangle[kept, kept]) / self._scale[kept, None]
        variances = np.where(is_judged, 1 + (inflation - 1) / self._weights, np.nan)
        noise = np.nanmean(residuals**2 / variances) + 1e-300
        fit, slope = training.fit, model.slopes @ training.functions
        slopes = fit.feature_functions @ (slope * fit.weights)
        uncertainty = Uncertainty(noise, root @ root.T, slopes=slopes)
        count = independent_count(residuals, self._groups)
        uncertainty, sizes = uncertainty.calibrated(training, noise * variances, choices, count)
        model = replace(model, uncertainty=uncertainty)
        return model.with_intervals(targets, self._response - residuals, sizes)

    def _left_out(self, order: int) -> tuple[Array, Array, Array]:
        """The held-out residuals, their inflation, and which curves the others can predict."""
        basis = self._basis[:, : order + self._lead]
        residuals = self._response * self._roots - basis @ self._effects[: order + self._lead]
        whole = np.ones((1, basis.shape[1]))
        left, inflation = held_out_residuals(basis, whole, residuals[None, :, None], self._batches)
        return left[0, :, 0] / self._roots, inflation[0], np.sum(basis**2, axis=1) < 1 - 1e-8
