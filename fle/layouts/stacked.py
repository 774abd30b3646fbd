"""What the blocks of a file are to each other: several signals, or parts of one table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fle.errors import InputError, listing
from fle.layouts.columns import named_columns
from fle.layouts.dataset import Ledger
from fle.layouts.direction import reads
from fle.layouts.evidence import Axis
from fle.observations import as_list
from fle.tables.blocks import BLOCK, titled
from fle.tables.table import Table


def split_blocks(table: Table) -> dict[str, Table]:
    """Each block as a table of its own, by its title. A file of one table has no title."""
    if BLOCK not in table.names:
        return {"": table}
    titles, rest = table.column(BLOCK), table.without_column(table.position(BLOCK))
    return {title: rest.rows(titles == title) for title in titles.unique()}


def turned_reads(table: Table, chosen: Any) -> Table:
    """One row for each column after the first. Where its times start again, a block begins.

    `chosen` is the key `block`, for blocks that have neither a title nor a header.
    """
    values = table.cells.iloc[:, 1 : len(table.names) - (BLOCK in table.names)]
    table = table.rows((values != "").any(axis=1)) if (values != "").any(axis=None) else table
    if (blank := table.cells[0] == "").mean() > 0.25:
        raise InputError(
            f"{blank.sum()} rows of {table.source} have values but no time. Export the readings "
            "with one row for each time, and one column for each curve."
        )
    blocks = split_blocks(table)
    whole = table.without_column(table.position(BLOCK)) if BLOCK in table.names else table
    if len(blocks) > 1 and (axis := Axis.of(whole, "", whole.cells[0])) and axis.runs_one_way:
        blocks = {"": whole}  # they continue each other
    elif len(blocks) == 1 and (numbers := reads(table, 0)).any():
        blocks = {f"block {k + 1}": table.rows(numbers == k) for k in range(numbers.max() + 1)}
        if chosen is not None:
            title = titled(table.source, list(blocks), chosen)
            blocks = {"": replace(blocks[title], files=[table.files[0] | {"blocks": [title]}])}
    return turned_blocks(blocks, 0) if len(blocks) > 1 else next(iter(blocks.values())).turned(0)


def turned_blocks(blocks: Mapping[str, Table], times: int) -> Table:
    """One row for each block and column, under the times of all the blocks."""
    frames, turned = [], [block.turned(times) for block in blocks.values()]
    for title, table in zip(blocks, turned, strict=True):
        names = pd.Series(table.names)
        keys = pd.MultiIndex.from_arrays([names, names.groupby(names).cumcount()])
        frames.append(table.cells.set_axis(keys, axis=1).assign(**{BLOCK: title}))
    cells = pd.concat(frames, sort=False).fillna("")
    names = list(cells.columns.get_level_values(0))
    return replace(turned[0], names=names, cells=cells.set_axis(range(len(names)), axis=1))


def with_block_signals(
    table: Table, keys: list[int], spec: Mapping[str, Any], ledger: Ledger
) -> Mapping[str, Any]:
    """`spec`, with each block as a signal if the blocks repeat each other's `keys` columns."""
    if BLOCK not in table.names or (at := table.position(BLOCK)) in named_columns(table, spec):
        return spec
    titles = table.cells[at].unique()
    keys = [*keys, *([table.position(spec["signal"])] if "signal" in spec else [])]
    distinct = table.cells[[*keys, at]].drop_duplicates()
    # Of two blocks that repeat each other fully, half the rows are repeats.
    if not keys or distinct.duplicated(keys).mean() < 0.25:
        ledger.note("taken for parts of one table", "blocks", len(titles), listing(titles))
        return spec
    if "signal" in spec or (spec["layout"] != "wide" and len(as_list(spec["value"])) > 1):
        raise InputError(
            f"{table.source} holds the blocks {listing(titles)}, each with several signals. "
            f"Choose one, as in `block: {titles[0]!r}`."
        )
    ledger.note(
        "taken for signals, unless `block` chooses one", "blocks", len(titles), listing(titles)
    )
    return {**spec, "signal": BLOCK}
