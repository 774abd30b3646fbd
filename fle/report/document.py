"""What a report is made of. The page, the terminal and the files of tables are views of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fle.methods.base import Method
from fle.report.markup import TextTable

MOST_DOTS = 5000  # in the figure of the predictions, as its caption says


class Statement(NamedTuple):
    """A line of the first screen: its topic, its bold `lead`, and the chapter that says more."""

    label: str
    lead: str
    rest: str = ""
    chapter: str = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.rest}".strip()


@dataclass(frozen=True)
class Picture:
    """A PNG file with its caption."""

    path: Path
    caption: str

    @property
    def name(self) -> str:
        return self.path.stem


@dataclass(frozen=True)
class Elsewhere:
    """Figures, tables and other files that few readers need. The page only links to them."""

    items: Mapping[str, Picture | TextTable | Path | None]  # by a few words on each


# A text is a paragraph, and a list of texts has bullets. Backticks mark code.
Block = str | list[str] | TextTable | Picture | Elsewhere


@dataclass
class Chapter:
    """One part of a section, whose `name` is in its address. Empty blocks are passed over."""

    name: str
    heading: str
    blocks: Sequence[Block | None] = ()

    def __post_init__(self) -> None:
        self.blocks = [block for block in self.blocks if block]

    def __bool__(self) -> bool:
        return bool(self.blocks)

    @property
    def tables(self) -> Iterator[TextTable]:
        """Those that it shows, and those that it links to."""
        for block in self.blocks:
            items = block.items.values() if isinstance(block, Elsewhere) else [block]
            yield from (item for item in items if isinstance(item, TextTable))


@dataclass(frozen=True)
class PaperCheck:
    """Whether published results were reproduced, and what else stands out beside them."""

    verdict: Statement
    finding: str = ""

    @property
    def sentence(self) -> str:
        return f"{self.verdict} {self.finding}".strip()


@dataclass
class Section:
    """A study or the simulation.

    Attributes
    ----------
    name : also that of its folder of reports.
    statements, warnings : for the first screen, which shows only the first warning.
    note : a sentence under its title.
    terminal : the lines that the terminal shows after the statements.
    methods : those that its tables name.
    not_run : why some of its combinations are missing.
    """

    name: str
    title: str
    statements: list[Statement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chapters: list[Chapter] = field(default_factory=list)
    note: str = ""
    terminal: list[str] = field(default_factory=list)
    methods: Sequence[Method] = ()
    paper: PaperCheck | None = None
    not_run: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.chapters = [chapter for chapter in self.chapters if chapter]

    @property
    def tables(self) -> list[TextTable]:
        return [table for chapter in self.chapters for table in chapter.tables]


def pictures_in(folder: Path, captions: Mapping[str, str]) -> list[Picture]:
    """Those of a section's figures that were drawn, given their captions by name."""
    paths = {name: folder / "figures" / f"{name}.png" for name in captions}
    return [Picture(path, captions[name]) for name, path in paths.items() if path.exists()]
