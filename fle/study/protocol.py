"""A study's data, and the choices that its analysis is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError, suggestion
from fle.methods import METHODS, RECOMMENDED, Catalogue
from fle.methods.base import Method
from fle.order.options import MaxOrder, Options
from fle.order.sample import Sample
from fle.responses import Classes, Quantity
from fle.study.splitters import SPLITTERS, Splitter
from fle.study.splitters.fixed import FixedSet


@dataclass(frozen=True)
class StudyData:
    """Curves with a response each: numbers, positions in `classes`, or None.

    Under a lead, `present` has the response of each curve's own day, or NaN.
    """

    curves: Curves
    response: Array | None = None
    classes: list[Any] = field(default_factory=list)
    present: Array | None = None

    @classmethod
    def of(
        cls,
        curves: Curves,
        values: Array | None,
        classes: Sequence[Any] = (),
        present: Array | None = None,
    ) -> Self:
        """The data with these responses, which are labels if there are `classes`."""
        if classes:
            values = pd.Index(classes).get_indexer(values)
            if present is not None:
                codes = pd.Index(classes).get_indexer(present)
                present = np.where(codes < 0, np.nan, codes)
        return cls(curves, values, [*classes], present)

    @property
    def task(self) -> str:
        return (Classes if self.classes else Quantity).task

    def sample(self, options: Options) -> Sample:
        """The data, ready for the methods."""
        sample = Sample(self.curves, options, self.response, self.task, classes=self.classes)
        sample.present = self.present
        return sample

    def labelled(self, values: Array) -> Array:
        """Responses as the user wrote them."""
        return self.sample(Options()).kind.labelled(values)


@dataclass(frozen=True)
class Protocol:
    """The config keys that decide a study's results. The schema describes them.

    In Python, `split` may also be a `Splitter`, and `custom` may hold what `as_method` takes.
    `test` has the ids of a fixed test set, and `lead`, `reference`, `allow_negative` and
    `response_transform` are the keys of the response.
    """

    name: str
    seed: int = 1
    methods: tuple[str, ...] = tuple(name for name, m in METHODS.items() if m.is_published)
    test_fraction: float = 0.1
    split: str | Splitter = "random"
    block_length: int = 10
    max_order: MaxOrder = None
    fve: float = 0.99
    estimator: str = "auto"
    kernel: str = "gaussian"
    mean_bandwidth: float | None = None
    covariance_bandwidth: float | None = None
    screen: bool = True
    prepare: Any = None
    class_weight: str | None = None
    custom: Mapping[str, Any] = field(default_factory=dict)
    splits: int = 500
    lead: int = 0
    test: Sequence[Any] | None = None
    reference: str | None = None
    allow_negative: bool = False
    response_transform: str | None = None

    @cached_property
    def catalogue(self) -> Catalogue:
        """The methods that the names stand for."""
        return Catalogue(self.custom)

    def splitter(self, splits: int | None = None) -> Splitter:
        """What `test` or `split` stands for, with up to so many splits."""
        if self.test is not None:
            return FixedSet(1, lead=self.lead, ids=self.test)
        if isinstance(self.split, Splitter):
            return self.split
        if self.split not in SPLITTERS:
            raise InputError(f"Unknown split {self.split!r}. {suggestion(self.split, SPLITTERS)}")
        return SPLITTERS[self.split](
            splits or self.splits,
            self.test_fraction,
            self.block_length,
            self.seed,
            self.name,
            self.lead,
        )

    def methods_for(self, sample: Sample) -> list[Method]:
        """The listed methods that have what they need. The baselines are not among them."""
        listed = map(self.catalogue.find, self.methods)
        return [m for m in listed if m.applies_to(sample) and not m.is_baseline] or [RECOMMENDED]

    def main_method(self, sample: Sample) -> Method:
        """The method whose fit the fixed orders use: a published one, if any is listed."""
        return max(self.methods_for(sample), key=lambda method: method.is_published)

    def sample(self, data: StudyData, *names: Any, members: Array | None = None) -> Sample:
        """The data or some `members`, ready for the methods, with a seed of its own."""
        random_state = (self.seed, self.name, *names)
        sample = data.sample(Options.among(vars(self) | {"random_state": random_state}))
        sample = sample if members is None else sample.subset(members)
        sample.tuning_groups = self.splitter().tuning_groups(sample.given)
        return sample
