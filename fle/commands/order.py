"""`fle order`: the order of the curves in one file."""

import json
import sys
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from fle.commands.flags import plot_format, with_flags
from fle.commands.reading import Reading, method_of, read_guessing, sample_of, show_warnings
from fle.errors import TooLittleData, collected_warnings
from fle.estimators.selecting import with_evidence
from fle.files import atomic
from fle.fpca.components import Components
from fle.methods import LADLE, METHODS, RECOMMENDED, SHRINK, Catalogue
from fle.methods.base import Method
from fle.order import OrderResult, Sample
from fle.report.markup import TextTable
from fle.report.meaning import component_table
from fle.report.study_tables import named_rows
from fle.report.wording import answer_in_words, estimator_phrase, noise_in_words, signals_in_words
from fle.study.answer import answer_facts, spectrum_table
from fle.study.components import component_tables
from fle.study.facts import Answer
from fle.words import joined, percent

_TO_PREDICT = "To learn how well the response is predicted, make a study with `fle init --from`."
_LADLE = (
    "The ladle is the estimator of Zhang, Sang and Qin (2025). It stops where the eigenvalues are "
    "small and two random halves of the curves begin to disagree."
)


def main(options: Namespace) -> int:
    """Print the answer, what the components mean, each selector's order, and what was read."""
    if options.plot:
        plot_format(options.plot)
    with collected_warnings() as messages, threadpool_limits(1), ExitStack() as more:
        reading = read_guessing(options.file, options)
        more.enter_context(reading.ledger.explaining())
        sample = sample_of(reading, options)
        method = method_of(options, sample, RECOMMENDED)
        answer = with_evidence(sample, method, options.resamples)
        results = {method: answer} if options.method else _all_results(sample)
        facts = answer_facts(sample, method)
        fit = method.components(sample)
        if options.plot:
            _plot(sample, fit, answer, facts, Path(options.plot))

    show_warnings(messages, options)
    steps = (*sample.preparation.describe(), *sample.preparation.timing_in_words(sample.given))
    notes = [with_flags(line, options) for line in (*reading.notes, *steps, *noise_in_words(facts))]
    if not options.json:
        opening = [answer_in_words(facts, method), *signals_in_words(facts)]
        parts = (
            opening,
            _meaning(sample, fit, facts.kept.order, reading),
            [_TO_PREDICT] if sample.kind else [],
            _selectors(sample, fit, answer, results),
        )
        print("\n\n".join("\n".join(lines) for lines in (*parts, notes) if lines))
        return 0
    print(*notes, sep="\n", file=sys.stderr)
    record = {
        "order": answer.order,
        "method": answer.method,
        "n_curves": len(sample.curves),
        "eigenvalues": fit.padded_eigenvalues(max(fit.supported, answer.order)).tolist(),
        "verdict": facts.verdict,
        "plausible": facts.plausible,
        "n_outliers": facts.n_outliers,
        "signals": facts.signals,
        "n_observations": len(sample.curves.values),
        "noise_variance": fit.noise_variance,
        "estimator": fit.estimator,
        "runner_up": answer.runner_up,
        "at_limit": answer.at_limit,
        "frequencies": None if answer.frequencies is None else answer.frequencies.to_dict(),
        "orders": {own.name: result.order for own, result in results.items()},
        "layout": reading.spec["layout"],
    }
    print(json.dumps(record))
    return 0


def _all_results(sample: Sample) -> dict[Method, OrderResult]:
    results = {}
    for method in dict.fromkeys([RECOMMENDED, *(m for m in METHODS.values() if m.cuts), SHRINK]):
        if method.applies_to(sample):
            with suppress(TooLittleData):  # halves may be too thin where the whole is not
                results[method] = method.choose(sample)
    return results


def _meaning(sample: Sample, fit: Components, order: int, reading: Reading) -> list[str]:
    """A line for each of the first kept components."""
    if not order:
        return []
    tables = component_tables(sample, fit, order)
    values, functions = tables["eigenvalues"], tables["eigenfunctions"]
    labels = sample.preparation.labels(reading.data.labels)
    return component_table(values, functions, labels).plain()


def _selectors(
    sample: Sample, fit: Components, answer: OrderResult, results: dict[Method, OrderResult]
) -> list[str]:
    """Each selector's order. All shares of the variance are of the fit that gave the answer."""
    cells = named_rows(pd.Series([method.name for method in results]), Catalogue(), "Selector") | {
        "Order": [result.order for result in results.values()],
        "Variance": [
            percent(fit.observed_share(result.order)) if method.cuts else ""
            for method, result in results.items()
        ],
        "Runner-up": [
            result.runner_up if method.cuts and result.runner_up is not None else ""
            for method, result in results.items()
        ],
        "Remark": [
            "end of its search range" if result.at_limit else method.remark
            for method, result in results.items()
        ],
    }
    caption = (
        "The order by selector, and the share of the observed variance that so many components of "
        f"{estimator_phrase(fit.estimator)} carry."
    )
    lines = TextTable(caption, pd.DataFrame(cells), labels=2, prose=("Remark",)).plain()
    if LADLE in results:
        lines.append(_LADLE)
    if any(method.is_published for method in results):
        lines += [
            f"The paper's {name} bandwidth is {width.value:.4g} ({width.chosen_by})."
            for name, width in sample.fits.paper.bandwidths.items()
        ]
    if answer.frequencies is not None:
        shares = (f"{order} in {share:.0%}" for order, share in answer.frequencies.items())
        lines.append(f"Under resampling, the order was {joined(shares)} of the subsets.")
    return lines


def _plot(sample: Sample, fit: Components, result: OrderResult, facts: Answer, path: Path) -> None:
    """The figure for the order, any other selector's criterion, and each signal's spectrum."""
    from fle.plotting.spectrum import order_figure, plot_spectrum
    from fle.plotting.style import plain, styled

    spectrum = spectrum_table(sample, fit, facts.kept.order)
    has_criterion = result.method != RECOMMENDED.name and result.table["criterion"].notna().any()
    with styled(), atomic(path) as partial:
        more = len(facts.signals) + bool(has_criterion)
        figure = order_figure(spectrum, facts.kept.order, facts.plausible, more)
        for ax, (name, own) in zip(figure.axes[2:], facts.signals.items(), strict=False):
            plot_spectrum(ax, spectrum[spectrum["signal"] == name], own["order"])
            ax.set_title(plain(f"{name} alone"))
        if has_criterion:
            result.plot(figure.axes[-1])
        figure.savefig(partial, format=plot_format(path.name), dpi=150)
