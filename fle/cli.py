"""The `fle` command. Each subcommand imports what it needs, so that it starts quickly."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

from fle import __version__
from fle.commands.flags import add_fitting_flags, add_prepare_flag, add_reading_flags, with_flags
from fle.errors import InputError
from fle.terminal import PrintableStream


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # What follows `run` is mostly Snakemake's, so that command reads it itself.
    options = argparse.Namespace(command="run", arguments=arguments[1:])
    if arguments[:1] != ["run"]:
        for at in reversed([at for at, word in enumerate(arguments) if word == "--timezone"]):
            arguments[at : at + 2] = ["=".join(arguments[at : at + 2])]  # or -05:00 is a flag
        options = (parser := _parser()).parse_args(arguments)
        if options.command in ("order", "difference") and options.file is None:
            # As in `fle order --value score visits.csv`, where the flag's list takes the file.
            lists = [words for words in (options.value, options.prepare) if len(words or ()) > 1]
            if not lists:
                parser.error(f"fle {options.command} needs a file")
            options.file = max(lists, key=lambda words: Path(words[-1]).is_file()).pop()
    with ExitStack() as streams:
        # `run` draws a progress bar and sees to its own lines. Piped predictions are data.
        if options.command != "run":
            streams.enter_context(redirect_stderr(PrintableStream(sys.stderr)))
            if options.command != "predict" or sys.stdout.isatty():
                streams.enter_context(redirect_stdout(PrintableStream(sys.stdout)))
        return _perform(options)


def _perform(options: argparse.Namespace) -> int:
    try:
        return import_module(f"fle.commands.{options.command}").main(options)
    except BrokenPipeError:  # as in `fle order FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"Error: {with_flags(str(error), options)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fle", description="How many principal components do these curves have?"
    )
    parser.add_argument("--version", action="version", version=f"fle {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, brief: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=brief, description=f"{brief[0].upper()}{brief[1:]}.")

    file_help = "a text table or .xlsx workbook, plain or compressed"
    by = "--by", "--compare-by"
    order = command("order", "say how many components the curves in one file have")
    order.add_argument("file", nargs="?", help=file_help)
    order.add_argument("--json", action="store_true", help="print one JSON object")
    order.add_argument("--plot", metavar="FILE", help="save the evidence as a .png, .pdf or .svg")
    order.add_argument(
        "--resamples", type=int, default=0, metavar="N", help="repeat on N subsets of the curves"
    )
    add_fitting_flags(order, "one selector or a number of components, in place of all selectors")
    add_reading_flags(order)

    difference = command("difference", "test whether the mean curves of some labels differ")
    add = difference.add_argument
    add("file", nargs="?", help=file_help)
    add(*by, dest="compare_by", required=True, metavar="COLUMN", help="the column of labels")
    add("--json", action="store_true", help="print one JSON object, with the whole band")
    add("--plot", metavar="FILE", help="save the means and the band as a .png, .pdf or .svg")
    add("--level", type=float, default=0.95, help="of the band (default: 0.95)")
    add("--seed", type=int, default=0, help="for the random signs (default: 0)")
    add_prepare_flag(add)
    add_reading_flags(difference)

    fit = command("fit", "fit a model to one file and save it; with --response, one that predicts")
    fit.add_argument("file", help=file_help)
    fit.add_argument("--out", required=True, metavar="MODEL", help="where to save it, as JSON")
    add_fitting_flags(
        fit,
        "a method, or a number of components (default: shrink, or auto without a response)",
    )
    fit.add_argument("--class-weight", choices=["balanced"], help="make all classes weigh the same")
    add_reading_flags(fit)

    predict = command(
        "predict", "apply a saved model to a new file in the form of its training file"
    )
    predict.add_argument("model", help="from `fle fit`, a study's model.json, or `save` in Python")
    predict.add_argument("file", help=file_help)
    predict.add_argument("--out", metavar="CSV", help="in place of standard output")
    predict.add_argument("--level", type=float, default=0.9, help="of the intervals (default: 0.9)")
    predict.add_argument("--check", action="store_true", help="add the columns distance,unusual")
    add_reading_flags(predict, with_response=False)

    init = command("init", "write a commented config.yaml to start from")
    init.add_argument("folder", nargs="?", default=".", metavar="DIR")
    init.add_argument("--from", dest="file", metavar="FILE", help="describe this file as a study")
    init.add_argument(*by, dest="compare_by", metavar="COLUMN", help="labels to compare")
    add_reading_flags(init)
    command("run", "run the workflow here; further arguments go to Snakemake")
    return parser
