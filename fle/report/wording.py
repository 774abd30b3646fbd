"""The answer in plain words, for the command line and the page."""

from collections.abc import Mapping
from typing import Any

from fle.errors import listing

DESCRIPTIONS = {
    "fle": "the paper's ladle, from one halving",
    "aic_yao": "published; nearly always too many",
    "bic_pace": "published; nearly always too many",
    "aic_li": "published; good for small ranks",
    "bic_li": "published; runs to the end of its range",
    "fle_stable": "the ladle, over many halvings",
    "likelihood": "all that stand above the noise",
    "cv": "the cut that predicts best",
    "fve": "enough for a share of the variance",
    "aic": "as in fdapace",
    "bic": "as in fdapace",
    "auto": "those that would come out again",
    "shrink": "none cut, all shrunk; their effective number",
    "no_covariate": "baseline: the mean, or the commonest class",
    "curve_average": "baseline: each curve's average alone",
    "covariates_only": "baseline: the covariates without the curves",
}


def answer_in_words(facts: Mapping[str, Any], response: str = "the response") -> str:
    """From the output of `answer_facts`."""
    order, (low, high) = facts["order"], facts["plausible"]
    span = f" ({low} to {high})" if low < high else ""
    components = "joint components" if facts["signals"] else "components"
    if facts["verdict"] == "gradual":
        opening = f"The {components} fade gradually. "
        clauses = [f"{order} {'is' if order == 1 else 'are'} reproducible{span}"]
    elif order:
        opening, clauses = "", [f"The {components} end clearly, at {order}{span}"]
    else:
        opening, clauses = "", ["There is no component: the curves vary no more than their noise"]
    if (count := facts["explaining"]) and (count != order or opening):
        clauses.append(f"{count} {'explains' if count == 1 else 'explain'} 99%")
    if facts["predicting"] is not None:
        needed = f"about {facts['predicting']}" if facts["predicting"] else "none"
        clauses.append(f"predicting {response} needs {needed}")
    alone = ", ".join(
        f"{name} {own['order']} ({own['verdict']})" for name, own in facts["signals"].items()
    )
    return f"{opening}{'; '.join(clauses)}.{alone and f' Each signal alone: {alone}.'}"


def noise_in_words(facts: Mapping[str, Any]) -> list[str]:
    """What was set aside, and how the noise differs from white."""
    lines = []
    if facts["n_outliers"]:
        worst = "; ".join(
            f"{row['id']}{' ' + row['signal'] if 'signal' in row else ''} at time {row['time']:g} "
            f"({row['value']:.6g}, against a fitted {row['expected']:.4g})"
            for row in facts["worst"]
        )
        whole = (
            facts["bad_curves"] and f" The whole of {listing(facts['bad_curves'])} is among them."
        )
        lines.append(
            f"{facts['n_outliers']} value(s) were set aside as outliers.{whole or ''}"
            f"{worst and f' The worst: {worst}.'} To keep them, set `screen: false`."
        )
    for name, features in facts["noise"].items():
        if features:
            lines.append(f"The noise{name and f' of {name}'} {', and '.join(features)}.")
    return lines
