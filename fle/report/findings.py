"""How a study's selectors compare, in words."""

import pandas as pd

from fle.methods import Catalogue
from fle.study.verdicts import BETTER, SAME, WITHIN_NOISE, WORSE
from fle.words import counted, joined

_TROUBLES = {
    "at_limit": (
        "The end of the search range decided the order",
        " A higher `max_order` looks further.",
    ),
    "separated": ("Some classes of the training curves separated perfectly", ""),
}
_SHARED_TROUBLES = {
    "missing_class": "the training curves lacked a class",
    "thin_support": "a smoother had to bridge a gap or widen its bandwidth",
}


def comparisons(selectors: pd.DataFrame, methods: Catalogue) -> list[str]:
    """Which selectors' regressions differ from that of the reference method beyond noise."""
    reference, title = selectors["reference"].iloc[0], methods.title
    others = selectors[selectors["method"] != reference].dropna(subset="verdict")
    phrases = {
        BETTER: f"Better than {title(reference)} beyond noise",
        WORSE: f"Worse than {title(reference)} beyond noise",
        SAME: f"The same score as {title(reference)} in every split",
    }
    groups = {phrase: others["method"][others["verdict"] == key] for key, phrase in phrases.items()}
    lines = [f"{phrase}: {joined(map(title, own))}." for phrase, own in groups.items() if len(own)]
    if (others["verdict"] == WITHIN_NOISE).any():
        subject = "No other selector" if lines else "No selector"
        lines.append(f"{subject} predicts better or worse than {title(reference)} beyond noise.")
    return lines


def troubles(summary: pd.DataFrame, methods: Catalogue) -> list[str]:
    """In how many splits a limit or a degenerate fit had a say."""
    total = counted(summary["splits"].iloc[0], "split")
    lines = []
    for column, (phrase, remedy) in _TROUBLES.items():
        rows = summary[summary[column] > 0]
        counts = [
            f"in {n} of {total} for {methods.title(name)}"
            for name, n in zip(rows["method"], rows[column], strict=True)
        ]
        if counts:
            lines.append(f"{phrase} {joined(counts)}.{remedy}")
    for column, phrase in _SHARED_TROUBLES.items():
        if count := summary[column].max():
            lines.append(f"In {count} of {total}, {phrase}.")
    return lines
