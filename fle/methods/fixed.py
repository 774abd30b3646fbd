"""An order that the user gives: a number of components, a share of the variance, or all."""

import warnings
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

from fle.errors import DataWarning, InputError, TooLittleData
from fle.methods.base import Selector
from fle.order.result import OrderResult
from fle.order.sample import Sample


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fixed(Selector):
    """`asked` is a whole number, a share between 0 and 1, or None for every positive eigenvalue."""

    asked: Any

    @classmethod
    def at(cls, asked: Any) -> Self:
        """The method that always keeps so much."""
        is_count = isinstance(asked, Integral) and not isinstance(asked, bool) and int(asked) >= 0
        if not (is_count or asked is None or (isinstance(asked, Real) and 0 < float(asked) < 1)):
            raise InputError(
                "`n_components` must be None, a method's name, a selector, a share between 0 and "
                f"1, or an integer of 0 or more, not {asked!r}."
            )
        return cls(
            asked=asked,
            name=str(asked),
            title=f"Fixed order {asked}",
            phrase=f"the fixed order {asked}",
            description="It keeps this number of components, whatever the curves.",
            procedure="fixing it in advance",
        )

    @property
    def argument(self) -> Any:
        return self.asked

    @property
    def model_title(self) -> str:
        return f"Regression at {self.phrase}"

    @property
    def model_phrase(self) -> str:
        return f"the regression at {self.phrase}"

    def choose(self, sample: Sample) -> OrderResult:
        return OrderResult.given(self.name, self.order(sample))

    def _count(self, sample: Sample) -> int:
        fit = self.components(sample)
        if self.asked is None:
            return len(fit.eigenvalues)
        if not isinstance(self.asked, Integral):
            return fit.order_explaining(float(self.asked))
        if (count := int(self.asked)) <= len(fit.eigenvalues):
            return count
        if count > fit.available:
            raise TooLittleData(
                f"These curves have at most {fit.available} components, so {count} cannot be kept. "
                f"Ask for an integer from 0 to {fit.available}."
            )
        if count > fit.supported:
            warnings.warn(
                f"Only {fit.supported} of the {count} components have a positive eigenvalue. "
                "Ask for fewer to leave out the others.",
                DataWarning,
                stacklevel=8,
            )
        return count
