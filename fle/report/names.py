"""What each method is called, and what it does."""

from typing import NamedTuple


class Name(NamedTuple):
    """A method's title in tables, the phrase for it in sentences, and what it does."""

    title: str
    phrase: str
    meaning: str


def _selector(title: str, phrase: str, meaning: str) -> Name:
    return Name(title, f"the regression on the components that {phrase} keeps", meaning)


NAMES = {
    "auto": _selector(
        "Recommended",
        "the recommended selector",
        "Counts the components that stand above the noise, by BIC. If they fade without an end, "
        "it keeps only those that would come out again in another sample.",
    ),
    "fle": _selector(
        "Ladle (FLE)",
        "the ladle estimator",
        "Stops where the eigenvalues are small and two random halves of the curves begin to "
        "disagree on the eigenfunctions. It is the paper's functional ladle estimator.",
    ),
    "aic_yao": _selector(
        "AIC (Yao)",
        "AIC (Yao)",
        "Minimises the paper's AIC after Yao, Müller and Wang, and tends to keep too many.",
    ),
    "bic_pace": _selector(
        "BIC (PACE)",
        "BIC (PACE)",
        "Minimises the paper's BIC after the PACE software, and tends to keep too many.",
    ),
    "aic_li": _selector(
        "AIC (Li)",
        "AIC (Li)",
        "Minimises the paper's AIC after Li, Wang and Carroll, and suits few components.",
    ),
    "bic_li": _selector(
        "BIC (Li)",
        "BIC (Li)",
        "Minimises the paper's BIC after Li, Wang and Carroll, and tends to run to its limit.",
    ),
    "fle_stable": _selector(
        "Averaged ladle", "the averaged ladle", "Averages a ladle over many random halvings."
    ),
    "likelihood": _selector(
        "Mixed-model BIC",
        "the mixed model's BIC",
        "Counts every component that stands above the noise, stable or not.",
    ),
    "cv": _selector(
        "Cross-validation",
        "cross-validation",
        "Chooses the order that predicts the response best. It does not describe the curves.",
    ),
    "fve": _selector(
        "Share of variance",
        "a fixed share of the variance",
        "Keeps enough components for a fixed share, by default 99%, of the variance in the "
        "paper's covariance estimate, which spreads some noise over many small components.",
    ),
    "aic": _selector(
        "AIC (fdapace)", "AIC (fdapace)", "Minimises the AIC of the R package fdapace."
    ),
    "bic": _selector(
        "BIC (fdapace)", "BIC (fdapace)", "Minimises the BIC of the R package fdapace."
    ),
    "shrink": Name(
        "Shrunken linear model",
        "the shrunken linear model",
        "Combines two ridge regressions on all components. For classes, a discriminant analysis "
        "turns their fits into probabilities. It cuts no component, so its order is the effective "
        "number of coefficients.",
    ),
    "flexible": Name(
        "Flexible model",
        "the flexible model",
        "Combines the shrunken linear model with non-linear ones. It chooses no order.",
    ),
    "no_covariate": Name(
        "Guessing", "guessing", "A baseline that predicts the mean, or the commonest class."
    ),
    "curve_average": Name(
        "Curve's average",
        "a regression on each curve's average",
        "A baseline that sees each curve's average, and nothing of its shape.",
    ),
    "covariates_only": Name(
        "Covariates alone",
        "a regression on the covariates alone",
        "A baseline that sees the covariates, and any durations or timing from `prepare`.",
    ),
    "fle_text": _selector(
        "Ladle without a hint",
        "the ladle",
        "The ladle as the paper's text defines it, with no hint of the true rank.",
    ),
}


def estimator_phrase(estimator: str) -> str:
    """The words for a fit's `estimator`: "likelihood", or one or both of the paper's."""
    return "the mixed model" if estimator == "likelihood" else "the paper's covariance estimate"


def title(method: str) -> str:
    """The title of a method.

    >>> title("fle")
    'Ladle (FLE)'
    """
    return NAMES[method].title
