"""Picking up after a run that was killed or stopped early, and beside one that goes on."""

import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from fle.files import read_json, write_json, write_text
from fle.pipeline.paths import PAGE, SUMMARY

_LOCKS = Path(".snakemake", "locks")
_OWNER = Path(".snakemake", "fle-owner.json")
_OUT_OF_DATE = (
    "Out of date: the page and the summary are from an earlier run, and the last run did not "
    "renew them. Their answers may not belong to the present data, settings and code. Fix any "
    "error, and run again without --until or --touch."
)
_BANNER = f'<body><p class="warning" role="alert"><b>{_OUT_OF_DATE}</b></p>'


def record_owner() -> None:
    """Note which process holds Snakemake's lock on this folder."""
    started = psutil.Process().create_time()
    write_json(_OWNER, {"host": socket.gethostname(), "pid": os.getpid(), "started": started})


def release_abandoned_lock() -> None:
    """Unlock the folder after a run that was killed."""
    if _is_abandoned():
        shutil.rmtree(_LOCKS, ignore_errors=True)
        _LOCKS.mkdir(exist_ok=True)
        _OWNER.unlink(missing_ok=True)


def is_locked() -> bool:
    """Whether a run may be at work in this folder."""
    return any(_LOCKS.glob("*")) and not _is_abandoned()


def disown_page() -> str:
    """Mark any page and summary as out of date, and return the words that say so."""
    if not Path(PAGE).exists():
        return ""
    with suppress(OSError):  # on a full disk, the terminal still says it
        if _BANNER not in (page := Path(PAGE).read_text(encoding="utf-8")):
            write_text(PAGE, page.replace("<body>", _BANNER, 1))
        write_text(SUMMARY, f"{_OUT_OF_DATE}\n")
    return _OUT_OF_DATE


def _is_abandoned() -> bool:
    """Whether the lock's owner ran on this host and is gone. One on another host may be alive."""
    try:
        owner = read_json(_OWNER)
    except FileNotFoundError:
        return False
    return owner["host"] == socket.gethostname() and not _is_alive(owner["pid"], owner["started"])


def _is_alive(pid: int, started: float) -> bool:
    try:
        process = psutil.Process(pid)
        return abs(process.create_time() - started) < 5 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
