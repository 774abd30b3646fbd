"""How a model of release 0.2.0 read its file, where that differs from today."""

from typing import Any

from fle.files import StrPath, read_json

# It read a workbook's cells as stored, and took clock times as written, also past midnight.
_AS_IN_FORMAT_1 = {"cell_formats": "stored", "clock_centre": None}


def earlier_reading(model: Any, path: StrPath) -> dict[str, Any]:
    """The keys under which the model in `path` reads as it did in training, if it is so old."""
    if hasattr(model, "reading_"):  # which it keeps when it is saved anew
        return {} if "cell_formats" in model.reading_ else _AS_IN_FORMAT_1
    return _AS_IN_FORMAT_1 if read_json(path)["format"] == 1 else {}
