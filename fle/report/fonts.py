"""The fonts of saved figures: quick to embed, and with glyphs for a user's labels in any script."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager

from fle.errors import DataWarning, listing
from fle.files import atomic

_USUAL = "DejaVu Sans"
_SLIM = "fle Sans"


def fonts_for(labels: str) -> list[str]:
    """The families that together have every character of `labels`. Warns of any that none has."""
    missing = {char for char in labels if char.isprintable()} - _glyphs(
        font_manager.findfont(_USUAL)
    )
    families = [*_slim_font(), _USUAL]
    # Matplotlib's own list is cached, and may be older than a font that the user has installed.
    paths = sorted(font_manager.findSystemFonts()) if missing else []
    for path in sorted(paths, key=lambda p: ("Sans" not in p, "Bold" in p, "Regular" not in p)):
        if missing and (found := missing & _glyphs(path)):
            font_manager.fontManager.addfont(path)
            families.append(font_manager.get_font(path).family_name)
            missing -= found
    if missing:
        warnings.warn(
            f"No installed font has {listing(sorted(missing))}, so the figures show boxes. "
            "Install one that does, such as Noto Sans CJK, or change the `labels` or titles.",
            DataWarning,
            stacklevel=2,
        )
    return families


@cache
def _slim_font() -> list[str]:
    """The usual font's commonest glyphs. Cutting the whole font for a PDF took 40% of a figure."""
    path = Path(mpl.get_cachedir(), f"fle-sans-{mpl.__version__}.ttf")
    with suppress(OSError, RuntimeError):  # the whole font does as well, only slower
        if not path.exists():
            from fontTools import subset

            options = subset.Options(legacy_kern=True, glyph_names=True, notdef_outline=True)
            options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
            font, cutter = (
                subset.load_font(font_manager.findfont(_USUAL), options),
                subset.Subsetter(options),
            )
            cutter.populate(unicodes=[*range(32, 256), *map(ord, "−…√ℓσ")])
            cutter.subset(font)
            for record in font["name"].names:
                record.string = record.toUnicode().replace("DejaVu", "fle")
            with atomic(path) as partial:
                font.save(partial)
        font_manager.fontManager.addfont(path)
        return [_SLIM]
    return []


def _glyphs(path: str) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return set()
    is_usable = font.scalable and "Last Resort" not in font.family_name
    return set(map(chr, font.get_charmap())) if is_usable else set()
