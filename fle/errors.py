"""The errors and warnings that users see, and the phrases they share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

DISK_FULL = "The disk is full. Free some space and run again; finished work is kept."


class InputError(ValueError):
    """A mistake that the user can mend. The message names the cause and the remedy."""


class TooLittleData(InputError):
    """Valid input that is too thin to analyse: too few curves, or a single class."""


class WrongReading(InputError):
    """A table is not as its keys say. Where other keys can be tried, they replace the `advice`."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause = cause


class CustomError(InputError):
    """A user's own selector or model failed, or gave what it must not."""


class FleWarning(UserWarning):
    """The base of every warning of this package."""


class DataWarning(FleWarning):
    """The data were changed on the way in, or look suspicious."""


class UnusualCurveWarning(DataWarning):
    """Some new curves are unlike the training curves, so their results are extrapolations."""


class CustomWarning(FleWarning):
    """A user's own selector or model gave a warning, which this one repeats with its name."""


class PrivacyWarning(FleWarning):
    """A file that was written holds training curves."""


class BandwidthWarning(FleWarning):
    """A smoother had too few observations within reach."""


class SearchRangeWarning(FleWarning):
    """The end of the search range, not the criterion, decided the order."""


class SeparationWarning(FleWarning):
    """Some classes separate perfectly, so the logit coefficients have no finite optimum."""


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that, after the block, holds the message of each of our warnings once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FleWarning)
        yield messages
    ours = (str(warning.message) for warning in caught if issubclass(warning.category, FleWarning))
    messages += dict.fromkeys(ours)


@contextmanager
def failing_in(place: str) -> Iterator[None]:
    """Add the place, such as a split, to any failure of a user's own method in the block."""
    try:
        yield
    except CustomError as error:
        raise CustomError(f"In {place}, {error}") from error.__cause__


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items, and count the rest.

    >>> listing("abc", most=2)
    "'a', 'b' and 1 more"
    """
    quoted = [repr(str(item)[:60]) for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(word: object, choices: Iterable[object]) -> str:
    """Name the nearest valid choice, or else all of them.

    >>> suggestion("split_s", ["seed", "splits"])
    "Did you mean 'splits'?"
    """
    names = {str(choice).lower(): str(choice) for choice in choices}
    nearest = get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {names[nearest[0]]!r}?"
    return f"Choose from {listing(names.values(), most=30)}."
