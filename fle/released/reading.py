"""How a model of an earlier release read its file, where that differs from today."""

from typing import Any

from fle.files import StrPath, read_json

# Release 0.2.0 read a workbook's cells as stored, and clock times as written, also past midnight.
_AS_IN_FORMAT_1: dict[str, Any] = {"cell_formats": "stored", "clock_centre": None}
# Up to release 0.3.0, a series' timestamps began their intervals, and their offsets were ignored.
_SERIES_AS_IN_FORMAT_2: dict[str, Any] = {"stamps": "start", "timezone": "local"}


def earlier_reading(model: Any, path: StrPath) -> dict[str, Any]:
    """The keys under which the model in `path` reads as it did in training, if it is so old."""
    if not hasattr(model, "reading_"):
        earlier = {1: _AS_IN_FORMAT_1 | _SERIES_AS_IN_FORMAT_2, 2: _SERIES_AS_IN_FORMAT_2}
        return earlier.get(read_json(path)["format"], {})
    keys = {} if "cell_formats" in model.reading_ else _AS_IN_FORMAT_1  # also if it was saved anew
    return keys | ({} if "usual_stamps" in model.reading_ else _SERIES_AS_IN_FORMAT_2)
