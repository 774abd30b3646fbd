"""`fle order`: the order of the curves in one file."""

import json
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fle.errors import InputError, TooLittleData, collected_warnings
from fle.files import atomic
from fle.layouts.cleaning import CleanData, clean
from fle.layouts.dataset import Ledger
from fle.layouts.guess import guess_spec
from fle.order import SELECTORS, OrderResult, Sample, as_seed, choose, frequencies, warn_at_limit
from fle.order.options import MaxOrder, Options
from fle.pipeline.schema import check
from fle.pipeline.studies import check_study, complete
from fle.sources.limits import Limits
from fle.tables.reader import read_table
from fle.tables.trip_files import scan_trips

_CONFIG_KEYS = (
    "id",
    "value",
    "layout",
    "missing",
    "member",
    "sheet",
    "encoding",
    "separator",
    "header_row",
    "decimal",
    "date_order",
    "transform",
    "step",
    "incomplete",
)
_PLOT_FORMATS = (".png", ".pdf", ".svg")


def main(options: Namespace) -> int:
    if options.plot and Path(options.plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"The name after --plot must end in {', '.join(_PLOT_FORMATS)}.")
    with collected_warnings() as messages, threadpool_limits(1):
        data, spec, notes = _load(options)
        sample = _sample(data, options)
        method = options.method or "auto"
        answer = choose(sample, method)
        warn_at_limit(answer)
        if options.resamples > 0:
            answer = replace(answer, frequencies=frequencies(sample, method, options.resamples))
        results = {method: answer} if options.method else _all_results(sample)
        eigenvalues = sample.fits.best.eigenvalues
    if options.plot:
        _plot(answer, Path(options.plot))

    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)
    for note in notes:
        print(note, file=sys.stderr if options.json else sys.stdout)
    if not options.json:
        print(_describe(sample, answer, results, recommended=options.method in (None, "auto")))
        return 0
    record = {
        "order": answer.order,
        "method": answer.method,
        "n_curves": len(data.curves),
        "eigenvalues": eigenvalues.tolist(),
        "n_observations": len(data.curves.values),
        "noise_variance": sample.fits.best.noise_variance,
        "estimator": sample.fits.best.estimator,
        "runner_up": answer.runner_up,
        "at_limit": answer.at_limit,
        "frequencies": None if answer.frequencies is None else answer.frequencies.to_dict(),
        "orders": {name: result.order for name, result in results.items()},
        "layout": spec["layout"],
    }
    print(json.dumps(record))
    return 0


def _load(options: Namespace) -> tuple[CleanData, dict[str, Any], list[str]]:
    if not Path(options.file).is_file():
        raise InputError(f"There is no file {options.file}. Check its name and folder.")
    given, limits, ledger = _given(options), Limits(), Ledger()
    check({"source": options.file, "layout": "long", **given}, "study")
    if given.get("layout") == "trips":
        content, spec, notes = scan_trips([options.file], given, limits), given, []
    else:
        content = read_table([options.file], given, limits)
        spec, notes = guess_spec(content, given), list(content.notes)
    if guesses := [f"{key} = {value}" for key, value in spec.items() if key not in given]:
        notes.insert(0, f"Guessed: {', '.join(guesses)}.")
    if spec["layout"] == "long":
        check_study({key: spec[key] for key in ("layout", "id", "time", "value")}, options.file)
    data = clean(content, complete(spec), ledger, limits)
    for step, unit, removed, count, detail in ledger.entries:
        if count and not step.startswith(("read", "kept", "in the period")):
            verb = "Left out" if removed else "Found"
            notes.append(f"{verb} {count} {unit}: {step}{detail and f' ({detail})'}.")
    return data, spec, notes


def _given(options: Namespace) -> dict[str, Any]:
    """The flags as a study's config entry."""
    spec = {key: value for key in _CONFIG_KEYS if (value := getattr(options, key)) is not None}
    if options.wide:
        spec["layout"] = "wide"
    if options.time:
        spec["time"] = options.time if len(options.time) > 1 else options.time[0]
    if options.response:
        spec["response"] = {"column": options.response}
    if spec.get("separator") in ("\\t", "tab"):
        spec["separator"] = "\t"
    for condition in options.where or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}.")
        spec.setdefault("where", {}).setdefault(column, []).append(value)
    return spec


def _sample(data: CleanData, options: Namespace) -> Sample:
    max_order: MaxOrder = options.max_order
    if isinstance(max_order, str):
        with suppress(ValueError):
            max_order = int(max_order) if max_order.isdecimal() else {"fve": float(max_order)}
    sample = Sample(data.curves, Options(max_order=max_order, seed=as_seed(options.seed)))
    if data.response:
        sample.response = data.response.values
        sample.task = "classification" if data.response.classes else "regression"
    elif options.method == "cv":
        raise InputError("cv chooses the order that predicts best. Name a column with --response.")
    return sample


def _all_results(sample: Sample) -> dict[str, OrderResult]:
    results = {}
    for method in SELECTORS:
        if method != "cv" or sample.response is not None:
            with suppress(TooLittleData):  # halves may be too thin where the whole is not
                results[method] = choose(sample, method)
    return results


def _describe(
    sample: Sample, answer: OrderResult, results: dict[str, OrderResult], recommended: bool
) -> str:
    curves, fit = sample.curves, sample.fits.best
    lines = [
        f"{len(curves)} curves, {len(curves.values):,} observations, {fit.estimator} estimator."
    ]
    for name, width in fit.bandwidths.items():
        lines.append(f"The {name} bandwidth is {width.value:.4g} ({width.chosen_by}).")
    lines += ["", f"{'selector':<12}{'order':>6}{'explains':>10}{'runner-up':>11}"]
    for name, result in results.items():
        second = "" if result.runner_up is None else result.runner_up
        limit = "  (end of the search range)" if result.at_limit else ""
        explained = fit.explained[: result.order].sum()
        lines.append(f"{name:<12}{result.order:>6}{explained:>10.1%}{second:>11}{limit}")
    lines += ["", f"{'Recommended order' if recommended else 'Order'}: {answer.order}", answer.note]
    if answer.frequencies is not None:
        shares = ", ".join(f"{order} in {share:.0%}" for order, share in answer.frequencies.items())
        lines.append(f"Under resampling: {shares}.")
    return "\n".join(lines).rstrip()


def _plot(result: OrderResult, path: Path) -> None:
    from fle.plotting.style import panels, styled

    with styled(), atomic(path) as partial:
        figure, (ax,) = panels()
        result.plot(ax)
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=150)
