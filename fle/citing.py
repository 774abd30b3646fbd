"""A work that a methods paragraph may cite."""

import re
import unicodedata
from typing import NamedTuple

from fle.words import joined

_SOURCE_FIELDS = {"article": "journal", "inproceedings": "booktitle", "misc": "howpublished"}


class Reference(NamedTuple):
    """`authors` are parted by semicolons, and `kind` is the type of its BibTeX entry.

    >>> work = Reference("Luo, W.; Li, B.", 2016, "On ladles", "Biometrika", 103, 4, "875–887")
    >>> work.citation, str(work)
    ('Luo and Li 2016', 'Luo, W. and Li, B. (2016). On ladles. Biometrika 103(4), 875–887.')
    """

    authors: str
    year: int
    title: str
    source: str
    volume: int | None = None
    number: int | None = None
    pages: str = ""
    doi: str = ""
    kind: str = "article"

    @property
    def citation(self) -> str:
        """The words that cite it in a sentence."""
        names = [author.partition(",")[0] for author in self.authors.split("; ")]
        return f"{f'{names[0]} et al.' if names[2:] else joined(names)} {self.year}"

    def __str__(self) -> str:
        place = f" {self.volume}" * bool(self.volume) + f"({self.number})" * bool(self.number)
        place += f", {self.pages}" * bool(self.pages) + f". doi:{self.doi}" * bool(self.doi)
        authors = joined(self.authors.split("; "))
        return f"{authors} ({self.year}). {self.title}. {self.source}{place}."

    def bibtex(self) -> str:
        """Its entry, under a key such as `luo2016`."""
        name = unicodedata.normalize("NFKD", self.authors.partition(",")[0].lower())
        fields = {
            "author": self.authors.replace(";", " and"),
            "title": f"{{{self.title}}}",  # or a style would change its capitals
            _SOURCE_FIELDS[self.kind]: self.source,
            "year": self.year,
            "volume": self.volume,
            "number": self.number,
            "pages": self.pages.replace("–", "--"),
            "doi": self.doi,
        }
        lines = "".join(f"  {key} = {{{value}}},\n" for key, value in fields.items() if value)
        return f"@{self.kind}{{{re.sub('[^a-z]', '', name)}{self.year},\n{lines}}}\n"
