"""What the selectors share: one sample, its fits, and its search range."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

from fle.curves import Array, Curves
from fle.errors import InputError
from fle.fpca import Components
from fle.fpca.fits import Fits
from fle.order.options import MaxOrder, Options
from fle.prediction.nested import NestedModels
from fle.prediction.response import nested_models

MIN_CURVES = 4  # two halves, each with a covariance

T = TypeVar("T")


class Sample:
    """Curves with their options and response. Each part is computed once, on first use."""

    def __init__(
        self,
        curves: Curves,
        options: Options | None = None,
        response: Array | None = None,
        task: str = "regression",
        first_half: Array | None = None,
    ) -> None:
        self.curves, self.options = curves, options or Options()
        self.response, self.task = response, task
        self.fits = Fits(curves, self.options, self.options.seed, first_half)
        self._shared: dict[Callable[..., Any], Any] = {}

    def shared(self, compute: Callable[["Sample"], T]) -> T:
        """`compute(self)`, remembered for the next selector that needs it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def subset(self, members: Array, **changes: Any) -> "Sample":
        """Some of the curves with their responses, and nothing that was learnt from the others."""
        response = None if self.response is None else self.response[members]
        return Sample(self.curves[members], replace(self.options, **changes), response, self.task)

    def with_max_order(self, max_order: MaxOrder) -> "Sample":
        """The same curves and the same fits, under another search range."""
        options = replace(self.options, max_order=max_order)
        other = Sample(self.curves, options, self.response, self.task)
        other.fits = self.fits
        return other

    @property
    def fit(self) -> Components:
        return self.fits.whole

    @property
    def scores(self) -> Array:
        return self.fits.scores

    @cached_property
    def models(self) -> NestedModels:
        if self.response is None:
            raise InputError(
                "`cv` chooses the order that predicts best, so it needs a response `y`."
            )
        return nested_models(self.scores, self.response, self.task)

    def range_end(self, fit: Components) -> int:
        """The largest order that `max_order` allows for one fit."""
        if isinstance(self.options.max_order, Mapping):
            return fit.order_explaining(self.options.max_order["fve"])
        if self.options.max_order is None or isinstance(self.options.max_order, str):
            return len(fit.eigenvalues)
        return min(int(self.options.max_order), len(fit.eigenfunctions))

    @cached_property
    def published_range(self) -> int:
        """The end L of the published selectors' range, which all three fits must reach."""
        if isinstance(self.options.max_order, Integral) and self.fit.estimator == "smoothing":
            return self.range_end(self.fit)  # the halves cannot lower it, so spare their fits
        shortest = min(self.range_end(fit) for fit in (self.fit, *self.fits.halves))
        return max(shortest, 1) if len(self.fit.eigenvalues) else 0
