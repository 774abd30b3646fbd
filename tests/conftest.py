import os
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import BEIJING, ROOT, Server, load, needs, shipped_study

os.environ["MPLBACKEND"] = "Agg"
os.environ["SCIPY_ARRAY_API"] = "1"  # or scikit-learn skips one of its conformance checks
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=20,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def one_thread_and_loopback_only():
    from threadpoolctl import threadpool_limits

    resolve = socket.getaddrinfo

    def loopback(host, *rest, **options):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return resolve(host, *rest, **options)

    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setattr(socket, "getaddrinfo", loopback)
        patch.setenv("NO_PROXY", "127.0.0.1")
        for name in ("FLE_OFFLINE", "FLE_SOURCE_DIRS"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of third-party data, which is not part of the repository."""
    folder = Path(os.environ.get("FLE_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    needs(folder.is_dir(), "the third-party data; set FLE_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def beijing(data):
    return load(data / BEIJING, **shipped_study("beijing"))


@pytest.fixture
def server():
    with Server() as running:
        yield running
