"""Ways in which a study may test a model on what it has all but seen, or could not know in use."""

import warnings
from itertools import islice

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from fle.curves import Array, Curves
from fle.errors import DataWarning
from fle.methods.times_only import timings
from fle.order.sample import Sample
from fle.prediction.copies import copies_in_words
from fle.study.facts import Leaks
from fle.study.splitters import Splitter

_LOOKED_AT = 20  # splits
_LEVEL = 0.01  # of the test that the curves' ends are unrelated to the response
_PARTED = (
    "The test sets part the curves of a group, which flatters every method. Put all curves of a "
    "group on one side."
)


def find_leaks(sample: Sample, splitter: Splitter) -> Leaks:
    """Check a sample with a response, and its splits."""
    curves = sample.given
    sets = list(islice(splitter.split(curves), _LOOKED_AT))

    def share(labels: Array | None) -> bool:
        return labels is not None and any(set(labels[a]) & set(labels[b]) for a, b in sets)

    return Leaks(
        copies=copies_in_words(sample.curves),
        dates=_dates_in_words(curves) * share(curves.dates),
        # A test on later days is meant to have the same subjects on both sides.
        groups=_PARTED * (curves.dates is None and share(curves.groups)),
        ends_tell=_ends_tell(sample),
    )


def warn_of(leaks: Leaks) -> None:
    """Give each of the messages as a warning."""
    for message in leaks.messages:
        warnings.warn(message, DataWarning, stacklevel=3)


def _dates_in_words(curves: Curves) -> str:
    return (
        f"The training and test {'curves' if curves.groups is None else 'groups'} share dates. "
        "Whatever is common to a day, such as its weather, is then known from training, which "
        "flatters a flexible model most. To predict new days, set `split: forward`."
    )


def _ends_tell(sample: Sample) -> bool:
    """Whether the ranks of the curves' last times go with the response, by n·R² ~ χ²."""
    ranks = pd.Series(timings(sample.preparation.cropped(sample.given))[:, 1]).rank().to_numpy()
    targets = sample.kind.coded(sample.known_response())[0]
    ranks, targets = ranks - ranks.mean(), targets - targets.mean(axis=0)
    slopes, _, freedom, _ = np.linalg.lstsq(targets, ranks, rcond=1e-9)
    explained = ranks @ targets @ slopes / (ranks @ ranks or 1)
    return bool(chdtrc(freedom, (len(ranks) - 1) * max(explained, 0)) < _LEVEL)
