"""From files to their cells or trips, for a command and for a study alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fle.sources.limits import Limits
from fle.tables.reader import read_table


@dataclass(frozen=True)
class Source:
    """A `Table` or the trips, the `members` of the files that they came from, and any remarks."""

    content: Any
    members: list[dict[str, Any]]
    notes: list[str]


def read_source(files: Sequence[str], spec: Mapping[str, Any], limits: Limits) -> Source:
    """Read as a study's entry says."""
    if spec.get("layout") != "trips":
        table = read_table(files, spec, limits)
        return Source(table, table.files, table.notes)
    from fle.tables.trip_files import scan_trips  # which loads more of Arrow

    trips = scan_trips(files, spec, limits)
    return Source(trips, trips.attrs["files"], [])
