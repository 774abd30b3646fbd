import bz2
import gzip
import hashlib
import io
import time
import zipfile
from email.utils import formatdate

import pytest

from fle.sources import download as module
from fle.sources.download import DownloadError, download
from fle.sources.limits import Limits
from fle.tables.reader import read_table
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


def test_retry_after_may_be_a_date(server, tmp_path, waits):
    soon = formatdate(time.time() + 6, usegmt=True)
    server.replies = [{"status": 503, "headers": {"Retry-After": soon}}, {"body": b"a,b\n1,2\n"}]
    download([server.url], tmp_path / "t.csv")
    assert 3 < waits[0] <= 6


@pytest.mark.parametrize("name", ["t.csv.gz", "t.csv"])
def test_a_file_is_saved_as_published_whatever_its_content_encoding(server, tmp_path, name):
    packed = gzip.compress(plain := b"a,b\n1,2\n")
    server.replies = [{"body": packed, "headers": {"Content-Encoding": "gzip"}}]
    download([server.url], tmp_path / name)
    assert (tmp_path / name).read_bytes() == (packed if name.endswith(".gz") else plain)


def test_a_damaged_bzip2_file_is_tried_again(server, tmp_path, waits):
    whole = bz2.compress(b"a,b\n1,2\n" * 99)
    server.replies = [{"body": whole[:20] + b"??" + whole[22:]}, {"body": whole}]
    download([server.url], tmp_path / "t.csv.bz2")
    assert (tmp_path / "t.csv.bz2").read_bytes() == whole


def test_markup_beside_a_table_is_no_web_page(server, tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in ("stations.kml", "t.csv.meta"):
            archive.writestr(name, "<?xml version='1.0'?><a/>")
        archive.writestr("t.csv", "a,b\n1,2\n")
    server.replies = [{"body": content.getvalue()}]
    download([server.url], tmp_path / "t.zip")
    assert read_table([tmp_path / "t.zip"], {}, Limits()).names == ["a", "b"]
