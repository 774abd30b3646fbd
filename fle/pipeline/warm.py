"""Local jobs start from a process that has already imported what they need.

Importing pandas, SciPy and Matplotlib takes longer than most jobs' own work. So a run keeps one
server, which imports each job's module once and forks for every job. The job's script only hands
over its arguments and its output streams, and waits. Wherever there is no such server, as on a
cluster, under conda or outside Linux, the script does the work itself. So it does if a library has
started a thread in the server.
"""

import atexit
import gc
import os
import pickle
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

ADDRESS = "FLE_WARM_SERVER"
PYTHON = "FLE_WARM_PYTHON"

_DONE, _FAILED, _DECLINED = b"0", b"1", b"2"


def collect_garbage_seldom() -> None:
    """Imports and figures make many objects that live on, and each collection scans them again."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # which spares the last scan


def call(job: Callable[[], None], preload: str) -> None:
    """Run `job` in a fork of the server if there is one, and end as it ended."""
    if os.environ.get(PYTHON) != sys.executable:
        return job()
    with socket.socket(socket.AF_UNIX) as connection:
        if connection.connect_ex(os.environ[ADDRESS]):
            return job()
        socket.send_fds(connection, [b"j"], [sys.stdout.fileno(), sys.stderr.fileno()])
        connection.sendall(pickle.dumps((preload, str(Path.cwd()), pickle.dumps(job))))
        try:
            status = connection.recv(1)
        except (KeyboardInterrupt, OSError):
            status = _FAILED
    if status == _DECLINED:
        return job()
    if status != _DONE:
        sys.exit(1 if status else "The job was killed, perhaps for lack of memory.")


def serve(listener: socket.socket) -> None:
    """Until standard input closes, which it does when the run ends in any way."""
    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # no fork is waited for
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection, suppress(EOFError, OSError):
            streams = socket.recv_fds(connection, 1, 2)[1]
            with connection.makefile("rb") as file:
                preload, folder, job = pickle.load(file)
            with suppress(Exception):  # the job will fail to import it too, and say why
                import_module(preload)
            gc.freeze()  # or every fork would scan, and so copy, all that was imported
            if len(list(Path("/proc/self/task").glob("*"))) != 1:
                connection.sendall(_DECLINED)  # a fork could inherit a lock that a thread holds
            elif os.fork() == 0:
                listener.close()
                _work(connection, streams, folder, job)
            for stream in streams:
                os.close(stream)


def _work(connection: socket.socket, streams: list[int], folder: str, job: bytes) -> NoReturn:
    def stop_with_the_script() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    status = _FAILED
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams, start=1):
            os.dup2(stream, number)
        os.chdir(folder)
        threading.Thread(target=stop_with_the_script, daemon=True).start()
        pickle.loads(job)()
        status = _DONE
    except SystemExit as error:
        print(error.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            connection.sendall(status)
        os._exit(0)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # without the second that unloading everything takes
