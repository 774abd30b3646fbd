"""A study's methods paragraph, for the user's own paper."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fle.report.markup import markdown_text, percent, significant
from fle.report.references import cited_in
from fle.report.wording import counted, joined

Facts = Mapping[str, Any]

_ESTIMATORS = {
    "likelihood": (
        "The mean and the functional principal components were estimated by a reduced-rank mixed "
        "model (James et al. 2000) with {errors} errors, fitted by penalised likelihood, and "
        "the scores are conditional expectations."
    ),
    "grid": (
        "The functional principal components were estimated from the sample covariance, less the "
        "variance of the noise, and the scores by numerical integration (Zhang et al. 2025)."
    ),
    "smoothing": (
        "The mean and the covariance were estimated by local-linear smoothing, and the scores are "
        "conditional expectations (Yao et al. 2005)."
    ),
}
_SELECTORS = {
    "auto": "the BIC of the mixed model",
    "fle": "the functional ladle estimator (Zhang et al. 2025)",
    "aic_yao": "an AIC (after Yao et al. 2005, as computed by Zhang et al. 2025)",
    "bic_pace": "a BIC (after Yao et al. 2005, as computed by Zhang et al. 2025)",
    "aic_li": "a conditional AIC (after Li et al. 2013, as computed by Zhang et al. 2025)",
    "bic_li": "a marginal BIC (after Li et al. 2013, as computed by Zhang et al. 2025)",
    "fle_stable": "a ladle estimator (Luo and Li 2016) that was averaged over random halvings",
    "likelihood": "the BIC of the mixed model",
    "cv": "the leave-one-out error of predicting the response",
    "fve": "requiring {fve} of the variance in the covariance estimate of Zhang et al. 2025",
    "aic": "the AIC of the marginal likelihood",
    "bic": "the BIC of the marginal likelihood",
}
_STABLE = (
    "counting those that stand above the noise, by BIC, and that would be reproduced in another "
    "sample"
)
_SHRINK = (
    "two ridge regressions on all components, of which one penalises the slope's roughness and "
    "one its size. Each was averaged over its penalties by leave-one-out error, and the two were "
    "stacked (Breiman 1996)."
)
_FLEXIBLE = (
    "a stack (Breiman 1996) of linear ridge regressions and of kernel ridge regressions on the "
    "curve's values, on its first two derivatives, and on features of its shape from dilated "
    "filters with random weights (Dempster et al. 2020), whose outputs were counted above some "
    "levels (Dempster et al. 2021)."
)
_ONE_WIDTH = "with one width for all curves"
_OWN_WIDTHS = "scaled by each curve's predictive standard deviation and widened for any tuning"
_CLASSES = (
    "The targets were the class indicators, and a linear discriminant analysis of their held-out "
    "fits gave the probabilities (Hastie et al. 1995)."
)


@dataclass(frozen=True)
class Methods:
    """A paragraph, and the works that it cites."""

    paragraph: str
    references: list[str]

    def markdown(self, title: str) -> str:
        """The content of `methods.md`."""
        lines = [f"# Methods: {markdown_text(title)}", "", markdown_text(self.paragraph), ""]
        lines += ["## References", "", *(f"- {markdown_text(line)}" for line in self.references)]
        return "\n".join(lines) + "\n"


def methods_of(about: Facts, fit: Facts) -> Methods:
    """The paragraph for a study, from its `study.json` and its `fit.json`."""
    sentences = [*_data(about, fit), *_components(fit)]
    if about["task"]:
        sentences += _model(about, fit)
    sentences += _validation(about, fit)
    sentences.append(
        f"The analysis used fle {fit['version']}, with the random seed {fit['settings']['seed']}."
    )
    paragraph = " ".join(sentences)
    return Methods(paragraph, cited_in(paragraph))


def _data(about: Facts, fit: Facts) -> list[str]:
    fewest, most = fit["points"]
    points = f"{fewest:,} to {most:,} points" if fewest < most else counted(most, "point")
    signals = f" of the signals {joined(about['signals'])}" if "signals" in about else ""
    groups = f" in {counted(len(set(about['groups'])), 'group')}" if "groups" in about else ""
    sentences = [
        f"We analysed {about['curves']:,} curves{signals}{groups}, with {points} each and "
        f"{about['observations']:,} observations in all."
    ]
    if steps := fit["preparation"]["steps"]:
        sentences += [*steps, "Each step was learnt from the training curves of each split alone."]
    return sentences


def _components(fit: Facts) -> list[str]:
    answer, settings = fit["answer"], fit["settings"]
    # Of several signals, some may be on a grid and others smoothed.
    used = (words for name, words in _ESTIMATORS.items() if name in fit["estimator"])
    tails = {"heavy-tailed" if is_heavy else "Gaussian" for is_heavy in answer["heavy_tails"]}
    errors = " or, depending on the signal, ".join(sorted(tails))
    sentences = [words.format(errors=errors) for words in used]
    kept = answer["kept"]
    if fit["bandwidths"]:
        widths = (f"{significant(w['value'])} for the {n}" for n, w in fit["bandwidths"].items())
        kernel = settings["kernel"].capitalize()
        sentences.append(f"The bandwidths of the {kernel} kernel were {joined(widths)}.")
    if answer["signals"]:
        sentences.append(
            "Each signal was fitted alone and scaled, and their scores were decomposed together "
            "(Happ and Greven 2018)."
        )
    if answer["n_outliers"] and fit["estimator"] == "likelihood":
        outliers = counted(answer["n_outliers"], "outlying value")
        sentences.append(f"The fit gave little or no weight to {outliers}.")
    rule = _SELECTORS[kept["selector"]].format(fve=f"{100 * settings['fve']:g}%")
    if kept["selector"] == "auto" and answer["by_stability"]:
        rule = _STABLE
    limit = settings["max_order"]
    if isinstance(limit, int):
        rule += f", up to {limit}"
    elif isinstance(limit, Mapping):
        rule += f", among those that explain {100 * limit['fve']:g}% of the variance"
    low, high = answer["plausible"]
    spread = (
        f" (plausible range {low} to {high})" if kept["selector"] == "auto" and low < high else ""
    )
    return [
        *sentences,
        f"The number of components was chosen by {rule}. This gave {kept['order']}{spread}, with "
        f"{percent(kept['share'])} of the variance that is not noise.",
    ]


def _model(about: Facts, fit: Facts) -> list[str]:
    is_class = about["task"] == "classification"
    classes = f", in {len(about['classes'])} classes," if is_class else ""
    kind = "multinomial logistic regression" if is_class else "least squares"
    model = {"shrink": _SHRINK, "flexible": _FLEXIBLE}.get(fit["saved_method"])
    sentences = [
        f"The response “{fit['labels']['response']}”{classes} was predicted by "
        + (model or f"{kind} on the scores of these components.")
    ]
    if model and is_class:
        sentences.append(_CLASSES)
    if not model and not fit["settings"]["class_weight"]:
        robust = ", and are robust to dependence within groups (Liang and Zeger 1986)"
        sentences.append(
            "Standard errors are from statsmodels (Seabold and Perktold 2010)"
            f"{robust if 'groups' in about else ''}. They take the components as known."
        )
    if "covariates" in about:
        sentences.append(f"The model also held {joined(about['covariates'])}, with no penalty.")
        if model == _FLEXIBLE:
            sentences.append("One more kernel let the covariates interact with the curve.")
    if is_class and fit["settings"]["class_weight"]:
        sentences.append("The curves were weighted so that all classes counted alike.")
    if not is_class:
        widths = _ONE_WIDTH if fit["has_one_width"] else _OWN_WIDTHS
        sentences.append(
            f"Prediction intervals came from the jackknife, {widths}. The jackknife does not "
            "guarantee its coverage (Barber et al. 2021)."
        )
    return sentences


def _validation(about: Facts, fit: Facts) -> list[str]:
    settings = fit["settings"]
    held_out = f"{100 * settings['test_fraction']:g}% of the "
    held_out += "groups" if "groups" in about else "curves"
    if settings["split"] == "blocked":
        held_out += f", in runs of at most {settings['block_length']} consecutive ones"
    sentences = [
        f"The whole analysis was repeated on the training curves of "
        f"{counted(fit['splits'], 'random split')}, each of which held out {held_out}."
    ]
    if about["task"]:
        sentences.append(
            "Methods were compared by their paired differences on the held-out curves, with 95% "
            "confidence intervals that allow for the overlap of the splits (Nadeau and Bengio "
            "2003)."
        )
    return sentences
