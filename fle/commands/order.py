"""`fle order`: the order of the curves in one file."""

import json
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fle.commands.flags import with_flags
from fle.commands.reading import read_guessing, sample_of, show_warnings
from fle.errors import InputError, TooLittleData, collected_warnings
from fle.files import atomic
from fle.order import (
    PUBLISHED,
    SELECTORS,
    OrderResult,
    Sample,
    choose,
    frequencies,
    warn_at_limit,
)
from fle.order.sample import NEED_RESPONSE
from fle.report.wording import DESCRIPTIONS, answer_in_words, noise_in_words
from fle.study.answer import answer_facts, spectrum_table

_PLOT_FORMATS = (".png", ".pdf", ".svg")


def main(options: Namespace) -> int:
    if options.plot and Path(options.plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"The name after --plot must end in {', '.join(_PLOT_FORMATS)}.")
    with collected_warnings() as messages, threadpool_limits(1):
        reading = read_guessing(options.file, options)
        sample = sample_of(reading, options)
        method = options.method or "auto"
        answer = choose(sample, method)
        warn_at_limit(answer)
        if options.resamples > 0:
            answer = replace(answer, frequencies=frequencies(sample, method, options.resamples))
        results = {method: answer} if options.method else _all_results(sample)
        fit, facts = sample.fit_for(method), answer_facts(sample)
        if options.plot:
            _plot(sample, answer, facts, Path(options.plot))

    show_warnings(messages, options)
    notes = [with_flags(line, options) for line in (*reading.notes, *noise_in_words(facts))]
    if not options.json:
        opening = answer_in_words(facts, options.response or "the response")
        print(opening, "", *notes, _describe(sample, method, answer, results), sep="\n")
        return 0
    print(*notes, sep="\n", file=sys.stderr)
    record = {
        "order": answer.order,
        "method": answer.method,
        "n_curves": len(sample.curves),
        "eigenvalues": fit.padded_eigenvalues(max(fit.supported, answer.order)).tolist(),
        "verdict": facts["verdict"],
        "plausible": facts["plausible"],
        "n_outliers": facts["n_outliers"],
        "signals": facts["signals"],
        "n_observations": len(sample.curves.values),
        "noise_variance": fit.noise_variance,
        "estimator": fit.estimator,
        "runner_up": answer.runner_up,
        "at_limit": answer.at_limit,
        "frequencies": None if answer.frequencies is None else answer.frequencies.to_dict(),
        "orders": {name: result.order for name, result in results.items()},
        "layout": reading.spec["layout"],
    }
    print(json.dumps(record))
    return 0


def _all_results(sample: Sample) -> dict[str, OrderResult]:
    results = {}
    for method in SELECTORS:
        if method not in NEED_RESPONSE or sample.response is not None:
            with suppress(TooLittleData):  # halves may be too thin where the whole is not
                results[method] = choose(sample, method)
    return results


def _describe(
    sample: Sample, method: str, answer: OrderResult, results: dict[str, OrderResult]
) -> str:
    fit = sample.fit_for(method)
    size = f"{len(sample.curves)} curves, {len(sample.curves.values):,} observations"
    lines = [f"{size}, {fit.estimator} estimator."]
    if any(name in PUBLISHED for name in results):
        widths = sample.fits.paper.bandwidths.items()
        lines += [
            f"The paper's {name} bandwidth is {w.value:.4g} ({w.chosen_by})." for name, w in widths
        ]
    lines += ["", f"{'selector':<12}{'order':>6}{'explains':>10}{'runner-up':>11}"]
    for name, result in results.items():
        second = "" if result.runner_up is None else result.runner_up
        remark = DESCRIPTIONS.get(name, "") + " (end of the search range)" * result.at_limit
        explained = sample.fit_for(name).explained[: result.order].sum()
        lines.append(f"{name:<12}{result.order:>6}{explained:>10.1%}{second:>11}   {remark}")
    lines += ["", f"{'Recommended order' if method == 'auto' else 'Order'}: {answer.order}"]
    if answer.frequencies is not None:
        shares = ", ".join(f"{order} in {share:.0%}" for order, share in answer.frequencies.items())
        lines.append(f"Under resampling: {shares}.")
    return "\n".join(lines)


def _plot(sample: Sample, result: OrderResult, facts: dict[str, Any], path: Path) -> None:
    """Each signal's spectrum, and the selector's criterion."""
    from fle.plotting.spectrum import plot_spectrum
    from fle.plotting.style import grid_of_panels, plain, styled

    spectrum = spectrum_table(sample)
    orders = {name: own["order"] for name, own in facts["signals"].items()} or {"": result.order}
    with styled(), atomic(path) as partial:
        figure, axes = grid_of_panels(len(orders) + 1)
        for ax, (name, order) in zip(axes, orders.items(), strict=False):
            plot_spectrum(ax, spectrum[spectrum["signal"] == name], order)
            ax.set_title(plain(name))
        result.plot(axes[-1])
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=150)
