"""The rank and basis size of a reduced-rank mixed model, chosen together by BIC."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fle.curves import Array, Curves
from fle.fpca import check_estimable
from fle.fpca.components import rounding_variance
from fle.fpca.mixed_model import MixedFit, MixedModel, spline_basis
from fle.order.result import OrderResult
from fle.order.sample import Sample

BASIS_SIZES = (4, 6, 8, 12, 16, 22, 30, 42, 60)

# Every basis up to this size is tried. Larger ones are tried while the criterion still falls.
_ALWAYS_TRIED = 22
_CONVERGED = 0.02


def likelihood(sample: Sample) -> OrderResult:
    """Minimise −2 log-likelihood + log n · (Kp − p(p − 1)/2 + K) over rank p and basis size K."""
    curves = sample.curves
    check_estimable(curves)
    # Beyond half the curves, the likelihood rises without bound on noise alone.
    most = min(len(curves) // 2, len(np.unique(curves.times)) - 1)
    if sample.options.max_order is None:
        end = most
    elif isinstance(sample.options.max_order, str | Mapping):
        end = min(most, sample.range_end(sample.fit))
    else:
        end = min(most, int(sample.options.max_order))

    search = _Search(len(curves), end)
    (search.irregular if curves.grid is None else search.common_grid)(curves)
    table = np.array([search.best[rank] for rank in sorted(search.best)])
    criterion, basis_size = table[: table[:, 0].argmin() + 4].T
    can_go_on = len(criterion) - 1 == end < most
    return OrderResult.at_minimum(
        "likelihood", criterion, first=0, can_go_on=can_go_on, basis_size=basis_size.astype(int)
    )


@lru_cache(maxsize=len(BASIS_SIZES))  # every split of a study has the same grid
def _orthonormal_splines(grid: bytes, size: int) -> Array:
    times = np.frombuffer(grid).copy()
    return np.linalg.qr(spline_basis(times, times, size).toarray())[0]


class _Search:
    """Collects the lowest criterion found for each rank, with its basis size."""

    def __init__(self, n: int, end: int) -> None:
        self.best: dict[int, tuple[float, int]] = {}
        self._end = end
        # A component of pure noise gains about 2 for each parameter, so below 20 curves log n
        # would be too little.
        self._price = max(float(np.log(n)), 3.0)

    def common_grid(self, curves: Curves) -> None:
        """Probabilistic PCA (Tipping and Bishop 1999) in each basis, and with no basis at all."""
        n, points = len(curves), int(curves.counts[0])
        times = curves.times[:points] - curves.times[0]
        matrix = curves.values.reshape(n, points)
        centred = (matrix - matrix.mean(axis=0)) / np.sqrt(n - 1)
        if n > points:
            centred = np.linalg.qr(centred, mode="r")
        total = float(np.vdot(centred, centred))
        floor = max(1e-10 * total / points, rounding_variance(matrix))
        for size in (*(size for size in BASIS_SIZES if size < points), points):
            inside = centred
            if size < points:
                inside = centred @ _orthonormal_splines(times.tobytes(), size)
            variances = np.linalg.svd(inside, compute_uv=False)[: self._end] ** 2
            ranks = np.arange(len(variances) + 1)
            left = np.maximum(total - np.r_[0, np.cumsum(variances)], 0)
            noise = np.maximum(left / (points - ranks), floor)
            log_volumes = np.r_[0, np.cumsum(np.log(np.maximum(variances, floor)))]
            deviances = (n - 1) * (log_volumes + (points - ranks) * np.log(noise) + points)
            # A component that is no larger than the noise has a loading of zero.
            deviances[1:][variances <= noise[1:]] = np.inf
            for rank, deviance in enumerate(np.minimum.accumulate(deviances).tolist()):
                # The mean is free at every point, whatever the basis.
                self._record(rank, size, deviance + self._price * (points - size))

    def irregular(self, curves: Curves) -> None:
        """Walk through the basis sizes, and in each one step the rank while that pays."""
        spread = np.sqrt(max(curves.values.var(), rounding_variance(curves.values)))
        times = (curves.times - curves.times.min()) / np.ptp(curves.times)
        scaled = replace(
            curves, times=times, values=(curves.values - curves.values.mean()) / spread
        )
        distinct = np.unique(times)
        # Knots follow a schedule of visits where the curves share one, and are even otherwise.
        anchors = distinct if 5 * len(distinct) <= len(times) else np.array([0.0, 1.0])

        leader: tuple[float, MixedModel, MixedFit] | None = None
        for size in sorted({min(size, len(distinct)) for size in BASIS_SIZES}):
            model = MixedModel(scaled, anchors, size)
            start = model.mean_only() if leader is None else model.translated(leader[2], leader[1])
            criterion, fit = self._climb(model, start)
            if leader is None or criterion < leader[0]:
                leader = criterion, model, fit
            elif size >= _ALWAYS_TRIED:
                break
        assert leader is not None
        _, model, fit = leader
        while fit.rank:  # fill in the lower ranks in the winning basis
            _, fit = self._fit(model, model.without_weakest(fit))

    def _climb(self, model: MixedModel, start: MixedFit) -> tuple[float, MixedFit]:
        """Add components while the criterion falls. If none pays, remove them while it falls."""
        criterion, fit = self._fit(model, start)
        most = min(self._end, model.size)
        for step, limit in ((model.with_one_more, most), (model.without_weakest, 0)):
            while fit.rank != limit:
                neighbour = self._fit(model, step(fit))
                if neighbour[0] >= criterion:
                    break
                criterion, fit = neighbour
            if fit.rank != start.rank:
                break
        return criterion, fit

    def _fit(self, model: MixedModel, start: MixedFit) -> tuple[float, MixedFit]:
        penalty = self._penalty(start.rank, model.size)
        lowest = min(self.best.values(), default=(np.inf, 0))[0]

        def is_done(deviance: float, fall: float) -> bool:
            """Converged, or so far behind the best that 30 such steps would not catch up."""
            return fall < _CONVERGED or 30 * fall < deviance + penalty - lowest

        fit = model.fit(start, is_done)
        return self._record(fit.rank, model.size, fit.deviance), fit

    def _record(self, rank: int, size: int, deviance: float) -> float:
        criterion = float(deviance + self._penalty(rank, size))
        self.best[rank] = min(self.best.get(rank, (np.inf, size)), (criterion, size))
        return criterion

    def _penalty(self, rank: int, size: int) -> float:
        return self._price * (size * rank - rank * (rank - 1) / 2 + size)
