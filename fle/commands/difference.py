"""`fle difference`: whether the mean curves in one file differ by a column, and where."""

import json
import sys
import warnings
from argparse import Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from fle.commands.flags import plot_format, with_flags
from fle.commands.reading import read_guessing, show_warnings
from fle.errors import DataWarning, collected_warnings
from fle.estimators.difference import Difference, compare_means
from fle.files import atomic
from fle.order import Options, Sample
from fle.order.options import as_seed
from fle.report.chapters.difference import LIMITS, sizes_in_words, stretch_table


def main(options: Namespace) -> int:
    """Print the answer, the stretches, and what was read."""
    if options.plot:
        plot_format(options.plot)
    with collected_warnings() as messages, threadpool_limits(1):
        reading = read_guessing(options.file, options)
        if options.covariates:
            warnings.warn("The means are not adjusted for `covariates`.", DataWarning, stacklevel=1)
        sample = Sample(reading.data.curves, Options(prepare=options.prepare))
        with reading.ledger.explaining():
            more = options.level, as_seed(options.seed)
            result = compare_means(sample.curves, reading.data.arms, *more)
        names = sample.preparation.labels(reading.data.labels)
        if options.plot:
            _plot(result, names, options.plot)

    show_warnings(messages, options)
    notes = [with_flags(line, options) for line in (*reading.notes, *sample.preparation.describe())]
    if options.json:
        print(*notes, sep="\n", file=sys.stderr)
        record = {key: getattr(result, key) for key in ("p_value", "level", "sizes", "paired")}
        tables = {key: getattr(result, key).to_dict("records") for key in ("stretches", "table")}
        print(json.dumps({"by": options.compare_by, **record, **tables}))
        return 0
    table = stretch_table(result, names)
    remarks = [sizes_in_words(result, sample.curves.groups is not None), LIMITS]
    parts = [" ".join(result.sentences(names))], table.plain() if table else [], remarks, notes
    print("\n\n".join("\n".join(lines) for lines in parts if lines))
    return 0


def _plot(result: Difference, names: dict[str, str], path: str) -> None:
    from fle.plotting.difference import difference_figure
    from fle.plotting.style import styled
    from fle.report.fonts import fonts_for

    with styled(fonts_for(str([names, result.sizes]))), atomic(Path(path)) as partial:
        figure = difference_figure(result.means, result.filled, result.level, names)
        figure.savefig(partial, format=plot_format(path), dpi=150)
