"""The methods that a study compares. Each is one module, whose `METHOD` says all about it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from typing import Any

from fle.errors import InputError, suggestion
from fle.methods.base import Method
from fle.methods.custom import custom_model, custom_selector
from fle.methods.fixed import Fixed
from fle.methods.fle import AS_IN_THE_TEXT
from fle.methods.user_code import Code

# A module has the name of its method. Baselines come in this order in every study.
_MODULES = (
    *("fle", "aic_yao", "bic_pace", "aic_li", "bic_li"),
    *("fle_stable", "likelihood", "cv", "fve", "aic", "bic", "auto"),
    *("shrink", "flexible", "pls"),
    *("no_covariate", "curve_average", "covariates_only"),
    *("persistence", "last_value", "times_only"),
)
METHODS: dict[str, Method] = {name: import_module(f"{__name__}.{name}").METHOD for name in _MODULES}

# The methods that have a part of their own in a study's story.
RECOMMENDED, LIKELIHOOD, LADLE, BEST_PREDICTING = (
    METHODS[name] for name in ("auto", "likelihood", "fle", "cv")
)
SHRINK, FLEXIBLE = METHODS["shrink"], METHODS["flexible"]
GUESSING, CURVE_AVERAGE, TIMES_ONLY = (
    METHODS[name] for name in ("no_covariate", "curve_average", "times_only")
)

_ORDER = re.compile(r"0|[1-9][0-9]*")
_TAKEN = {*METHODS, AS_IN_THE_TEXT.name, "split", "curve"}  # the last two are columns beside them


def as_method(value: Any, name: str | None = None) -> Method:
    """The method for a name, an order, a function, an estimator or an entry of `custom`.

    It goes by `name`, if one is given.
    """
    if isinstance(value, Method | str | Integral) and not isinstance(value, bool):
        method = value if isinstance(value, Method) else Catalogue().find(str(value))
        return method if name in (None, method.name) else replace(method, name=_free(str(name)))
    if isinstance(value, Mapping):
        sort, make = ("model", custom_model) if "model" in value else ("selector", custom_selector)
        code = Code(value[sort], value.get("options", {}), value.get("folder"))
        words = {key: value[key] for key in ("title", "description") if key in value}
        return make(_free(str(name)), code, **words)
    if not (callable(value) or hasattr(value, "fit")):
        raise InputError(
            f"Unknown method {value!r}. Give a method's name, a whole number, a function of the "
            "curves, or a scikit-learn estimator."
        )
    if name is None:
        name = getattr(value, "__name__", type(value).__name__)
        name = f"my_{name}" if name.lower() in _TAKEN else name
    return as_method({"model" if hasattr(value, "fit") else "selector": value}, name)


def standalone(method: Method) -> Method:
    """The method, if it can be fitted and saved outside a comparison."""
    if method.why_not_saved:
        raise InputError(
            f"`{method.name}` can only be compared, and not be fitted alone or saved: "
            f"{method.why_not_saved}. List it among the `methods` of a study or of `compare`, and "
            "choose another here."
        )
    return method


def _free(name: str) -> str:
    if name.lower() in _TAKEN or _ORDER.fullmatch(name):
        raise InputError(f"The name {name!r} is taken by fle itself. Choose another.")
    return name


class Catalogue:
    """All methods by name: ours, the fixed orders, and the user's `custom` ones."""

    def __init__(self, custom: Mapping[str, Any] | None = None) -> None:
        own = {name: as_method(value, name) for name, value in (custom or {}).items()}
        self._known = METHODS | own

    def find(self, name: str) -> Method:
        """The method that a user names."""
        if name not in self._known and _ORDER.fullmatch(name):
            self._known[name] = Fixed.at(int(name))
        if name not in self._known:
            offered = (known for known, method in self._known.items() if not method.is_baseline)
            raise InputError(f"Unknown method {name!r}. {suggestion(name, offered)}")
        return self._known[name]

    def __getitem__(self, name: str) -> Method:
        """The method of a row of results, which may be from a config that has changed since."""
        if name in self._known or _ORDER.fullmatch(name):
            return self.find(name)
        return AS_IN_THE_TEXT if name == AS_IN_THE_TEXT.name else custom_selector(name, Code(None))

    def title(self, name: str) -> str:
        """The title of a row of results."""
        return self[name].title
