"""What the selectors share: one sample, its fits, and its search range."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError
from fle.fpca.components import Components
from fle.fpca.fits import Fits
from fle.order.options import MaxOrder, Options
from fle.prediction.covariates import Coding, coded, codings_of
from fle.prediction.nested import NestedModels
from fle.prediction.response import nested_models
from fle.prediction.weights import with_class_weights
from fle.preparation.sequence import Preparation

PUBLISHED = ("fle", "aic_yao", "bic_pace", "aic_li", "bic_li")
NEED_RESPONSE = ("cv", "shrink", "flexible")
MIN_CURVES = 4  # two halves, each with a covariance

T = TypeVar("T")


class Sample:
    """Curves with their options and response. Each part is computed once, on first use.

    `given` holds the curves as they came, and `curves` the same after the steps of `prepare`.
    """

    def __init__(
        self,
        curves: Curves,
        options: Options | None = None,
        response: Array | None = None,
        task: str = "regression",
        first_half: Array | None = None,
    ) -> None:
        self.given, self.options = _without_a_lone_group(curves), options or Options()
        self.response, self.task = response, task
        self.given_weights = np.ones(len(curves))
        self._first_half = first_half
        self._models: dict[Components, NestedModels] = {}
        self._shared: dict[Callable[..., Any], Any] = {}

    @cached_property
    def _prepared(self) -> tuple[Preparation, Curves]:
        return Preparation.learn(self.given, self.options.prepare or ())

    @property
    def preparation(self) -> Preparation:
        """The steps as learnt from these curves, to apply to any others."""
        return self._prepared[0]

    @property
    def curves(self) -> Curves:
        """The prepared curves."""
        return self._prepared[1]

    @cached_property
    def fits(self) -> Fits:
        """The estimates of the prepared curves."""
        return Fits(self.curves, self.options, self.options.seed, self._first_half)

    def shared(self, compute: Callable[["Sample"], T]) -> T:
        """`compute(self)`, remembered for the next selector that needs it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def subset(self, members: Array, **changes: Any) -> "Sample":
        """Some of the curves with their responses, and nothing that was learnt from the others."""
        response = None if self.response is None else self.response[members]
        other = Sample(self.given[members], replace(self.options, **changes), response, self.task)
        other.given_weights = self.given_weights[members]
        return other

    def with_max_order(self, max_order: MaxOrder) -> "Sample":
        """The same curves and the same fits, under another search range."""
        options = replace(self.options, max_order=max_order)
        other = Sample(self.given, options, self.response, self.task)
        other._prepared, other.fits = self._prepared, self.fits
        other.given_weights = self.given_weights
        return other

    @property
    def fit(self) -> Components:
        """The paper's fit."""
        return self.fits.paper

    def fit_for(self, method: object) -> Components:
        """The fit that goes with a method's order. The published five keep the paper's."""
        return self.fits.paper if method in PUBLISHED else self.fits.best

    def models(self, fit: Components) -> NestedModels:
        """The unpenalised models of the response on the covariates and a fit's scores."""
        if fit not in self._models:
            known = self.known_response(), self.task, self.covariates, self.curves.groups
            self._models[fit] = nested_models(self.fits.scores(fit), *known, self.weights)
        return self._models[fit]

    def known_response(self, method: str = "cv") -> Array:
        """The response. If there is none, the error says that `method` needs it."""
        if self.response is None:
            raise InputError(f"`{method}` is tuned for prediction, so it needs a response `y`.")
        return self.response

    @cached_property
    def weights(self) -> Array:
        """How much each curve counts in a model: its own weight times its class's, with mean 1."""
        weights, class_weight = self.given_weights, self.options.class_weight
        if class_weight is not None:
            if self.task != "classification":
                raise InputError("`class_weight` needs a response of classes. Remove it.")
            weights = with_class_weights(weights, class_weight, self.known_response())
        return weights / weights.mean()

    @cached_property
    def codings(self) -> list[Coding]:
        return codings_of(self.curves)

    @cached_property
    def covariates(self) -> Array:
        return coded(self.codings, self.curves)

    @property
    def is_unlimited(self) -> bool:
        return self.options.max_order is None or isinstance(self.options.max_order, str)

    def range_end(self, fit: Components) -> int:
        """The largest order that `max_order` allows for one fit."""
        if isinstance(self.options.max_order, Mapping):
            return fit.order_explaining(self.options.max_order["fve"])
        if self.options.max_order is None or isinstance(self.options.max_order, str):
            return fit.supported
        return min(int(self.options.max_order), fit.available)

    @cached_property
    def published_range(self) -> int:
        """The end L of the published selectors' range, which all three fits must reach."""
        if (
            isinstance(self.options.max_order, Integral)
            and self.fits.paper.estimator == "smoothing"
        ):
            return self.range_end(
                self.fits.paper
            )  # the halves cannot lower it, so spare their fits
        shortest = min(self.range_end(fit) for fit in (self.fits.paper, *self.fits.halves))
        return max(shortest, 1) if len(self.fits.paper.eigenvalues) else 0


def _without_a_lone_group(curves: Curves) -> Curves:
    if curves.groups is None or len(set(curves.groups)) != 1:
        return curves
    warnings.warn(
        "All curves are in one group, which cannot be held out. They are taken as independent, so "
        "the intervals and probabilities hold only for new curves of that same group.",
        DataWarning,
        stacklevel=5,
    )
    return curves.beside(curves.covariates, None)
