"""Warnings of splits that test a model on what it has all but seen in training."""

import warnings
from itertools import islice

import numpy as np

from fle.curves import Curves
from fle.errors import DataWarning
from fle.study.splitters import Splitter

_LOOKED_AT = 20  # splits


def shares_dates(curves: Curves, splitter: Splitter) -> bool:
    """Whether test curves have the dates of training curves."""
    if (dates := curves.dates) is None:
        return False
    sets = islice(splitter.split(curves), _LOOKED_AT)
    return any(np.isin(dates[test], dates[training]).any() for training, test in sets)


def warn_of_leaks(curves: Curves, splitter: Splitter) -> None:
    """Name the dates, or else the groups, that training and test curves have in common."""
    if shares_dates(curves, splitter):
        warnings.warn(
            f"The training and test {'curves' if curves.groups is None else 'groups'} share dates. "
            "Whatever is common to a day, such as its weather, is then known from training, which "
            "flatters a flexible model most. To predict new days, set `split: forward`.",
            DataWarning,
            stacklevel=4,
        )
    elif curves.groups is not None and curves.dates is None:
        sets, groups = islice(splitter.split(curves), _LOOKED_AT), curves.groups
        if any(not set(groups[test]).isdisjoint(groups[training]) for training, test in sets):
            warnings.warn(
                "The test sets part the curves of a group, which flatters every method. Put all "
                "curves of a group on one side.",
                DataWarning,
                stacklevel=4,
            )
