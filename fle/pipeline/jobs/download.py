"""One try at a source. Failing is an outcome, so that the studies without it go on."""

from pathlib import Path
from typing import Any

from fle.files import write_json
from fle.pipeline.paths import DOWNLOAD_RECEIPT
from fle.pipeline.receipts import write_receipt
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
        receipt = DOWNLOAD_RECEIPT.format(source=Path(record).stem)
        write_receipt(receipt, source["urls"][0], [source["target"]])
    except DownloadError as error:
        problem = str(error)
    write_json(record, {"problem": problem})
