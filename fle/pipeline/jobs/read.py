"""Parse a source once, for all the studies that use it."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from fle.errors import InputError
from fle.files import atomic, sha256, write_json
from fle.layouts.source import read_source
from fle.sources.limits import Limits
from fle.tables.reader import idle_options
from fle.tables.table import Table


def read(files: list[str], table: str, origin: str, reading: dict[str, Any]) -> None:
    inputs = [{"name": Path(file).name, "sha256": sha256(file)} for file in files]
    for file, found in zip(files, inputs, strict=True):
        if found["sha256"] != reading.get("sha256", found["sha256"]).lower():
            raise InputError(
                f"{file} has the sha256 {found['sha256']}, but the config demands "
                f"{reading['sha256']}. Replace the file, or correct `sha256`."
            )
    source = read_source(files, reading, Limits(**reading["limits"]))
    if isinstance(source.content, Table):
        source.content.save(table)
    else:
        with atomic(table) as partial:
            source.content.to_parquet(partial, index=False)
    members, notes = source.members, source.notes + idle_options(reading, files, source.members)
    surprises = list(_surprises(members, reading.get("expect", {}), "member" not in reading))
    write_json(origin, {"inputs": inputs, "members": members, "warnings": notes + surprises})


def _surprises(
    members: list[dict[str, Any]], expected: Mapping[str, Mapping[str, Any]], wants_all: bool
) -> Iterator[str]:
    """Where the files differ from figures that nobody could check against the publisher's."""
    found = {PurePosixPath(member["name"]).name: member for member in members}
    for name, facts in expected.items():
        if name not in found and wants_all:
            yield f"The source was expected to hold {name}, and does not."
        for fact, value in facts.items():
            if (actual := found.get(name, {}).get(fact, value)) != value:
                yield f"{name} was expected to have {fact} {value}, but has {actual}."
