"""What a run prints last, which is also the content of `summary.txt`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Snakemake itself imports this module, and should not wait for pandas
    from fle.report.document import Section


def not_run_lines(problems: Mapping[str, str]) -> list[str]:
    """One line for all studies that could not be run for the same reason."""
    return [
        " ".join([*(f"{name} was not run." for name, own in problems.items() if own == why), why])
        for why in dict.fromkeys(problems.values())
    ]


def summary_text(sections: Sequence["Section"], verdict: str) -> str:
    """Each section's answer in a few lines, and then the paper's tables and the verdict."""
    lines = []
    for section in sections:
        lines += [section.name, *(f"  {line}" for line in (*section.statements, *section.terminal))]
    for section in (section for section in sections if section.paper):
        for table in (table for table in section.tables if table.name == "paper"):
            lines += ["", f"{section.name}, beside the paper:", *table.plain()[1:]]
    return "".join(f"{line}\n" for line in lines) + (f"\n{verdict}\n" if verdict else "")
