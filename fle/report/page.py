"""The report as one self-contained page. It is a plain document, and has no script."""

import base64
import re
import struct
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from fle.report.document import Chapter, Picture, Section  # noqa: F401  (Chapter was released here)
from fle.report.markup import TextTable

_FORMATS = {".pdf": "PDF", ".png": "PNG", ".csv": "CSV", ".tex": "LaTeX", ".md": "Markdown"}
_FORMATS |= {".bib": "BibTeX", ".json": "JSON"}
_OWN_ANCHORS = ("paper", "brief", "contents", "methods", "not-run", "provenance")
_PHONE = 40  # characters of a table that surely fit across one


def render(
    sections: Sequence[Section],
    unchecked: Sequence[str],
    not_run: Sequence[str],
    provenance: dict[str, Any],
    reports: Path,
) -> str:
    """The page for the folder `reports`. The paper's `unchecked` studies were not run."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _with_code, "pieces": _pieces}
    environment.filters |= {"sort_of": lambda block: type(block).__name__}
    environment.globals |= {"anchor": anchor, "image": _image, "is_wide": _is_wide}
    return environment.get_template("page.html.jinja").render(
        sections=sections,
        unchecked=unchecked,
        files=partial(_files, reports),
        methods={method.name: method for section in sections for method in section.methods},
        not_run=[*not_run, *(line for section in sections for line in section.not_run)],
        provenance=provenance,
    )


def anchor(section: str, *parts: str) -> str:
    """The address of a section or its part. Names make it, so that it outlasts other changes.

    >>> anchor("beijing", "order"), anchor("my study"), anchor("paper")
    ('beijing--order', 'my_20study', 'paper-study')
    """
    own = re.sub(r"[^\w-]", lambda odd: f"_{ord(odd[0]):x}", section)
    return "--".join([own + "-study" * (own in _OWN_ANCHORS), *filter(None, parts)])


def _files(reports: Path, section: str, item: Picture | TextTable | Path) -> dict[str, str]:
    """The addresses of those of an item's files that exist, by their formats."""
    if isinstance(item, Picture):
        paths = [item.path.with_suffix(end) for end in (".pdf", ".png")]
    elif isinstance(item, TextTable):
        folder = reports / section / "tables"
        paths = [folder / f"{item.name}{end}" for end in (".csv", ".tex", ".md")]
    else:
        paths = [item]
    found = (path.relative_to(reports) for path in paths if path.exists())
    return {_FORMATS[path.suffix]: quote(path.as_posix()) for path in found}


def _image(picture: Picture) -> dict[str, Any]:
    """The attributes of an image. With its size known, nothing moves while the page loads."""
    content = picture.path.read_bytes()
    width, height = struct.unpack(">II", content[16:24])  # in a PNG's first chunk
    source = "data:image/png;base64," + base64.b64encode(content).decode()
    return {"width": width, "height": height, "alt": picture.caption, "src": source}


def _is_wide(table: TextTable) -> bool:
    """Whether a phone may have to scroll it, even when each cell is broken where it can be."""
    width = 0.0
    for at, (name, cells) in enumerate(table.cells.astype(str).items()):
        split = str.split if at < table.labels or name in table.prose else _pieces
        pieces = [*str(name).split(), *(piece for cell in cells for piece in split(cell))]
        width += max(map(len, pieces), default=0) + 1.5
    return width > _PHONE


def _pieces(number: str) -> list[str]:
    """A cell of numbers, broken only before an interval or an alternative.

    >>> _pieces("0.5 (0.4 to 0.6)"), _pieces("4 (34%) or 8 (27%)")
    (['0.5', '(0.4 to 0.6)'], ['4 (34%)', 'or 8 (27%)'])
    """
    return re.split(r" (?=\(\S+ to |or )", number)


def _with_code(text: str) -> Markup:
    """Escaped text, with what stands between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
