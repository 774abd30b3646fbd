"""What was read, in a few lines that show a misread at a glance; and how to read a file like it."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from fle.curves import Curves
from fle.errors import listing
from fle.layouts.cleaning import CleanData
from fle.layouts.dataset import Ledger
from fle.words import counted

_REMEMBERED = (
    "layout member sheet missing where id time value signal covariates transform step aggregate "
    "absent incomplete max_gap riders max_hours bin_minutes days day_starts block timezone stamps"
)
_OF_THE_RESPONSE = "column daily take classes transform lead"


def account(files: Sequence[Mapping[str, Any]], data: CleanData, ledger: Ledger) -> list[str]:
    """One line on the curves, and one for each thing that was left out or mended."""
    curves, first = data.curves, files[0]
    source = PurePosixPath(first["name"]).name + (
        f", sheet {first['sheet']!r}" if "sheet" in first else ""
    )
    source += f" and {len(files) - 1} more" if len(files) > 1 else ""
    opening = (
        f"Read {source}, with {data.direction}: {len(curves)} curve{'s' * (len(curves) > 1)} "
        f"({listing(curves.ids[:3])}{', …' * (len(curves) > 3)}) of {_points(curves)}."
    )
    return [opening, *ledger.sentences()]


def shape_in_words(data: CleanData) -> str:
    """Enough to tell one reading of a file from another."""
    return f"{counted(len(data.curves), 'curve')} of {_points(data.curves)} ({data.labels['time']})"


def _points(curves: Curves) -> str:
    signals: dict[str, list[str]] = {}
    for name, (_, own) in curves.parts.items():
        points = (
            "{} to {}".format(*np.sort(own.counts)[[0, -1]])
            if np.ptp(own.counts)
            else own.counts[0]
        )
        times = f"times {own.times.min():g} to {own.times.max():g}"
        signals.setdefault(f"{points} points, {times}", []).append(name)
    shapes = [
        shape + (f" ({', '.join(names)})" if any(names) else "") for shape, names in signals.items()
    ]
    return "; ".join(shapes)


def remembered(spec: Mapping[str, Any], data: CleanData) -> dict[str, Any]:
    """What a saved model needs of a study's entry, to read new curves as it read its own.

    Encodings and separators are detected afresh, since a file may be saved again.
    What settled an ambiguity in training settles one in the new file, and overrules nothing.
    """
    kept = {key: spec[key] for key in _REMEMBERED.split() if key in spec} | data.findings
    kept |= {f"usual_{key}": spec[key] for key in ("decimal", "date_order") if key in spec}
    kept |= {"header_row": 0} if spec.get("header_row") == 0 else {}
    if spec["layout"] == "wide":
        kept["curves_in"] = "columns" if data.direction.startswith("one column") else "rows"
    response = spec.get("response", {})
    roles = [response.get("column"), spec.get("group"), spec.get("compare_by")]
    roles += spec.get("test", {}).get("where", ())
    unread = [*spec.get("ignore", ()), *(own for own in roles if isinstance(own, str | int))]
    rule = {key: response[key] for key in _OF_THE_RESPONSE.split() if key in response}
    return kept | {"unread": unread, "response_transform": rule.get("transform"), "outcome": rule}
