"""One try at a source. Failing is an outcome, so that the studies without it go on."""

from pathlib import Path
from typing import Any

from fle.files import write_json
from fle.sources.download import DownloadError, download
from fle.sources.limits import Limits


def try_download(record: str, source: dict[str, Any]) -> None:
    problem = None
    arguments: dict[str, Any] = source | {
        "target": Path(source["target"]),
        "limits": Limits(**source["limits"]),
    }
    try:
        download(**arguments)
    except DownloadError as error:
        problem = str(error)
    write_json(record, {"problem": problem})
