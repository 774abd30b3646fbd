"""Writing figures to files."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from fle.files import StrPath, atomic


def save(figure: Figure, folder: StrPath, name: str) -> None:
    """Write a PNG and a PDF, neither of which holds the time of day."""
    formats: dict[str, dict[str, Any]] = {
        "png": {"pil_kwargs": {"compress_level": 3}},
        "pdf": {"metadata": {"CreationDate": None}},
    }
    for suffix, options in formats.items():
        content = io.BytesIO()
        figure.savefig(content, format=suffix, dpi=150, **options)
        # The second format reuses the first one's layout. With any engine, it is drawn twice.
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        with atomic(Path(folder) / f"{name}.{suffix}") as partial:
            partial.write_bytes(content.getvalue())
