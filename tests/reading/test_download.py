import hashlib

import pytest

from fle.sources import download as module
from fle.sources.download import DownloadError, download
from tests.helpers import Server
from tests.reading.test_tables import CLEAN, zipped

ARCHIVE = zipped({"t.csv": CLEAN * 50})
GOOD = {"body": ARCHIVE}


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    recorded = []
    monkeypatch.setattr(module.time, "sleep", recorded.append)
    return recorded


@pytest.mark.parametrize(
    "fault",
    [
        {"status": 429},
        {"status": 503},
        {"status": 302, "headers": {"Location": "/elsewhere"}},
        GOOD | {"cut": 40},
        GOOD | {"cut": 40, "headers": {"Content-Length": None}},
        GOOD | {"cut": 40, "stall": True},
        {"body": ARCHIVE[:60] + b"xx" + ARCHIVE[62:]},
    ],
)
def test_a_passing_fault_is_overcome(server, tmp_path, fault):
    server.replies = [fault, GOOD]
    download([f"{server.url}/t.zip"], tmp_path / "t.zip", timeout=0.5)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [ARCHIVE]
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    ("fault", "reason", "tries"),
    [
        ({"status": 404}, "404", 1),
        ({"body": b"<html>Please sign in</html>"}, "web page", 1),
        ({"status": 503}, "503", 4),
        (GOOD | {"cut": 40}, "cut off", 4),
        (GOOD | {"cut": 40, "stall": True}, "stalled", 2),
    ],
)
def test_a_lasting_fault_leaves_nothing(server, tmp_path, fault, reason, tries):
    server.replies = [fault]
    with pytest.raises(DownloadError, match=reason):
        download([f"{server.url}/t.zip"], tmp_path / "t.zip", timeout=0.5)
    assert (len(server.requests), list(tmp_path.iterdir())) == (tries, [])


def test_retry_after_is_honoured_within_reason(server, tmp_path, waits):
    server.replies = [{"status": 429, "headers": {"Retry-After": s}} for s in (3, 3600)] + [GOOD]
    download([server.url], tmp_path / "t.zip")
    assert waits == [3, 10]


def test_a_dead_host_gives_way_to_a_mirror_at_once(server, tmp_path, waits):
    with Server() as gone:
        pass
    server.replies = [GOOD]
    download([gone.url, server.url], tmp_path / "t.zip", hashlib.sha256(ARCHIVE).hexdigest())
    assert (waits, (tmp_path / "t.zip").read_bytes()) == ([], ARCHIVE)


def test_a_checksum_is_enforced(server, tmp_path):
    server.replies = [GOOD]
    with pytest.raises(DownloadError, match="sha256"):
        download([server.url], tmp_path / "t.zip", "0" * 64)
    assert not list(tmp_path.iterdir())
