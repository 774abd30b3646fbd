"""Picking up after a run that was killed."""

import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from fle.files import read_json, write_json

_LOCKS = Path(".snakemake", "locks")
_OWNER = Path(".snakemake", "fle-owner.json")


def record_owner() -> None:
    """Note which process holds Snakemake's lock on this folder."""
    started = psutil.Process().create_time()
    write_json(_OWNER, {"host": socket.gethostname(), "pid": os.getpid(), "started": started})


def release_abandoned_lock() -> None:
    """Unlock the folder if the lock's owner ran on this host and is gone.

    A lock from another host stays, since its owner may be alive.
    """
    with suppress(FileNotFoundError):
        owner = read_json(_OWNER)
        if owner["host"] == socket.gethostname() and not _is_alive(owner["pid"], owner["started"]):
            shutil.rmtree(_LOCKS, ignore_errors=True)
            _LOCKS.mkdir(exist_ok=True)
            _OWNER.unlink()


def _is_alive(pid: int, started: float) -> bool:
    try:
        process = psutil.Process(pid)
        return abs(process.create_time() - started) < 5 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
