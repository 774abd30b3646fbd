"""The report as one self-contained page."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fle.report.markup import TextTable


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str

    @property
    def uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()

    @property
    def is_wide(self) -> bool:
        with self.path.open("rb") as png:
            return int.from_bytes(png.read(20)[16:]) > 900  # the width, in a PNG's first chunk


@dataclass
class Section:
    """A study or the simulation. `answer`, `reproduced` and `differs` also open the page."""

    name: str
    title: str
    answer: list[str] = field(default_factory=list)
    read: str = ""
    n_outliers: int = 0
    paragraphs: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    details: dict[str, list[TextTable]] = field(default_factory=dict)
    reproduced: list[str] = field(default_factory=list)
    differs: list[str] = field(default_factory=list)
    not_run: list[str] = field(default_factory=list)


def render(sections: Sequence[Section], not_run: Sequence[str], provenance: dict[str, Any]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html.jinja")
    return template.render(
        sections=sections,
        not_run=[*not_run, *(line for section in sections for line in section.not_run)],
        against_paper={
            "Reproduced": [line for section in sections for line in section.reproduced],
            "Differs": [line for section in sections for line in section.differs],
        },
        provenance=provenance,
    )


def summary_text(sections: Sequence[Section]) -> str:
    """Each section's answer in a few lines, for the terminal."""
    lines = []
    for section in sections:
        aside = f"{section.n_outliers} value(s) were set aside; the page lists the worst."
        own = [section.read, *section.answer, aside if section.n_outliers else ""]
        lines += [section.name, *(f"  {line}" for line in own if line)]
    return "".join(f"{line}\n" for line in lines)
