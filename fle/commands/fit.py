"""`fle fit`: a saved model from one file."""

from argparse import Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from fle.commands.flags import with_flags
from fle.commands.reading import method_of, read_guessing, sample_of, show_warnings
from fle.errors import InputError, collected_warnings
from fle.layouts.account import remembered
from fle.methods import RECOMMENDED, SHRINK
from fle.report.wording import answer_in_words, estimator_phrase, noise_in_words
from fle.study.answer import answer_facts
from fle.study.final_model import final_model


def main(options: Namespace) -> int:
    if Path(options.out).resolve() == Path(options.file).resolve():
        raise InputError("--out names the data file. Choose another name, such as model.json.")
    with collected_warnings() as messages, threadpool_limits(1):
        reading = read_guessing(options.file, options)
        sample = sample_of(reading, options)
        method = method_of(options, sample, SHRINK if sample.kind else RECOMMENDED)
        facts = answer_facts(sample, method)
        model = final_model(sample, method, remembered(reading.spec, reading.data))
        model.save(options.out)
    show_warnings(messages, options)
    print(answer_in_words(facts, method))
    steps = (*sample.preparation.describe(), *sample.preparation.timing_in_words(sample.given))
    for line in (*reading.notes, *steps, *noise_in_words(facts)):
        print(with_flags(line, options))
    if sample.kind.has_classes:
        shares = ", ".join(f"{name} {share:.0%}" for name, share in model.sensitivities_.items())
        print(
            f"On held-out curves the balanced accuracy is {model.balanced_accuracy_:.0%}. "
            f"The sensitivities are: {shares}."
        )
    if not method.cuts:
        print("The saved model draws on all principal components, and not only the kept ones.")
    print(
        f"Saved {type(model).__name__}({model.n_components!r}), with the components of "
        f"{estimator_phrase(model.estimator_)}. Apply it with: fle predict {options.out} FILE"
    )
    return 0
