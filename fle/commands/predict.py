"""`fle predict`: a saved model, applied to a new file."""

import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fle.commands.accuracy import on_new_curves
from fle.commands.reading import choices_of, cleaned, given_spec, read_file, show_warnings
from fle.curves import Curves
from fle.errors import InputError, TooLittleData, collected_warnings
from fle.estimators.axes import times_from_header
from fle.estimators.loading import load
from fle.files import csv_text, write_csv
from fle.fpca.reconstruction import check_level
from fle.layouts.columns import matching
from fle.layouts.evidence import leaders
from fle.layouts.guess import candidates, settled
from fle.layouts.source import Source
from fle.observations import as_list
from fle.released.reading import earlier_reading
from fle.report.wording import name_and_unit
from fle.tables.table import fold
from fle.words import counted


def main(options: Namespace) -> int:
    check_level(options.level)
    if options.out and Path(options.out).resolve() in (
        Path(options.file).resolve(),
        Path(options.model).resolve(),
    ):
        raise InputError("--out names one of the inputs. Choose another name.")
    model = load(options.model)
    with collected_warnings() as messages, threadpool_limits(1):
        source, spec = _as_in_training(model, options)
        reading = cleaned(source, spec, options)
        curves = _at_times_of(model, _as_spelt_in(model, reading.data.curves))
        table = model.tabulate(curves, options.level, options.check)
    print(*reading.notes, sep="\n", file=sys.stderr)
    if (transform := getattr(model, "reading_", {}).get("response_transform")) and "lower" in table:
        print(
            f"The predictions are of {transform}(response), as in training. The columns that end "
            "in _original are in the response's own unit.",
            file=sys.stderr,
        )
    rule = spec.get("outcome", {})
    if lead := rule.get("lead"):
        later = f"{counted(lead, 'day')} after its curve"
        print(f"Each prediction is for {later}: see the column predicted_date.", file=sys.stderr)
    if "predicted" in table and (accuracy := _accuracy(table, source, spec, options)):
        print(accuracy, file=sys.stderr)
    show_warnings(messages, options)
    if options.out:
        write_csv(options.out, table)
    else:
        sys.stdout.write(csv_text(table))
    return 0


def _accuracy(table: pd.DataFrame, source: Source, spec: dict[str, Any], options: Namespace) -> str:
    """How good the predictions are, if the file has the response that the model remembers."""
    rule, ignored = spec.get("outcome", {}), spec.get("ignore", [])
    column = fold(str(rule.get("column", "")))
    if column not in ignored and spec["layout"] != "trips":  # they hold it if the file has it
        return ""
    rule = rule if "lower" in table else {"classes": True, **rule}
    spec = spec | {"response": rule, "ignore": [name for name in ignored if name != column]}
    try:
        with warnings.catch_warnings(action="ignore"):
            data = cleaned(source, spec, options).data
    except TooLittleData:  # the column is still empty
        return ""
    except InputError as error:
        return f"The predictions were not compared with the response. {error}"
    if data.response is None or bool(data.classes) == ("lower" in table):
        return "The predictions were not compared with the response, which holds text here."
    truth = pd.Series(data.response.values, data.curves.ids)
    if data.classes:  # as the model spells them
        known = [name.removeprefix("p_") for name in table if name.startswith("p_")]
        truth = truth.map({own: next(iter(matching(known, own)), own) for own in data.classes})
    rows, unit = table[table["id"].isin(truth.index)], name_and_unit(data.labels["response"])[1]
    values = truth[rows["id"]].to_numpy()
    return on_new_curves(rows, values, options.level, unit, rule.get("transform"))


def _as_in_training(model: Any, options: Namespace) -> tuple[Source, dict[str, Any]]:
    """Flags overrule what the model remembers. One that was saved from Python remembers nothing."""
    spec = earlier_reading(model, options.model) | getattr(model, "reading_", {})
    given = given_spec(options)
    turns_wide = given.get("layout") == "wide" and spec.get("layout") != "wide"
    if turns_wide and isinstance(spec.get("value"), str):
        del spec["value"]  # a long table's one column of values names no signal of a wide one
    spec |= given
    spec["prepare"] = model.prepare
    if spec.get("layout") == "trips":
        return read_file(options.file, spec, options), spec
    choices = choices_of(options.file, spec, options)
    source = choices.with_columns([*as_list(spec.get("time", [])), *as_list(spec.get("value", []))])
    content = source.content
    # The response and the group may be absent now. If they are there, they are still no times.
    names = {fold(name) for name in content.names}
    unread = {fold(str(name)) for name in spec.get("unread", ())}
    spec["where"] = {
        k: v for k, v in spec.get("where", {}).items() if fold(k) not in unread - names
    }
    if spec.get("layout") == "series" and fold(str(spec.get("id"))) not in names and not options.id:
        spec.pop("id", None)  # one subject's file need not name them
    if spec.get("curves_in") == "columns":
        names |= {fold(name) for name in content.cells[0]}
    spec["ignore"] = [*spec.get("ignore", ()), *(unread & names)]
    if not hasattr(model, "reading_"):
        needed = (coding.name for coding in getattr(model, "codings_", ()))
        spec["covariates"] = [name for name in needed if name not in model.preparation_.measures]
        if isinstance(model.grid_, dict) and set(map(fold, model.grid_)) <= names:
            spec.setdefault("value", list(model.grid_))
        tied = leaders(candidates(content, spec))
        if len(tied) > 1 and {own.keys["layout"] for own in tied} == {"wide"}:
            return source, spec | {"layout": "wide"}  # which takes rows, with a warning
        best = choices.best(spec)
        return choices.source(best.keys), settled(choices.source(best.keys).content, spec, best)
    return source, spec


def _as_spelt_in(model: Any, curves: Curves) -> Curves:
    """The curves, with their signals in the letter case of the model's."""
    known = list(model.grid_) if isinstance(model.grid_, dict) else []
    spellings = {fold(name): name for name in known}
    names = [name if name in known else spellings.get(fold(name), name) for name in curves.signals]
    return replace(curves, signals=tuple(names)) if len(set(names)) == len(names) else curves


def _at_times_of(model: Any, curves: Curves) -> Curves:
    """A model of a DataFrame has times from 0 to 1. A file's other times are its column names."""
    names, (given, places) = model._column_names, np.unique(curves.times, return_inverse=True)
    if names is None or 0 <= given[0] <= given[-1] <= 1:
        return curves
    times = times_from_header(given, names, model._column_times)
    times = model._column_times if times is None else times
    rows = np.lexsort((times[places], curves.owners))  # the names may descend
    return replace(curves, times=times[places][rows], values=curves.values[rows])
