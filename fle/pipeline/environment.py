"""The environment in which a job's script starts."""

import atexit
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from fle.pipeline import warm
from fle.pipeline.paths import BUNDLE, PACKAGE

PLAIN_JOBS = "FLE_PLAIN_JOBS"  # set it to do without the warm server

# A process that forks must have one thread. BLAS and Arrow's allocator start more on import.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ONE_THREAD |= {"JE_ARROW_MALLOC_CONF": "background_thread:false"}


def shorten_interpreter() -> None:
    """Call Python by its name alone if its path would need quotes, and put its folder on PATH.

    Snakemake pastes `sys.executable` into shell commands unquoted (its issue 2645). A bare name
    works there, in `subprocess`, and in a Snakemake that does quote it.
    """
    python = Path(sys.executable)
    if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name


def job_variables() -> dict[str, str]:
    # These keep glibc from handing NumPy's temporary arrays back to the system, which costs a
    # fifth of the smoothers' time.
    variables = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
    if PACKAGE.parent == BUNDLE:  # a checkout's jobs use its own code, installed or not
        folders = [str(BUNDLE), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        variables["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, folders)))
    return variables


def shell_prefix(more: dict[str, str] | None = None) -> str:
    """For Snakemake's `shell.prefix`. Snakemake itself keeps BLAS to a job's one thread."""
    variables = job_variables() | (more or {})
    exports = " ".join(f"{name}={shlex.quote(value)}" for name, value in variables.items())
    return f"set -euo pipefail; export {exports}; ".replace("{", "{{").replace("}", "}}")


def start_warm_server() -> dict[str, str]:
    """Start the server of `fle.pipeline.warm`, and return the variables that lead jobs to it."""
    if sys.platform != "linux" or os.environ.get(PLAIN_JOBS):
        return {}
    folder = tempfile.TemporaryDirectory(prefix="fle-")  # which only this user can enter
    address = f"{folder.name}/jobs"
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # a path that is too long, say
            return {}
        listener.listen(1024)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", warm.__name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | job_variables() | _ONE_THREAD,
        )
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)
    return {warm.ADDRESS: address, warm.PYTHON: shutil.which(sys.executable) or ""}
