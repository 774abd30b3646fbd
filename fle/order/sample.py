"""What the methods share: one sample, its fits, and its search range."""

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from fle.curves import Array, Curves
from fle.errors import DataWarning, InputError, listing
from fle.fpca.components import Components
from fle.fpca.fits import Fits
from fle.order.options import MaxOrder, Options
from fle.prediction.classes import contrasts
from fle.prediction.covariates import Coding, coded, codings_of
from fle.prediction.nested import NestedModels
from fle.prediction.ridge import Targets
from fle.prediction.scored import Scored
from fle.prediction.weights import with_class_weights
from fle.preparation.sequence import Preparation, emptied
from fle.responses import Kind, kind_of

MIN_CURVES = 4  # two halves, each with a covariance

T = TypeVar("T")


class Sample:
    """Curves with their options and response. Each part is computed once, on first use.

    `given` holds the curves as they came, and `curves` the same after the steps of `prepare`.
    If there are `classes`, the response holds positions in them. `tuning_groups` label the
    curves that a model's own validation holds out together, and begin as the curves' groups.
    Under a lead, `present` has the response of each curve's own day.
    """

    def __init__(
        self,
        curves: Curves,
        options: Options | None = None,
        response: Array | None = None,
        task: str = "regression",
        first_half: Array | None = None,
        classes: Sequence[Any] = (),
    ) -> None:
        self.given, self.options = _without_a_lone_group(curves), options or Options()
        self.response, self.task, self.classes = response, task, classes
        self.given_weights, self.tuning_groups = np.ones(len(curves)), self.given.groups
        self.present: Array | None = None
        self._first_half = first_half
        self._shared: dict[Hashable, Any] = {}

    @property
    def kind(self) -> Kind:
        """The kind of the response."""
        task = None if self.response is None else self.task
        return kind_of(task, dict.fromkeys(self.classes, ""), self.options.class_weight is not None)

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

    def shared(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(self, *arguments)`, remembered for the next method that needs it."""
        if (key := (compute, *arguments)) not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return self._shared[key]

    def subset(self, members: Array, **changes: Any) -> "Sample":
        """Some of the curves with their responses, and nothing that was learnt from the others."""
        response = None if self.response is None else self.response[members]
        other = Sample(self.given[members], replace(self.options, **changes), response, self.task)
        other.given_weights, other.classes = self.given_weights[members], self.classes
        return other

    def without_emptied(self) -> "Sample":
        """The sample without the curves of which `crop` leaves nothing, which a warning counts."""
        empty = emptied(self.given, self.options.prepare or ())
        if not empty.any() or empty.all():
            return self
        warnings.warn(
            f"{empty.sum()} curve(s) have no value in the range of 'crop', and were left out: "
            f"{listing(self.given.ids[empty])}.",
            DataWarning,
            stacklevel=3,
        )
        other = self.subset(~empty)
        other._first_half = None if self._first_half is None else self._first_half[~empty]
        return other

    def with_max_order(self, max_order: MaxOrder) -> "Sample":
        """The same curves and the same fits, under another search range."""
        options = replace(self.options, max_order=max_order)
        other = Sample(self.given, options, self.response, self.task, classes=self.classes)
        other._prepared, other.fits = self._prepared, self.fits
        other.given_weights, other.tuning_groups = self.given_weights, self.tuning_groups
        return other

    @property
    def fit(self) -> Components:
        """Another name for `fits.paper`."""
        return self.fits.paper

    def models(self, fit: Components) -> NestedModels:
        """The unpenalised models of the response on the covariates and a fit's scores."""
        return self.shared(Sample._models, fit)

    def _models(self, fit: Components) -> NestedModels:
        known = self.known_response(), self.covariates, self.tuning_groups, self.weights
        return self.kind.family(self.fits.scores(fit), *known)

    def known_response(self) -> Array:
        """The response, where there must be one."""
        if self.response is None:
            raise InputError("This model predicts a response, so it needs one as `y`.")
        return self.response

    @cached_property
    def features(self) -> Scored:
        """The curves with their scores on every component that could help a prediction."""
        fit = self.fits.best
        return Scored(fit, self.curves, self.codings, known=self.fits.features(fit))

    @cached_property
    def weights(self) -> Array:
        """How much each curve counts in a model: its own weight times its class's, with mean 1."""
        weights, class_weight = self.given_weights, self.options.class_weight
        if class_weight is not None:
            if not self.kind.has_classes:
                raise InputError("`class_weight` needs a response of classes. Remove it.")
            weights = with_class_weights(weights, class_weight, self.known_response())
        return weights / weights.mean()

    @cached_property
    def targets(self) -> Targets:
        """The response as a least-squares method fits it, with the covariates and the weights."""
        values = self.kind.coded(self.known_response())[0]
        return Targets(values, self.covariates, self.tuning_groups, self.weights, self.floor)

    @property
    def floor(self) -> float:
        """The least that our models predict: 0, unless a response is negative or may be."""
        is_free = self.kind.has_classes or self.options.allow_negative
        return -np.inf if is_free or self.known_response().min() < 0 else 0.0

    @cached_property
    def labels(self) -> list[Any]:
        """The classes that some curve has, as the user wrote them."""
        return self.kind.labelled(np.unique(self.known_response())).tolist()

    @property
    def reference(self) -> int:
        """The position in `labels` of the class against which slopes and effects are given."""
        wanted = self.options.reference
        return self.labels.index(wanted) if wanted in self.labels else len(self.labels) - 1

    @property
    def contrasts(self) -> Array:
        """The matrix that turns a model's coefficients into those against the `reference`."""
        return contrasts(len(self.labels), self.reference) if self.kind.has_classes else np.eye(1)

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
