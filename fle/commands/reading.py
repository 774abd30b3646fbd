"""What the commands share: from flags and one file to curves, and saying what was read."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fle.commands.choices import Choices
from fle.commands.flags import with_flags
from fle.errors import DataWarning, InputError, WrongReading
from fle.layouts.account import account
from fle.layouts.cleaning import CleanData, clean
from fle.layouts.dataset import Ledger
from fle.layouts.guess import settled
from fle.layouts.source import Source, read_source
from fle.methods import as_method, standalone
from fle.methods.base import Method
from fle.order.options import MaxOrder, Options, as_seed
from fle.order.sample import Sample
from fle.pipeline.schema import check
from fle.pipeline.studies import check_study, complete, foreign_keys, response_keys
from fle.sources.limits import Limits
from fle.study.protocol import StudyData
from fle.tables.reader import idle_options

_CONFIG_KEYS = (
    "id signal covariates group layout curves_in ignore missing member sheet encoding separator "
    "header_row decimal date_order transform step incomplete day_starts block cell_formats "
    "timezone stamps compare_by"
)


@dataclass(frozen=True)
class Reading:
    """Curves, the study entry that gave them, and lines for the user."""

    data: CleanData
    spec: dict[str, Any]
    notes: list[str]
    ledger: Ledger


def read_guessing(file: str, options: Namespace) -> Reading:
    """Read as the flags say, and guess the rest."""
    given = given_spec(options)
    if given.get("layout") == "trips":
        return cleaned(read_file(file, given, options), given, options)
    choices = choices_of(file, given, options)
    best = choices.best()
    source = choices.source(best.keys)
    spec = settled(source.content, given, best)
    if spec["layout"] == "long":
        check_study(
            {key: spec[key] for key in ("layout", "id", "time", "value", "signal") if key in spec},
            file,
        )
    try:
        reading = cleaned(source, spec, options)
    except WrongReading as error:
        raise choices.instead(error) from None
    if guesses := [f"{key} = {value}" for key, value in spec.items() if key not in given]:
        reading.notes.append(f"Guessed: {', '.join(guesses)}.")
    return reading


def choices_of(file: str, given: dict[str, Any], options: Namespace) -> Choices:
    """The readings of a file that agree with the keys in `given`."""
    return Choices(
        lambda spec: read_file(file, spec, options),
        lambda source, spec: clean(source.content, complete(spec), Ledger(), _limits(options)),
        given,
    )


def read_file(file: str, spec: dict[str, Any], options: Namespace) -> Source:
    if not Path(file).is_file():
        raise InputError(f"There is no file {file}. Check its name and folder.")
    return read_source([file], spec, _limits(options))


def cleaned(source: Source, spec: dict[str, Any], options: Namespace) -> Reading:
    given, ledger = given_spec(options), Ledger()
    for key, layouts in foreign_keys(given, spec["layout"]).items():
        message = f"`{key}` has no effect: it is for the layout {layouts}, not {spec['layout']}."
        warnings.warn(message, DataWarning, stacklevel=2)
    if getattr(options, "classes", None) is not None and "response" not in given:
        warnings.warn("`classes` has no effect without `response`.", DataWarning, stacklevel=2)
    if spec["layout"] == "trips" and "column" in given.get("response", {}):
        message = "`response` has no effect: the response of trips is each day's total hours."
        warnings.warn(message, DataWarning, stacklevel=2)
    steps = {"prepare": getattr(options, "prepare", None)}
    with ledger.explaining():
        data = clean(source.content, steps | complete(spec), ledger, _limits(options))
    for message in idle_options(given, [options.file], source.members):
        warnings.warn(message, DataWarning, stacklevel=2)
    return Reading(data, spec, [*account(source.members, data, ledger), *source.notes], ledger)


def given_spec(options: Namespace) -> dict[str, Any]:
    """The flags as a study's config entry."""
    flags = vars(options)
    spec = {key: flags[key] for key in _CONFIG_KEYS.split() if flags.get(key) is not None}
    if options.wide:
        if spec.get("layout", "wide") != "wide":
            raise InputError(f"--wide contradicts --layout {spec['layout']}. Give one of them.")
        spec["layout"] = "wide"
    for key in ("time", "value"):
        if names := flags[key]:
            spec[key] = names if len(names) > 1 else names[0]
    if flags.get("response"):
        spec["response"] = {"column": options.response} | _classes(options.classes)
    for key in ("reference", "allow_negative"):
        if flags.get(key):
            if "response" not in spec and spec.get("layout") != "trips":
                raise InputError(f"`{key}` is for a response. Name its column with --response.")
            spec["response"] = spec.get("response", {}) | {key: flags[key]}
    if flags.get("lead") is not None:
        if "response" not in spec and spec.get("layout") != "trips":
            raise InputError("--lead takes the response from a later day. Name it with --response.")
        spec["response"] = spec.get("response", {}) | {"lead": options.lead}
        if spec.setdefault("layout", "series") not in ("series", "trips"):
            raise InputError("--lead counts days, so it needs daily curves: use --layout series.")
    if flags.get("group_id_before") is not None:
        if "group" in spec:
            raise InputError("--group-id-before contradicts --group. Give one of them.")
        spec["group"] = {"id_before": options.group_id_before}
    if spec.get("separator") in ("\\t", "tab"):
        spec["separator"] = "\t"
    for condition in options.where or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}.")
        spec.setdefault("where", {}).setdefault(column, []).append(value)
    if spec:
        check({"source": "file", "layout": "long", **spec}, "study")
    return spec


def sample_of(reading: Reading, options: Namespace) -> Sample:
    max_order: MaxOrder = options.max_order
    if isinstance(max_order, str):
        with suppress(ValueError):
            max_order = int(max_order) if max_order.isdecimal() else {"fve": float(max_order)}
    chosen = Options(
        max_order=max_order,
        seed=as_seed(options.seed),
        random_state=options.seed,
        screen=not options.no_screen,
        prepare=options.prepare,
        class_weight=getattr(options, "class_weight", None),
        reference=reading.data.response.reference if reading.data.response else None,
        allow_negative=response_keys(reading.spec)["allow_negative"],
    )
    reading.data.check_classes()
    return study_data(reading.data).sample(chosen)


def study_data(data: CleanData) -> StudyData:
    if data.response is None:
        return StudyData(data.curves)
    return StudyData.of(data.curves, data.response.values, [*data.classes], data.response.present)


def method_of(options: Namespace, sample: Sample, default: Method) -> Method:
    """What `--method` names."""
    method = standalone(as_method(options.method or default))
    if not method.applies_to(sample):
        raise InputError(f"{method.name} is made for prediction. Name a column with --response.")
    return method


def show_warnings(messages: Iterable[str], options: Namespace) -> None:
    for message in messages:
        print(f"Warning: {with_flags(message, options)}", file=sys.stderr)


def _classes(words: list[float] | None) -> dict[str, Any]:
    if words and isinstance(words[0], bool):
        return {"classes": words[0]}
    return {} if words is None else {"classes": sorted(words) or True}


def _limits(options: Namespace) -> Limits:
    return Limits(**given_limits(options))


def given_limits(options: Namespace) -> dict[str, Any]:
    """The config's `limits` that flags set."""
    return {name: value for name in vars(Limits()) if (value := getattr(options, name))}
