"""Writing figures to files."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from fle.files import StrPath, atomic


def save(figure: Figure, folder: StrPath, name: str) -> None:
    """Write a PNG and a PDF, neither of which holds the time of day."""
    for suffix, options in (("png", {}), ("pdf", {"metadata": {"CreationDate": None}})):
        content = io.BytesIO()
        figure.savefig(content, format=suffix, dpi=150, **options)  # type: ignore[arg-type]
        figure.set_layout_engine("none")  # the second format can reuse the first one's layout
        with atomic(Path(folder) / f"{name}.{suffix}") as partial:
            partial.write_bytes(content.getvalue())
