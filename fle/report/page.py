"""The report as one self-contained page."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from fle.report.markup import TextTable
from fle.report.paper import PaperCheck

_WIDE = 900  # pixels; the figures of a study have 750


@dataclass(frozen=True)
class Picture:
    """A PNG file with its caption."""

    path: Path
    caption: str

    @property
    def uri(self) -> str:
        """The image itself, as an address."""
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()

    @property
    def is_wide(self) -> bool:
        """Whether it needs the whole width of the page."""
        with self.path.open("rb") as png:
            return int.from_bytes(png.read(20)[16:]) > _WIDE  # the width, in a PNG's first chunk


def pictures_in(folder: Path, captions: Mapping[str, str]) -> list[Picture]:
    """Those of a section's figures that were drawn, given their captions by name."""
    paths = {name: folder / "figures" / f"{name}.png" for name in captions}
    return [Picture(path, captions[name]) for name, path in paths.items() if path.exists()]


@dataclass
class Chapter:
    """One part of a section. The page shows its fields in this order, and `folds` closed."""

    heading: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    folds: list["Chapter"] = field(default_factory=list)

    def __bool__(self) -> bool:
        """Whether there is anything to show."""
        return any([*self.paragraphs, *self.tables, *self.remarks, *self.pictures, *self.folds])


@dataclass
class Section:
    """A study or the simulation. Closed, it shows its title, its `headline` and its `brief`.

    `terminal` holds the lines that the terminal shows after those.
    """

    name: str
    title: str
    headline: str = ""
    brief: list[str] = field(default_factory=list)
    terminal: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chapters: list[Chapter] = field(default_factory=list)
    paper: PaperCheck | None = None
    not_run: list[str] = field(default_factory=list)


def render(
    sections: Sequence[Section], verdict: str, not_run: Sequence[str], provenance: dict[str, Any]
) -> str:
    """The page. `verdict` says whether the paper was reproduced, if this run concerns it."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _with_code
    return environment.get_template("page.html.jinja").render(
        sections=sections,
        verdict=verdict,
        checks=[section.paper for section in sections if section.paper],
        has_simulation=any(section.name == "simulation" for section in sections),
        not_run=[*not_run, *(line for section in sections for line in section.not_run)],
        provenance=provenance,
    )


def _with_code(text: str) -> Markup:
    """Escaped text, with what stands between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
