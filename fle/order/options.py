"""The settings that travel together, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from fle.errors import InputError
from fle.fpca.settings import Settings
from fle.preparation.steps import checked_steps
from fle.seeds import named_seed

MaxOrder = int | str | Mapping[str, float] | None


@dataclass(frozen=True)
class Options(Settings):
    """How the curves are prepared, their components estimated, and the order searched for."""

    max_order: MaxOrder = None
    fve: float = 0.99
    seed: int = 0
    class_weight: Any = None
    prepare: Any = None
    random_state: Any = None  # what gave the seed, for a saved model to name
    reference: Any = None  # the label of a class
    allow_negative: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_max_order(self.max_order)
        object.__setattr__(self, "prepare", checked_steps(self.prepare) or None)
        if not _is_share(self.fve):
            raise InputError(f"`fve` must be a share above 0 and at most 1, not {self.fve!r}.")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of an estimator's or a study's settings."""
        known = {key.name: arguments[key.name] for key in fields(cls) if key.name in arguments}
        if "random_state" in arguments:
            known["seed"] = as_seed(arguments["random_state"])
        return cls(**known)


def as_seed(random_state: Any) -> int:
    """Reduce anything that NumPy or scikit-learn takes as a random state to one integer.

    A tuple with text in it names a part of a study, such as ``(1, "flies", "all")``.
    """
    if isinstance(random_state, tuple) and any(isinstance(part, str) for part in random_state):
        names = (int(part) if isinstance(part, Integral) else part for part in random_state)
        return named_seed(*names, "halves")
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    try:
        return int(np.random.default_rng(random_state).integers(2**63))
    except (TypeError, ValueError):
        raise InputError(
            f"`random_state` must be a non-negative integer, a generator or None: {random_state!r}."
        ) from None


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
