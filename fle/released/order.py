"""The tables and functions by which programs for releases up to 0.3.0 reach the selectors."""

from typing import Any

from fle import methods
from fle.estimators.selecting import frequencies, select_order, warn_at_limit
from fle.order.options import MaxOrder, Options, as_seed
from fle.order.result import OrderResult
from fle.order.sample import MIN_CURVES, Sample

__all__ = ["MIN_CURVES", "MaxOrder", "Options", "as_seed"]
__all__ += ["frequencies", "select_order", "warn_at_limit"]

PUBLISHED = ("fle", "aic_yao", "bic_pace", "aic_li", "bic_li")
UNCUT = ("shrink", "flexible")
_LATER = ("fle_stable", "likelihood", "cv", "fve", "aic", "bic", "auto")
METHODS = {name: methods.METHODS[name].rule for name in (*PUBLISHED, *_LATER, *UNCUT)}
SELECTORS = {name: rule for name, rule in METHODS.items() if name != "flexible"}
title = methods.Catalogue().title


def choose(sample: Sample, method: str) -> OrderResult:
    """Apply one selector to a sample whose fits other selectors may share."""
    return methods.as_method(method).choose(sample)


def uncut(sample: Sample, method: str) -> Any:
    """The fit of one of the methods in `UNCUT`."""
    return sample.shared(vars(methods.METHODS[method])["fit"])
