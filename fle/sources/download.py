"""Fetching a source. A file gets its final name only once it is whole and has been checked."""

import time
from collections.abc import Sequence
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

import requests
import urllib3
from tqdm import tqdm

from fle import __version__
from fle.errors import InputError
from fle.files import atomic, sha256
from fle.sources.archives import HEAD, DamagedFile, members, misfit
from fle.sources.limits import Limits

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_LONGEST_WAIT = 10.0


class DownloadError(InputError):
    """A failed try. `retries` is the most further tries that this kind of fault is worth."""

    def __init__(self, reason: str, retries: float = 0, wait: float = 0) -> None:
        super().__init__(reason)
        self.retries, self.wait = retries, wait


def download(
    urls: Sequence[str],
    target: Path,
    checksum: str | None = None,
    *,
    timeout: float = 10,
    retries: int = 3,
    limits: Limits | None = None,
) -> None:
    """Try each address in turn, and again after a fault that may pass."""
    reasons = []
    for url in urls:
        for attempt in range(retries + 1):
            try:
                with atomic(target) as partial:
                    _transfer(url, partial, target.name, timeout, limits or Limits())
                    _verify(partial, target.name, checksum, limits or Limits())
                return
            except DownloadError as fault:
                if attempt >= min(retries, fault.retries):
                    reasons.append(f"{url}: {fault}")
                    break
                time.sleep(min(max(fault.wait, 0.25 * 2**attempt), _LONGEST_WAIT))
    raise DownloadError("; ".join(reasons))


def _transfer(url: str, partial: Path, name: str, timeout: float, limits: Limits) -> None:
    headers = {"User-Agent": f"fle/{__version__}", "Accept-Encoding": "identity"}
    try:
        reply = requests.get(url, headers=headers, stream=True, timeout=(min(timeout, 5), timeout))
    except requests.ReadTimeout:
        raise DownloadError(f"the server was silent for {timeout:g} s", retries=1) from None
    except requests.TooManyRedirects:
        raise DownloadError("the server redirects without end") from None
    except requests.exceptions.SSLError:
        raise DownloadError("no secure connection could be made") from None
    except requests.RequestException as error:
        if "aborted" in str(error):
            raise DownloadError("the server hung up", retries=float("inf")) from None
        raise DownloadError("the server could not be reached") from None

    with reply:
        if reply.status_code != 200:
            raise DownloadError(
                f"the server answered {reply.status_code} {reply.reason}",
                retries=float("inf") if reply.status_code in _PASSING_STATUSES else 0,
                wait=_seconds_to_wait(reply.headers.get("Retry-After", "")),
            )
        length = reply.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else None
        bar = tqdm(desc=name, total=total, unit="B", unit_scale=True, mininterval=1, leave=False)
        with partial.open("wb") as file, bar:
            try:
                # Servers label a .gz file as encoded, and decoding would change what was published.
                is_packed = name.lower().endswith((".gz", ".tgz"))
                for chunk in reply.raw.stream(1 << 16, decode_content=not is_packed):
                    bar.update(file.write(chunk))
                    size = max(file.tell(), total or 0)
                    limits.check_size(name, size, size)
            except urllib3.exceptions.ReadTimeoutError:
                raise DownloadError(f"the transfer stalled for {timeout:g} s", retries=1) from None
            except urllib3.exceptions.HTTPError:
                raise DownloadError("the transfer was cut off", retries=float("inf")) from None
            except InputError as error:
                raise DownloadError(str(error)) from None


def _seconds_to_wait(retry_after: str) -> float:
    """The header holds either seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return max(mktime_tz(date) - time.time(), 0) if date else 0


def _verify(partial: Path, name: str, checksum: str | None, limits: Limits) -> None:
    with partial.open("rb") as file:
        if problem := misfit(name, file.read(512)):
            raise DownloadError(f"what arrived {problem}")
    if checksum and (found := sha256(partial)) != checksum.lower():
        raise DownloadError(f"what arrived has the sha256 {found}, not {checksum}", retries=1)
    try:
        for member in members([partial], None, limits):
            while member.stream.read(HEAD):  # reading to the end checks an archive's own sums
                pass
    except DamagedFile as error:
        raise DownloadError(str(error).replace(partial.name, "what arrived"), retries=1) from None
    except InputError:
        return  # it is whole; whether a study can read it depends on that study's `member`
