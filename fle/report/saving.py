"""Writing figures to files."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from fle.files import StrPath, atomic
from fle.report.fonts import cover_glyphs


def save(figure: Figure, folder: StrPath, name: str) -> list[str]:
    """Write a PNG and a PDF without the time of day. Return any characters that no font has."""
    lacking = cover_glyphs(figure)
    for suffix, options in (("png", {}), ("pdf", {"metadata": {"CreationDate": None}})):
        content = io.BytesIO()
        figure.savefig(content, format=suffix, dpi=150, **options)  # type: ignore[arg-type]
        figure.set_layout_engine("none")  # the second format can reuse the first one's layout
        with atomic(Path(folder) / f"{name}.{suffix}") as partial:
            partial.write_bytes(content.getvalue())
    return lacking
