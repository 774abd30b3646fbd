"""What a run prints last, which is also the content of `summary.txt`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Snakemake itself imports this module, and should not wait for pandas
    from fle.report.page import Section


def closing_sentence(summary: str) -> tuple[str, str]:
    """A summary without its verdict on the paper, and that verdict, which is printed last."""
    body, gap, verdict = f"\n{summary}".rpartition("\n\n")
    return (body.strip(), verdict.strip()) if gap else (summary.strip(), "")


def summary_text(sections: Sequence["Section"], verdict: str) -> str:
    """Each section's answer in a few lines, and after a blank line the verdict on the paper."""
    lines = []
    for section in sections:
        first, *rest = section.brief or [""]
        own = [f"{section.headline} {first}".strip(), *rest, *section.terminal]
        lines += [section.name, *(f"  {line}" for line in own if line)]
    return "".join(f"{line}\n" for line in lines) + (f"\n{verdict}\n" if verdict else "")
