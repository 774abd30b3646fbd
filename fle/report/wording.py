"""The answer in plain words, for the command line and the page. Backticks mark a config name."""

import re

from fle.errors import listing
from fle.methods import RECOMMENDED
from fle.methods.base import Method
from fle.study.facts import Answer
from fle.words import counted, joined, percent, significant


def headline(facts: Answer) -> str:
    """How many components to keep."""
    order, kind = facts.kept.order, "joint component" if facts.signals else "component"
    return f"Keep {counted(order, kind)}." if order else "Keep no component."


def grounds(facts: Answer, selector: Method = RECOMMENDED) -> str:
    """What the components that a selector kept explain, and how firm their number is."""
    kept, sentences = facts.kept, []
    if kept.order:
        subject = "It explains" if kept.order == 1 else "They explain"
        sentences.append(
            f"{subject} {percent(kept.share)} of the variance that is not noise{_fewer(facts)}."
        )
    if kept.selector != RECOMMENDED.name:
        sentences.append(
            f"This is the choice of {selector.phrase}, which you asked for. The "
            f"recommended selector keeps {facts.order}."
        )
    elif _fewer(facts):
        again = " and would come out again in another sample" * facts.by_stability
        sentences.append(
            f"Our default rule keeps all {kept.order}, since they stand above the noise{again}."
        )
    elif kept.order:
        them = "it" if kept.order == 1 else "them"
        sentences.append(f"Our default rule keeps {them} to describe the curves.")
    return " ".join([*sentences, _firmness(facts)])


def answer_in_words(facts: Answer, selector: Method = RECOMMENDED) -> str:
    """The headline with its grounds."""
    return f"{headline(facts)} {grounds(facts, selector)}"


def _fewer(facts: Answer) -> str:
    """A clause for when under half of the kept components explain nearly all of the variance."""
    few, kept = facts.explaining, facts.kept
    if kept.selector != RECOMMENDED.name or 2 * few >= kept.order:
        return ""
    subject = "the first alone explains" if few == 1 else f"the first {few} alone explain"
    return f", but {subject} at least 99%"


def _firmness(facts: Answer) -> str:
    low, high = facts.plausible
    if facts.at_limit:
        return f"`max_order` stopped the search at {facts.order}; the data support up to {high}."
    if facts.too_few:
        return f"With so few curves the data cannot tell: it could be {low} to {high}."
    if facts.verdict == "gradual":
        if percent(facts.kept.share) == "100%":
            opening = "Further components may exist, but are too small to tell from the noise"
            spread = f" Any number from {low} to {high} is defensible." if low < high else ""
            return f"{opening}.{spread}"
        opening = "The eigenvalues decline without a clear end"
        if low < high:
            return f"{opening}, so any number from {low} to {high} is defensible."
        return f"{opening}, but further components would change from sample to sample."
    if facts.order:
        opening = f"The components end clearly, at {facts.order}"
    else:
        opening = "The curves vary no more than their noise"
    if low < high:
        return f"{opening}, though the data do not rule out any number from {low} to {high}."
    return f"{opening}."


def signals_in_words(facts: Answer) -> list[str]:
    """The order of each signal alone, if there are several."""
    orders = [f"{name} has {own['order']}" for name, own in facts.signals.items()]
    sentence = "A joint component moves all signals together, so their own orders need not add up."
    return [f"{sentence} Taken alone, {joined(orders)}."] if orders else []


def noise_in_words(facts: Answer) -> list[str]:
    """Which values were given little weight, and how the noise differs from white."""
    lines = []
    if facts.n_outliers:
        sentences = [f"Outliers: {counted(facts.n_outliers, 'value')} got little or no weight."]
        if facts.bad_curves:
            sentences.append(f"That includes the whole of {listing(facts.bad_curves)}.")
        for row in facts.worst[:1]:
            signal = f" for {row['signal']}" if "signal" in row else ""
            sentences.append(
                f"Largest: curve {row['id']} at {significant(row['time'], 6)} has "
                f"{significant(row['value'], 4)}{signal}, where the fit expects "
                f"{significant(row['expected'], 4)}."
            )
        lines.append(" ".join([*sentences, "To give all values full weight, set `screen: false`."]))
    for name, features in facts.noise.items():
        if features:
            lines.append(f"The noise{name and f' of {name}'} {', and '.join(features)}.")
    return lines


def estimator_phrase(estimator: str) -> str:
    """The words for a fit's `estimator`: "likelihood", or one or both of the paper's."""
    return "the mixed model" if estimator == "likelihood" else "the paper's covariance estimate"


def capitalised(text: str) -> str:
    """The text with a capital at its start, and the rest as it is."""
    return text[:1].upper() + text[1:]


def name_and_unit(label: str) -> tuple[str, str]:
    """The two parts of an axis label.

    >>> name_and_unit("Fat (%)"), name_and_unit("log(fat)")
    (('Fat', '%'), ('log(fat)', ''))
    """
    parts = re.fullmatch(r"(.+) \(([^()]+)\)", label)
    return (parts[1], parts[2]) if parts else (label, "")
