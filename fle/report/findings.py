"""The results in words."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fle.report.markup import number, places_for
from fle.report.study_tables import CLOSE_CONTEST, SCORE_NAMES
from fle.simulation.accuracy import PUBLISHED_REPLICATES
from fle.study.evaluation import BASELINES
from fle.study.summary import BETTER, SAME, WITHIN_NOISE, WORSE

_TROUBLES = {
    "at_limit": "The end of the search range decided the order (raise max_order to look further)",
    "separated": "Some classes separated perfectly in the training curves",
}
_SHARED_TROUBLES = {
    "missing_class": "the training curves lacked a class",
    "thin_support": "a smoother had to bridge a gap or widen its bandwidth",
}


def against_paper(name: str, summary: pd.DataFrame) -> tuple[list[str], list[str]]:
    """What a study reproduces of the paper's table, and what differs."""
    rows = summary.dropna(subset="published_order")
    is_contest = rows["second_order_share"] >= CLOSE_CONTEST * rows["order_share"]
    is_second = is_contest & (rows["second_order"] == rows["published_order"])
    same_order = (rows["order"] == rows["published_order"]) | is_second
    # The paper's means have about our spread, over its own number of splits.
    margin = 3 * rows["se"] * np.sqrt(1 + rows["splits"] / PUBLISHED_REPLICATES)
    gap = rows["score"] - rows["published_score"]
    same_score = gap.abs() <= margin
    places = places_for(rows["score"])
    same, different = [], []
    if same_order.any():
        orders = [
            f"{row.method} {row.published_order:.0f}" for row in rows[same_order].itertuples()
        ]
        contests = "".join(
            f" {row.method} is a close contest between {row.order} and {row.second_order:.0f}."
            for row in rows[same_order & is_contest].itertuples()
        )
        same.append(f"{name}: the paper's orders ({', '.join(orders)}).{contests}")
    if same_score.any():
        largest = number(gap[same_score].abs().max(), places)
        same.append(
            f"{name}: the scores of {_and(rows['method'][same_score])}, within three standard "
            f"errors of the difference. The largest gap is {largest}."
        )
    for row in rows[~same_order].itertuples():
        different.append(
            f"{name}: {row.method} most often chose {row.order}; "
            f"the paper has {row.published_order:.0f}."
        )
    for row in rows[~same_score].itertuples():
        ours, theirs = number(row.score, places), number(row.published_score, places)
        different.append(f"{name}: {row.method} scores {ours}; the paper has {theirs}.")
    others = rows[(rows["method"] != "fle") & (rows["reference"] == "fle")]
    if len(others) and (others["verdict"] != WORSE).all():
        different.append(
            f"{name}: the paper ranks fle first, but none of its rivals is worse beyond noise "
            "once the overlap of the splits is allowed for."
        )
    return same, different


def comparisons(summary: pd.DataFrame) -> list[str]:
    """Which differences from the reference method are beyond noise."""
    reference = summary["reference"].iloc[0]
    phrases = {
        BETTER: f"Better than {reference}, beyond noise",
        WORSE: f"Worse than {reference}, beyond noise",
        WITHIN_NOISE: f"Within noise of {reference}, so these data do not rank them against it",
        SAME: f"The same score as {reference} in every split",
    }
    others = summary[summary["method"] != reference]
    groups = {phrase: others["method"][others["verdict"] == key] for key, phrase in phrases.items()}
    return [f"{phrase}: {_and(methods)}." for phrase, methods in groups.items() if len(methods)]


def best_in_words(summary: pd.DataFrame, task: str | None) -> str:
    """How the default model predicts, or else the best selector, beside the plainest baseline."""
    if task is None:
        return ""
    scores = summary.set_index("method")["score"]
    own = scores.drop(list(BASELINES), errors="ignore")
    best = own.idxmax() if task == "classification" else own.idxmin()
    method = "shrink" if "shrink" in own else best
    places = 3 if task == "classification" else places_for(scores)
    others = {best: f"with {best}"} if best != method else {}
    others |= {"covariates_only": "from the covariates alone", "no_covariate": "by guessing"}
    beside = (
        f"{number(scores[name], places)} {how}" for name, how in others.items() if name in scores
    )
    ours = f"{number(scores[method], places)} with {method}"
    return f"Test {SCORE_NAMES[task].lower()}: {ours}, against {_and(beside)}."


def troubles(summary: pd.DataFrame) -> list[str]:
    """In how many splits a limit or a degenerate fit had a say."""
    total = summary["splits"].iloc[0]
    lines = []
    for column, phrase in _TROUBLES.items():
        rows = summary[summary[column] > 0]
        counts = [
            f"{n} for {method}" for method, n in zip(rows["method"], rows[column], strict=True)
        ]
        if counts:
            lines.append(f"{phrase}, in this many of the {total} splits: {_and(counts)}.")
    for column, phrase in _SHARED_TROUBLES.items():
        if count := summary[column].max():
            lines.append(f"In {count} of the {total} splits, {phrase}.")
    return lines


def _and(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
