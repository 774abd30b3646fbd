"""Fonts for a user's labels, in any script."""

import warnings
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from fle.errors import DataWarning, listing

_USUAL = "DejaVu Sans"


def cover_glyphs(figure: Figure) -> list[str]:
    """Give each text the installed fonts that it needs. Return the characters that none has."""
    lacking: list[str] = []
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            families, missing = fonts_for("".join(sorted(set(text.get_text()) - {"\n"})))
            text.set_fontfamily(families)
            lacking += missing
    return lacking


def warn_of_lacking_glyphs(characters: list[str]) -> None:
    if characters:
        warnings.warn(
            f"No installed font has {listing(sorted(set(characters)))}, so the figures show boxes "
            "for them. Install one that does, such as Noto Sans CJK, or set `labels`.",
            DataWarning,
            stacklevel=2,
        )


@cache
def fonts_for(characters: str) -> tuple[list[str], list[str]]:
    """The families that together have the characters, and the characters that none has."""
    missing = set(characters) - _glyphs(font_manager.findfont(_USUAL))
    families = [_USUAL]
    # Matplotlib's own list is cached, and may be older than the font that the user has installed.
    for path in _installed() if missing else ():
        if found := missing & _glyphs(path):
            font_manager.fontManager.addfont(path)
            families.append(font_manager.get_font(path).family_name)
            if not (missing := missing - found):
                break
    return families, sorted(missing)


@cache
def _installed() -> list[str]:
    """Plain sans-serif faces first."""
    paths = sorted(font_manager.findSystemFonts())
    return sorted(
        paths, key=lambda path: ("Sans" not in path, "Bold" in path, "Regular" not in path)
    )


@cache
def _glyphs(path: str) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return set()
    return (
        set(map(chr, font.get_charmap()))
        if font.scalable and "Last" not in font.family_name
        else set()
    )
