"""The table of steps, and reading a list of them as Python, a config or a command spells it."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple

from fle.errors import InputError, suggestion
from fle.preparation.align import align
from fle.preparation.applied import Applied
from fle.preparation.crop import crop
from fle.preparation.derivative import derivative
from fle.preparation.msc import msc
from fle.preparation.rescale_time import rescale_time
from fle.preparation.since_first import since_first
from fle.preparation.snv import snv
from fle.preparation.unwrap import unwrap


class Option(NamedTuple):
    """What an option must be: in words, and as a test."""

    wanted: str
    accepts: Callable[[Any], bool]


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0


def _is_positive(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf


def _is_range(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(isinstance(end, Real) for end in value) and value[0] < value[1]


_RANGE = Option("two rising times, such as [0, 730] or 0:730", _is_range)
_WARP = Option("'smooth' or 'shift'", lambda value: value in ("smooth", "shift"))
_ORDER = Option("1 or 2", lambda value: _is_whole(value) and value <= 2)
_WINDOW = Option("an odd number of points", lambda value: _is_whole(value) and value % 2 == 1)
_DEGREE = Option("a positive whole number", _is_whole)
_PERIOD = Option("a positive number", _is_positive)


@dataclass(frozen=True)
class Step:
    """A line of the table.

    Attributes
    ----------
    function : the step, as `fle.preparation.applied` describes one.
    options : its keyword arguments. A bare value, as in ``{"derivative": 2}``, sets the first.
    retimes : whether it counts each curve's time from a beginning of its own.
    """

    function: Callable[..., Applied]
    options: Mapping[str, Option] = field(default_factory=dict)
    retimes: bool = False


STEPS = {
    "since_first": Step(since_first, retimes=True),
    "rescale_time": Step(rescale_time, retimes=True),
    "align": Step(align, {"warp": _WARP}),
    "derivative": Step(derivative, {"order": _ORDER, "window": _WINDOW, "degree": _DEGREE}),
    "crop": Step(crop, {"range": _RANGE}),
    "snv": Step(snv),
    "msc": Step(msc),
    "unwrap": Step(unwrap, {"period": _PERIOD}),
}

Steps = tuple[dict[str, dict[str, Any]], ...]


def checked_steps(prepare: Any) -> Steps:
    """Check a list of steps, and give each the form ``{name: options}``.

    Parameters
    ----------
    prepare : None, one step, a list, or text as on the command line. A step is a name, a mapping
        from its name to a value or to options, or text such as "derivative=2,window=15". Every step
        takes the option `signals`.

    Returns
    -------
    The steps, which this function accepts again.

    Examples
    --------
    >>> checked_steps(["snv", {"derivative": 2}, "align=shift"])
    ({'snv': {}}, {'derivative': {'order': 2}}, {'align': {'warp': 'shift'}})
    """
    if prepare is None:
        return ()
    prepare = prepare.split() if isinstance(prepare, str) else prepare
    return tuple(map(_checked, prepare if isinstance(prepare, list | tuple) else [prepare]))


def spelt(prepare: Any) -> str:
    """Spell a list of steps as on the command line.

    Parameters
    ----------
    prepare : as for `checked_steps`.

    Returns
    -------
    The text, which is empty if there is no step.

    Examples
    --------
    >>> spelt(["snv", {"derivative": {"window": 15, "order": 2}}])
    'snv derivative=2,window=15'
    """
    words = []
    for ((name, options),) in map(dict.items, checked_steps(prepare)):
        first = next(iter(STEPS[name].options), None)
        options = {k: ":".join(map(str, v)) if k == "range" else v for k, v in options.items()}
        head = f"{name}={options.pop(first)}" if first in options else name
        options |= {"signals": "+".join(options["signals"])} if "signals" in options else {}
        words.append(",".join([head, *(f"{key}={value}" for key, value in options.items())]))
    return " ".join(words)


def _checked(entry: Any) -> dict[str, dict[str, Any]]:
    bare: Any
    if isinstance(entry, str):
        (name, _, bare), *rest = (part.strip().partition("=") for part in entry.split(","))
        given: Any = {key: value for key, _, value in rest}
    elif isinstance(entry, Mapping) and len(entry) == 1:
        ((name, given),) = entry.items()
        bare, given = (None, given) if isinstance(given, Mapping) else (given, {})
    else:
        raise InputError(
            f"`prepare` takes a list of steps, each a name or one name with its options, as in "
            f"['snv', {{'derivative': {{'order': 2, 'window': 15}}}}]. It cannot read {entry!r}."
        )
    if (name := str(name).lower()) not in STEPS:
        raise InputError(f"`prepare` has no step {name!r}. {suggestion(name, STEPS)}")
    known = STEPS[name].options
    if not (bare is None or (isinstance(bare, str) and not bare)):
        if not known:
            raise InputError(f"The step {name!r} takes no value, but got {bare!r}.")
        given = {next(iter(known)): bare, **given}
    return {name: {key: _option(name, key, value) for key, value in given.items()}}


def _option(step: str, key: str, value: Any) -> Any:
    known = STEPS[step].options
    if key == "signals":
        names = value.split("+") if isinstance(value, str) else value
        return [str(name) for name in (names if isinstance(names, list | tuple) else [names])]
    if key not in known:
        raise InputError(
            f"The step {step!r} has no option {key!r}. {suggestion(key, [*known, 'signals'])}"
        )
    if not known[key].accepts(value := _as_meant(value)):
        raise InputError(f"The {key} of {step!r} must be {known[key].wanted}, not {value!r}.")
    return value


def _as_meant(value: Any) -> Any:
    """Numbers for text that spells them, and a list for a range such as 0:730."""
    if isinstance(value, str) and ":" not in value:
        value = value.strip().lower()
        with suppress(ValueError):
            return int(value) if value.isdecimal() else float(value)
    elif isinstance(value, str | list | tuple):
        return [_as_meant(end) for end in (value.split(":") if isinstance(value, str) else value)]
    return value
