"""Taking the reading of a file that clearly wins, or else showing those that work."""

import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fle.errors import InputError, WrongReading, listing
from fle.layouts.account import shape_in_words
from fle.layouts.cleaning import CleanData
from fle.layouts.evidence import STRONG, Candidate, leaders, use_points, winner
from fle.layouts.guess import candidates
from fle.layouts.source import Source
from fle.observations import as_list

Spec = dict[str, Any]
_MOST_SHOWN, _MOST_TABLES = 8, 5
_ROLES = ("header_row", "layout", "curves_in", "id", "time", "value", "signal")
_NEEDS = "A table needs times in its header or in a column, and values that vary with them."
_COUNTS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight"]


class Choices:
    """The candidate readings of one file, in any of its tables.

    Parameters
    ----------
    read : gives the file's cells under some keys.
    clean : gives the curves of some cells under some keys.
    given : the keys that the user or a saved model has set.
    """

    def __init__(
        self,
        read: Callable[[Spec], Source],
        clean: Callable[[Source, Spec], CleanData],
        given: Spec,
    ) -> None:
        self._read, self._clean, self._given = read, clean, given
        self._sources = {given.get("header_row"): read(given)}
        self._faults: list[str] = []

    def source(self, keys: Mapping[str, Any]) -> Source:
        """The cells of the table that these keys choose."""
        if (row := keys.get("header_row", self._given.get("header_row"))) not in self._sources:
            self._sources[row] = self._read({**self._given, "header_row": row})
        return self._sources[row]

    def with_columns(self, names: list[Any]) -> Source:
        """The cells of the largest table that has these columns, or else of the largest."""
        for keys, _ in self._tables():
            with suppress(InputError):
                if all(self.source(keys).content.position(name) >= 0 for name in names):
                    return self.source(keys)
        return self.source({})

    def best(self, more: Spec | None = None) -> Candidate:
        """The reading that clearly wins, given any `more` keys. Or else, an error shows them."""
        self._given = {**self._given, **(more or {})}
        found = self._candidates(self._given)
        if best := winner(found):
            return best
        table = self.source({}).content
        columns = f"Its columns are {listing(table.numbered, 30)}."
        # The best of each other layout is shown too, if its axis is named.
        rivals = {
            (own.keys["layout"], own.keys.get("curves_in")): own
            for own in sorted(found, key=lambda own: own.points)
            if own.named >= STRONG and own.curves >= 0
        }
        shown = leaders(found)
        kinds = {(own.keys["layout"], own.keys.get("curves_in")) for own in shown}
        rest = [own for kind, own in rivals.items() if kind not in kinds]
        nothing = WrongReading(f"No reading of {table.source} fits. {columns}", _NEEDS)
        lacks_times = not any(own.has_an_axis for own in shown)
        if lacks_times and (advised := self.instead(nothing)) is not nothing:
            raise advised
        if lines := self._tried([*shown[: _MOST_SHOWN - len(rest)], *rest], self._given):
            ways = (
                f"{_COUNTS[len(lines)]} ways" if lines[1:] else "this way, but nothing confirms it"
            )
            others = [*self._faults[:1], *[columns] * (len(shown) > len(lines))]
            raise InputError("\n".join([f"{table.source} can be read in {ways}:", *lines, *others]))
        if shown:  # they share a fault
            self._clean(self.source(shown[0].keys), {**shown[0].keys, **self._given})
        raise nothing

    def instead(self, error: WrongReading) -> InputError:
        """The error, whose advice is now the readings that work without the user's roles."""
        free = {key: value for key, value in self._given.items() if key not in _ROLES[1:]}
        row = self.source({}).members[0]["header_row"]
        for keys in ({}, {"header_row": row + 1}):  # the true header may be the next row
            with suppress(InputError):
                found = (
                    candidates(self.source(keys).content, free) if keys else self._candidates(free)
                )
                shown = [
                    replace(own, keys=own.keys | keys) for own in leaders(found) if own.has_an_axis
                ]
                if lines := self._tried(shown[:_MOST_SHOWN], free, True):
                    return InputError("\n".join([f"{error.cause} It can be read with:", *lines]))
        names_keys = "`" in str(error).removeprefix(error.cause)  # which would not help, then
        return InputError(f"{error.cause} {_NEEDS}") if names_keys else error

    def _tables(self) -> list[tuple[Spec, float]]:
        """The keys that choose each table, and its size over that of the largest."""
        others = self.source({}).members[0].get("tables", []) * ("header_row" not in self._given)
        ranked = sorted(others, key=lambda own: -own[1])[:_MOST_TABLES]
        return [({}, 1), *(({"header_row": row}, share) for row, share in ranked)]

    def _candidates(self, given: Spec) -> list[Candidate]:
        """Those of the largest table, and of any other that might beat them."""
        found: list[Candidate] = []
        errors = []
        for keys, share in self._tables():
            if found and share < 1 / 4:
                break
            try:
                own = candidates(self.source(keys).content, given)
            except InputError as error:  # such as a column that this table lacks
                errors.append(error)
                continue
            found += [replace(c, keys=keys | c.keys, used=c.used + use_points(share)) for c in own]
        if errors and not found:
            raise errors[0]
        return found

    def _tried(self, shown: list[Candidate], given: Spec, in_full: bool = False) -> list[str]:
        """A line for each reading that works, with the flags that select it, and its curves."""
        rows = list(self._working(shown, given, in_full))
        width = max((len(flags) for flags, _ in rows), default=0)
        return [f"  {flags:{width}}    {shape}" for flags, shape in rows]

    def _working(
        self, shown: list[Candidate], given: Spec, in_full: bool
    ) -> Iterator[tuple[str, str]]:
        for own in shown:
            spec, source = {**own.keys, **given}, self.source(own.keys)
            for remedy in ({}, {"incomplete": "keep"}):
                try:
                    with warnings.catch_warnings(action="ignore"):
                        data = self._clean(source, spec | remedy)
                except InputError as error:
                    if remedy and "value" in own.keys:
                        self._faults.append(f"The column {own.keys['value']!r} failed: {error}")
                    continue
                yield _flags(self._selecting(own, given, in_full) | remedy), shape_in_words(data)
                break

    def _selecting(self, own: Candidate, given: Spec, in_full: bool) -> Spec:
        """The fewest of its keys under which a reading wins."""
        keys = {key: own.keys[key] for key in _ROLES if key in own.keys and key not in given}
        if len(self._sources) > 1 and "header_row" not in given:
            keys = {"header_row": self.source(own.keys).members[0]["header_row"], **keys}
        for key in [key for key in reversed(keys) if key != "header_row" and not in_full]:
            rest = {other: value for other, value in keys.items() if other != key}
            best = winner(candidates(self.source(own.keys).content, given | rest))
            if rest and best and all(own.keys.get(k) == v for k, v in best.keys.items()):
                keys = rest
        return keys


def _flags(keys: Spec) -> str:
    parts = ([f"--{key.replace('_', '-')}", *map(str, as_list(own))] for key, own in keys.items())
    return " ".join(shlex.join(part) for part in parts)
