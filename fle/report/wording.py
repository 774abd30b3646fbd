"""The answer in plain words, for the command line and the page. Backticks mark a config name."""

import re

from fle.errors import listing
from fle.methods import RECOMMENDED
from fle.methods.base import Method
from fle.study.facts import Answer
from fle.words import counted, joined, percent, significant


def headline(facts: Answer) -> str:
    """How many components describe the curves."""
    order, kind = facts.kept.order, "joint component" if facts.signals else "component"
    if not order:
        return "No component is needed to describe these curves."
    return f"{counted(order, kind)} describe{'s' * (order == 1)} these curves."


def grounds(facts: Answer, selector: Method = RECOMMENDED) -> str:
    """What the kept components carry, and which other numbers would do."""
    kept, (low, high), sentences = facts.kept, facts.plausible, []
    if kept.order:
        subject = "It carries" if kept.order == 1 else "They carry"
        sentences.append(f"{subject} {percent(kept.observed)} of the observed variance.")
    if kept.selector != RECOMMENDED.name:
        sentences.append(
            f"This is the choice of {selector.phrase}, which you asked for. The recommended "
            f"selector keeps {facts.order}."
        )
    if facts.at_limit:
        stop = f"`max_order` stopped the search at {facts.order}"
        sentences.append(f"{stop}; the data support up to {high}.")
    elif facts.too_few:
        sentences.append(f"With so few curves the data cannot tell: it could be {low} to {high}.")
    elif low < high:
        sentences.append(f"Any number from {low} to {high} is defensible.")
    return " ".join(sentences)


def answer_in_words(facts: Answer, selector: Method = RECOMMENDED) -> str:
    """The headline, its grounds, and how the components end."""
    return " ".join(filter(None, [headline(facts), grounds(facts, selector), _ending(facts)]))


def _ending(facts: Answer) -> str:
    if facts.at_limit or facts.too_few or facts.kept.selector != RECOMMENDED.name:
        return ""
    if facts.by_stability:
        return (
            "Many smaller components follow, without a clear end. So the number is a choice: it "
            "counts the components that would come out again in another sample."
        )
    if facts.verdict == "gradual":
        return "Further components may exist, but are too small to tell from the noise."
    if facts.order:
        missed = ", though a weak one could have gone unnoticed" * (
            facts.plausible[1] > facts.order
        )
        return f"The components end clearly at {facts.order}. The rest looks like noise{missed}."
    return "The curves vary no more than their noise."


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
