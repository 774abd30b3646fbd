"""`fle fit`: a saved model from one file."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fle.commands.accuracy import on_held_out_curves
from fle.commands.flags import with_flags
from fle.commands.reading import (
    Reading,
    method_of,
    read_guessing,
    sample_of,
    show_warnings,
    study_data,
)
from fle.errors import InputError, collected_warnings
from fle.layouts.account import remembered
from fle.methods import RECOMMENDED, SHRINK
from fle.methods.base import Method
from fle.order.sample import Sample
from fle.pipeline.studies import response_keys
from fle.prediction.copies import warn_of_copies
from fle.report.later_days import doubts_on_later_days, later_days_in_words
from fle.report.wording import answer_in_words, estimator_phrase, name_and_unit, noise_in_words
from fle.study.answer import answer_facts
from fle.study.final_model import final_model
from fle.study.later_days import later_days
from fle.study.protocol import Protocol


def main(options: Namespace) -> int:
    if Path(options.out).resolve() == Path(options.file).resolve():
        raise InputError("--out names the data file. Choose another name, such as model.json.")
    with collected_warnings() as messages, threadpool_limits(1), ExitStack() as more:
        reading = read_guessing(options.file, options)
        more.enter_context(reading.ledger.explaining())
        sample = sample_of(reading, options)
        method = method_of(options, sample, SHRINK if sample.kind else RECOMMENDED)
        facts = answer_facts(sample, method)
        model = final_model(sample, method, remembered(reading.spec, reading.data))
        model.save(options.out)
        quality = _quality(reading, sample, method, model) if sample.kind else []
    show_warnings(messages, options)
    print(answer_in_words(facts, method))
    steps = (*sample.preparation.describe(), *sample.preparation.timing_in_words(sample.given))
    for line in (*reading.notes, *steps, *noise_in_words(facts)):
        print(with_flags(line, options))
    for line in quality:
        print(line)
    if sample.kind.has_classes and method.is_linear:
        print(model.direction_)
    if not method.cuts:
        print("The saved model draws on all principal components, and not only the kept ones.")
    print(
        f"Saved {type(model).__name__}({model.n_components!r}), with the components of "
        f"{estimator_phrase(model.estimator_)}. Apply it with: fle predict {options.out} FILE"
    )
    return 0


def _quality(reading: Reading, sample: Sample, method: Method, model: Any) -> list[str]:
    """The model's held-out error, and for dated curves its error on later days."""
    warn_of_copies(sample.curves)
    unit = name_and_unit(reading.data.labels["response"])[1]
    keys = ("max_order", "screen", "prepare", "class_weight")
    settings = {key: getattr(sample.options, key) for key in keys}
    protocol = Protocol("", sample.options.random_state, **settings, **response_keys(reading.spec))
    forward = later_days(study_data(reading.data), protocol, method)
    lines = [on_held_out_curves(sample, method, model, unit)]
    lines += [later_days_in_words(forward, sample.kind, unit)] if len(forward) else []
    return lines + doubts_on_later_days(forward, sample.kind, unit)
