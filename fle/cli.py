"""The `fle` command. Each subcommand imports what it needs, so that it starts quickly."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from fle import __version__
from fle.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # Everything after `run` belongs to Snakemake, its --help included.
    options = argparse.Namespace(command="run", arguments=arguments[1:])
    if arguments[:1] != ["run"]:
        options = _parser().parse_args(arguments)
    try:
        return import_module(f"fle.commands.{options.command}").main(options)
    except BrokenPipeError:  # as in `fle order FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"Error: {_with_flags(str(error), options)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _with_flags(message: str, options: argparse.Namespace) -> str:
    """Messages name config keys. Where a key is a flag of this command, name the flag."""

    def flag(match: re.Match[str]) -> str:
        key, value = match[1], (match[2] or "").strip(": []")
        return f"{'--' + key.replace('_', '-')} {value}".strip() if key in options else match[0]

    return re.sub(r"`(\w+)(: [^`]*)?`", flag, message)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fle", description="How many principal components do these curves have?"
    )
    parser.add_argument("--version", action="version", version=f"fle {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    order = commands.add_parser(
        "order",
        help="the order of the curves in one file",
        description="Print each selector's order, and the recommended one. The layout and the "
        "columns are guessed where they are evident.",
    )
    order.add_argument("file", help="a text table or .xlsx workbook, plain or compressed")
    add = order.add_argument_group("columns").add_argument
    add("--id", help="the column that names the curve")
    add("--time", nargs="+", help="the column of times, or its parts: year month day hour")
    add("--value", help="the column of values")
    add("--wide", action="store_true", help="one row a curve, with the times in the header")
    add("--layout", choices=["long", "wide", "series", "trips"])
    add("--response", help="a column to predict, which adds the selector cv")
    add = order.add_argument_group("the answer").add_argument
    add("--method", help="one selector, in place of all of them")
    add("--max-order", metavar="L", help="an integer, nonnegative, or a share such as 0.999")
    add("--resamples", type=int, default=0, metavar="N", help="repeat on N subsets of the curves")
    add("--seed", type=int, default=0, help="for the random halves (default: 0)")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", metavar="FILE", help="save the criterion as a .png, .pdf or .svg")
    add = order.add_argument_group("reading", "As the config keys of the same names.").add_argument
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep only these rows")
    add("--missing", nargs="*", metavar="CODE", help="codes for a missing value, such as -999")
    add("--member", metavar="GLOB", help="which files of an archive")
    add("--sheet", help="which sheet of a workbook")
    add("--encoding")
    add("--separator")
    add("--header-row", type=int, metavar="N", help="counted from 1, or 0 for none")
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--date-order", choices=["dmy", "mdy", "ymd"])
    add("--transform", choices=["log", "log1p"])
    add("--step", help="bin a series to this step, such as 1h")
    add("--incomplete", choices=["drop", "keep", "interpolate"], help="a series' incomplete days")

    init = commands.add_parser("init", help="write a commented config.yaml to start from")
    init.add_argument("folder", nargs="?", default=".", metavar="DIR")
    commands.add_parser("run", help="run the workflow here; further arguments go to Snakemake")
    return parser
