"""Choosing among a table's candidate readings. `evidence.py` has the rule."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fle.errors import DataWarning, WrongReading, listing
from fle.layouts.direction import stated_direction, wide_candidates
from fle.layouts.evidence import STRONG, Candidate, winner
from fle.layouts.excerpt import Excerpt
from fle.layouts.headers import ID_WORDS, time_columns, words
from fle.layouts.stacked import split_blocks
from fle.layouts.tall import tall_candidates
from fle.tables.furniture import summary_kind
from fle.tables.table import Table, fold


def guess_spec(table: Table, given: Mapping[str, Any]) -> dict[str, Any]:
    """Complete the config keys in `given` by the reading that clearly wins."""
    if (best := winner(candidates(table, given))) is None:
        raise WrongReading(
            f"No reading of {table.source} clearly fits.",
            f"Its columns are {listing(table.numbered, 30)}. Name its `layout` and their roles.",
        )
    return settled(table, given, best)


def candidates(table: Table, given: Mapping[str, Any]) -> list[Candidate]:
    """The readings that agree with the keys in `given`."""
    layout = given.get("layout", "wide" if "curves_in" in given else None)
    if layout not in (None, "wide") or (not layout and {"time", "value"} & set(given)):
        return list(tall_candidates(table, given))
    wide = list(_wide(next(iter(split_blocks(table).values())), given, bool(layout)))
    tall = [] if layout else list(tall_candidates(table, given))
    # Beside timestamps through many days, columns are a series' signals and seldom its curves.
    if any(own.keys["layout"] == "series" and own.curves > 0 for own in tall):
        doubts = {"rows": 0, "columns": 4 * STRONG}
        wide = [replace(own, real=own.real - doubts[own.keys["curves_in"]]) for own in wide]
    return [*wide, *tall]


def settled(table: Table, given: Mapping[str, Any], chosen: Candidate) -> dict[str, Any]:
    """The keys of a reading, with a warning if its long curves might as well be cut into days."""
    spec = {**chosen.keys, **given}
    is_open = spec["layout"] == "long" and "layout" not in given
    if is_open and Excerpt(table, spec["id"]).has_days(spec["time"]):
        warnings.warn(
            f"Each {spec['id']!r} has readings over several days, and was read as one long curve. "
            f"For one curve a day, use `layout: series` and `id: {spec['id']}`; or confirm "
            "`layout: long`.",
            DataWarning,
            stacklevel=2,
        )
    return spec


def _wide(table: Table, given: Mapping[str, Any], is_asked: bool) -> Iterator[Candidate]:
    stated = stated_direction(table, given)
    found = [own for own in wide_candidates(table) if stated in (None, own.keys["curves_in"])]
    if is_asked and len(found) < 2:  # the layout will say if it has no times
        keys = found[0].keys if found else {"layout": "wide", "curves_in": stated or "rows"}
        found = [Candidate(keys, named=STRONG)]
    for own in found:
        is_rows = own.keys["curves_in"] == "rows"
        if is_asked or not is_rows or len(time_columns(table.names)) >= 3:
            yield replace(own, keys=own.keys | _labels_of_rows(table, given)) if is_rows else own


def _labels_of_rows(table: Table, given: Mapping[str, Any]) -> dict[str, str]:
    """The columns `id` and `signal` of a table with one row a curve, if it has them."""
    times, names = time_columns(table.names), table.numbered
    response = fold(str(given.get("response", {}).get("column", "")))
    others = [
        at for at, name in enumerate(names) if at not in times and fold(name) not in ("", response)
    ]
    signal = given.get("signal") or next((own for own in names if fold(own) == "signal"), None)
    keys, apart = ({"signal": signal}, [table.position(signal)]) if signal else ({}, [])
    wordy = table.cells[0][table.cells[0].duplicated()].unique()
    rows = table.cells[~table.cells[0].isin([label for label in wordy if summary_kind(label)])]
    labelled = np.flatnonzero(rows[0] != "")  # summaries at the end may have no label
    rows = rows[: labelled[-1] + 1] if len(labelled) > len(rows) / 2 else rows
    unique = [at for at in others if not rows[[at, *apart]].duplicated().any()]
    named = [at for at in unique if at == 0 or words(names[at]) & ID_WORDS]
    wordy = [at for at in unique if rows[at].str.contains(r"[^\W\deE]").all()]
    return {"id": names[(named or wordy)[-1]], **keys} if named or wordy else keys
