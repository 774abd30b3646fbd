"""What the selectors share: one sample, its fits, and its search range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData
from fle.fpca import Components, Settings, fit_components
from fle.fpca.scores import component_scores
from fle.regression import NestedModels, nested_models

MaxOrder = int | str | Mapping[str, float] | None
MIN_CURVES = 4  # two halves, each with a covariance

T = TypeVar("T")


@dataclass(eq=False)
class Sample:
    """Curves, and everything computed from them. Each part is computed once, on first use."""

    curves: Curves
    settings: Settings = field(default_factory=Settings)
    max_order: MaxOrder = None
    seed: int = 0
    first_half: Array | None = None
    response: Array | None = None
    task: str = "regression"
    fve: float = 0.99
    _shared: dict[Callable[..., Any], Any] = field(default_factory=dict, init=False, repr=False)
    _twin: "Sample | None" = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        _check_max_order(self.max_order)
        if not _is_share(self.fve):
            raise InputError(f"`fve` must be a share above 0 and at most 1, not {self.fve!r}.")

    def shared(self, compute: Callable[["Sample"], T]) -> T:
        """`compute(self)`, remembered for the next selector that needs it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def subset(self, members: Array) -> "Sample":
        """Some of the curves with their responses, and nothing that was learnt from the others."""
        response = None if self.response is None else self.response[members]
        return replace(self, curves=self.curves[members], response=response, first_half=None)

    def with_max_order(self, max_order: MaxOrder) -> "Sample":
        """The same curves and the same three fits, under another search range."""
        other = replace(self, max_order=max_order)
        other._twin = self
        return other

    @cached_property
    def fit(self) -> Components:
        return self._twin.fit if self._twin else fit_components(self.curves, self.settings)

    @cached_property
    def half_fits(self) -> tuple[Components, Components]:
        """The two halves, each with its own mean, noise variance and bandwidths."""
        if self._twin:
            return self._twin.half_fits
        first = self.halvings(1)[0] if self.first_half is None else self.first_half
        settings = replace(self.settings, estimator=self.fit.estimator)
        try:
            return (
                fit_components(self.curves[first], settings),
                fit_components(self.curves[~first], settings),
            )
        except TooLittleData as error:
            raise TooLittleData(f"Too few curves to fit each half on its own. {error}") from None

    @cached_property
    def scores(self) -> Array:
        return component_scores(self.fit, self.curves, len(self.fit.eigenfunctions))

    @cached_property
    def models(self) -> NestedModels:
        if self.response is None:
            raise InputError(
                "`cv` chooses the order that predicts best, so it needs a response `y`."
            )
        return nested_models(self.scores, self.response, self.task)

    def halvings(self, count: int) -> Array:
        """Random masks of ⌊n/2⌋ curves, one a row."""
        n = len(self.curves)
        draws = np.random.default_rng(self.seed).permuted(np.tile(np.arange(n), (count, 1)), axis=1)
        masks = np.empty((count, n), dtype=bool)
        masks[:, self.curves.content_order] = draws < n // 2
        return masks

    def range_end(self, fit: Components) -> int:
        """The largest order that `max_order` allows for one fit."""
        if isinstance(self.max_order, Mapping):
            return fit.order_explaining(self.max_order["fve"])
        if self.max_order is None or isinstance(self.max_order, str):
            return len(fit.eigenvalues)
        return min(int(self.max_order), len(fit.eigenfunctions))

    @cached_property
    def published_range(self) -> int:
        """The end L of the published selectors' range, which all three fits must reach."""
        if isinstance(self.max_order, Integral) and self.fit.estimator == "smoothing":
            return self.range_end(self.fit)  # the halves cannot lower it, so spare their fits
        shortest = min(self.range_end(fit) for fit in (self.fit, *self.half_fits))
        return max(shortest, 1) if len(self.fit.eigenvalues) else 0


def _check_max_order(value: Any) -> None:
    if isinstance(value, Mapping):
        valid = set(value) == {"fve"} and _is_share(value["fve"])
    elif isinstance(value, Integral):
        valid = not isinstance(value, bool) and int(value) >= 1
    else:
        valid = value is None or value == "nonnegative"
    if not valid:
        raise InputError(
            "`max_order` must be 'nonnegative', a positive integer, or {'fve': p} with "
            f"0 < p ≤ 1, not {value!r}."
        )


def _is_share(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) <= 1
