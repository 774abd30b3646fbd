"""The flags that several commands share, and messages that name them."""

import json
import re
import shlex
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fle.errors import InputError

_PLOT_FORMATS = (".png", ".pdf", ".svg")


def add_reading_flags(parser: ArgumentParser, with_response: bool = True) -> None:
    add = parser.add_argument_group("columns", "Guessed where they are evident.").add_argument
    add_several = partial(add, nargs="+", action="extend")
    add("--id", help="the column that names the curve, or the subject of a series")
    add("--time", nargs="+", help="the column of times, or its parts: year month day hour")
    add_several("--value", help="the column of values, or several for several signals")
    add("--signal", help="the column that names each row's signal")
    add("--wide", action="store_true", help="one row, or one column, a curve")
    add("--curves-in", choices=["rows", "columns"], help="the direction of a wide table")
    add(
        "--layout",
        type=str.lower,
        choices=["long", "wide", "series", "trips"],
        help="a row is one value, one curve, one timestamped reading, or one bike trip",
    )
    add_several("--ignore", metavar="COLUMN", help="columns of a wide table to leave out")
    if with_response:
        add("--response", action=_Once, help="a column to predict")
        add("--classes", nargs="*", type=_cut, metavar="CUT", help="take it as labels, or cut it")
        add("--reference", metavar="CLASS", help="give log odds against it (default: the last)")
        add("--allow-negative", action="store_true", help="let predictions and bounds fall below 0")
        add_several("--covariates", metavar="COLUMN", help="numbers or categories, one a curve")
        add("--group", help="a column such as the subject, whose curves stay together")
        add("--group-id-before", metavar="TEXT", help="or, the group is the id up to its last TEXT")
        add("--lead", type=int, metavar="DAYS", help="predict the response of a later day")
    add = parser.add_argument_group("reading", "As the config keys of the same names.").add_argument
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep only these rows")
    add(
        "--missing",
        nargs="*",
        action="extend",
        metavar="CODE",
        help="codes for a missing value, such as -999",
    )
    add("--member", metavar="GLOB", help="which files of an archive")
    add("--sheet", help="which sheet of a workbook")
    add("--block", metavar="TITLE", help="which of several tables below one another")
    add("--cell-formats", choices=["shown", "stored"], help="a workbook's 13%% as 13, or as 0.13")
    add("--encoding", help="of a text file, such as cp1252 (default: detected)")
    add("--separator", help="between the cells, such as ; or tab (default: detected)")
    add("--header-row", type=int, metavar="N", help="counted from 1, or 0 for none")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal point or comma")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="where the dates leave it open")
    add("--transform", choices=["log", "log1p"], help="take logarithms of the values")
    add("--step", help="bin a series to this step, such as 1h")
    add("--day-starts", metavar="TIME", help="where a daily curve begins, such as 18:00")
    add("--timezone", metavar="ZONE", help="convert timestamps to it, as Europe/Madrid or +02:00")
    add("--stamps", choices=["start", "end"], help="which end of its interval a timestamp gives")
    add("--incomplete", choices=["drop", "keep", "interpolate"], help="a series' incomplete days")
    add = parser.add_argument_group("limits", "As the config's `limits`.").add_argument
    add("--unpacked-gb", type=float, metavar="GB", help="an archive's most content (default: 10)")
    add("--expansion", type=float, metavar="N", help="and as a multiple of its size (default: 200)")
    add("--nesting", type=int, metavar="N", help="the most archives within archives (default: 4)")
    add("--grid-points", type=int, metavar="N", help="the most points of a curve (default: 100000)")


class _Once(Action):
    """Refuses a second, other value, which would otherwise replace the first in silence."""

    def __call__(
        self, parser: ArgumentParser, found: Namespace, value: Any, flag: Any = None
    ) -> None:
        if (first := getattr(found, self.dest)) not in (None, value):
            parser.error(f"{flag} was given twice, as {first!r} and as {value!r}. Give only one.")
        setattr(found, self.dest, value)


def _cut(word: str) -> float | bool:
    """A cut point, or true or false as in a config."""
    try:
        return {"true": True, "false": False}[word.lower()] if word.isalpha() else float(word)
    except (KeyError, ValueError):
        raise ArgumentTypeError(f"{word!r} is no cut point, and neither true nor false") from None


def add_fitting_flags(parser: ArgumentParser, method_help: str) -> None:
    add = parser.add_argument_group("the fit").add_argument
    add("--method", type=str.lower, help=method_help)
    add("--max-order", metavar="L", help="an integer, nonnegative, or a share such as 0.999")
    add_prepare_flag(add)
    add("--no-screen", action="store_true", help="set no value aside as an outlier")
    add("--seed", type=int, default=0, help="for the random halves (default: 0)")


def add_prepare_flag(add: Callable[..., Action]) -> None:
    add(
        "--prepare",
        nargs="+",
        action="extend",
        metavar="STEP",
        help="steps to apply in order: since_first, crop=0:730, rescale_time, align, align=shift, "
        "derivative=1, snv, msc, unwrap",
    )


def plot_format(path: str) -> str:
    """The format that the file after --plot asks for."""
    if (suffix := Path(path).suffix.lower()) not in _PLOT_FORMATS:
        raise InputError(f"The name after --plot must end in {', '.join(_PLOT_FORMATS)}.")
    return suffix[1:]


def with_flags(message: str, options: Namespace) -> str:
    """Messages name config keys. Where a key is a flag of this command, name the flag."""

    def flag(match: re.Match[str]) -> str:
        key, value = match[1], (match[2] or "").strip(": []").replace(", ", " ")
        if key == "screen" and "no_screen" in options:
            return "--no-screen"
        if key == "group" and value.startswith("{id_before") and key in options:
            return f"--group-id-before {shlex.quote(json.loads(value[12:-1]))}"
        return f"{'--' + key.replace('_', '-')} {value}".strip() if key in options else match[0]

    return re.sub(r"`(?:limits\.)?(\w+)(: [^`]*)?`", flag, message)
