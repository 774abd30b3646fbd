"""Components of irregular curves, by local-linear smoothing (Yao, Müller and Wang 2005)."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from fle.curves import Array, Curves
from fle.errors import BandwidthWarning, TooLittleData
from fle.fpca.components import Bandwidth, rounding_variance
from fle.fpca.design import describe_gap
from fle.fpca.kernels import KERNELS
from fle.fpca.paper.bandwidths import MAX_LEVERAGE, SMALLEST, line_bandwidth, surface_bandwidth
from fle.fpca.paper.components import PaperComponents
from fle.fpca.paper.line import smooth_line
from fle.fpca.paper.surface import GRID, BinnedPairs, smooth_surface
from fle.fpca.settings import Settings


class SmoothComponents(PaperComponents):
    """The pooled estimator, on 51 even points over the observed range."""

    estimator = "smoothing"

    def __init__(self, curves: Curves, settings: Settings) -> None:
        start, end = curves.times.min(), curves.times.max()
        super().__init__(np.linspace(start, end, len(GRID)), np.zeros(len(GRID)))
        self._span = float(end - start)
        self._kernel = kernel = KERNELS[settings.kernel]
        self._rounding = rounding_variance(curves.values)
        times = (curves.times - start) / self._span
        self._gap = describe_gap(curves.times)

        mean = self._fit(
            "mean",
            settings.mean_bandwidth,
            search=lambda: line_bandwidth(times, curves.values, kernel),
            smooth=lambda h: smooth_line(times, curves.values, np.r_[GRID, times], h, kernel),
        )
        self.mean = mean[: len(GRID)].copy()
        self._residuals = replace(curves, times=times, values=curves.values - mean[len(GRID) :])
        self._covariance = self._fit(
            "covariance",
            settings.covariance_bandwidth,
            search=lambda: surface_bandwidth(self._residuals, self._pairs, kernel),
            smooth=lambda h: smooth_surface(self._residuals, h, kernel),
        )
        values, vectors = np.linalg.eigh(self._covariance * self.weights[0])
        self._keep(values, vectors, floor=self._rounding * self._span)

    @property
    def covariance(self) -> Array:
        return self._covariance

    @cached_property
    def noise_variance(self) -> float:
        """The smoothed squared residuals, less the surface's diagonal, over the middle 80%."""
        times, squares = self._residuals.times, self._residuals.values**2
        middle = times[np.abs(times - 0.5) <= 0.4 + 1e-9]
        middle = middle if len(middle) else times
        bandwidth = line_bandwidth(times, squares, self._kernel)
        total, _ = smooth_line(times, squares, middle, bandwidth, self._kernel)
        excess = total - CubicSpline(GRID, np.diag(self._covariance))(middle)
        return float(max(excess.mean(), 1e-6 * squares.mean(), self._rounding))

    def refit(self, members: Array, count: int) -> Array:
        bandwidth = self.bandwidths["covariance"].value / self._span
        surfaces = [self._pairs.surface(mask, bandwidth) for mask in members]
        return self._functions(np.linalg.eigh(surfaces)[1], count)

    @cached_property
    def _pairs(self) -> BinnedPairs:
        return BinnedPairs(self._residuals, self._kernel)

    def _fit(
        self,
        name: str,
        given: float | None,
        search: Callable[[], float],
        smooth: Callable[[float], tuple[Array, Array]],
    ) -> Array:
        """Smooth at the given or the best bandwidth, widened until every place has support."""
        wanted, chosen_by = (search(), "GCV") if given is None else (given / self._span, "user")
        bandwidth = max(wanted, SMALLEST)
        fit, leverage = smooth(bandwidth)
        while leverage.max() > MAX_LEVERAGE:
            if bandwidth > 4:
                raise TooLittleData(
                    f"Too few different times to estimate the {name} at any bandwidth. "
                    f"{self._gap or 'Add curves, or points to the curves.'}"
                )
            bandwidth *= 1.25
            fit, leverage = smooth(bandwidth)
        if bandwidth > wanted:
            chosen_by += ", widened"
            warnings.warn(
                f"The {name} bandwidth {wanted * self._span:.4g} leaves some times with too few "
                f"observations in reach, so it was widened to {bandwidth * self._span:.4g}. "
                f"Set `{name}_bandwidth` to at least that to choose it yourself.",
                BandwidthWarning,
                stacklevel=5,
            )
        self.bandwidths[name] = Bandwidth(bandwidth * self._span, chosen_by)
        return fit
