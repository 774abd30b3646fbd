"""A study's data, and the choices that its analysis is made of."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fle.curves import Array, Curves
from fle.order import PUBLISHED
from fle.order.options import MaxOrder, Options
from fle.order.sample import NEED_RESPONSE, Sample


@dataclass(frozen=True)
class StudyData:
    """Curves with a response each: numbers, positions in `classes`, or None."""

    curves: Curves
    response: Array | None = None
    classes: list[str] = field(default_factory=list)

    @property
    def task(self) -> str:
        return "classification" if self.classes else "regression"

    def labelled(self, values: Array) -> Array:
        """Responses as the user wrote them."""
        return np.array(self.classes, dtype=object)[values.astype(int)] if self.classes else values


@dataclass(frozen=True)
class Protocol:
    """The config keys that decide a study's results. The schema describes them."""

    name: str
    seed: int = 1
    methods: tuple[str, ...] = PUBLISHED
    test_fraction: float = 0.1
    split: str = "random"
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

    def methods_for(self, data: StudyData) -> list[str]:
        """Without a response, `cv`, `shrink` and `flexible` have nothing to predict."""
        usable = [m for m in self.methods if m not in NEED_RESPONSE or data.response is not None]
        return usable or ["auto"]

    def main_method(self, data: StudyData) -> str:
        """The method whose fit the fixed orders use: a published one, if any is listed."""
        return max(self.methods_for(data), key=PUBLISHED.__contains__)

    def sample(self, data: StudyData, *names: Any) -> Sample:
        """The data, ready for the selectors, with a seed of its own for the halves."""
        options = Options.among(vars(self) | {"random_state": (self.seed, self.name, *names)})
        return Sample(data.curves, options, data.response, data.task)
