"""Snakemake's log as a progress bar, our own messages and the summary."""

import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from fle.commands.failure import Failure
from fle.pipeline.paths import JOB_WARNING, SUMMARY_HEADING
from fle.terminal import printable

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_WIDTH = 30


class _Bar:
    """It never goes back and never passes 100%, though Snakemake's count may after a download.

    Outside a terminal it is one line that grows, so that a saved log stays readable.
    """

    def __init__(self) -> None:
        self._shown, self._live = 0.0, None
        if sys.stderr.isatty():
            self._live = tqdm(
                total=1, desc="Running", bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            )
        else:
            print("Running |", end="", file=sys.stderr, flush=True)

    def advance(self, share: float) -> None:
        share = max(self._shown, min(share, 1.0))
        if self._live is not None:
            self._live.n = share
            self._live.refresh()
        else:
            marks = int(share * _WIDTH) - int(self._shown * _WIDTH)
            print("#" * marks, end="", file=sys.stderr, flush=True)
        self._shown = share

    def close(self) -> None:
        if self._live is not None:
            self._live.close()
        else:
            print(f"| {self._shown:.0%}", file=sys.stderr)


def _logged(lines: Iterator[bytes], path: Path) -> Iterator[bytes]:
    """Pass the lines on, and copy them to a file for as long as the disk takes them."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb", buffering=0) as log:
            for line in lines:
                yield line
                log.write(line)
    yield from lines


def follow(run: "subprocess.Popen[bytes]", log_path: Path) -> int:
    """Copy the run's output to the log, show what matters of it, and return its exit status."""
    assert run.stdout is not None
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        """Ctrl-C reaches Snakemake by itself. Either way we stay, to say how it ended."""
        stops.append(number)
        if number == signal.SIGTERM:
            run.send_signal(number)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    bar, failure, remarks = _Bar(), Failure(), []
    summary: list[str] = []
    for raw in _logged(run.stdout, log_path):
        # A download's progress bar redraws its line, and only its last state is kept.
        line = printable(raw.decode("utf-8", "replace").rstrip().rpartition("\r")[2])
        if summary or line == SUMMARY_HEADING:
            summary.append(line)
        elif steps := _STEPS.match(line):
            bar.advance(min(int(steps[1]) / int(steps[2]), 0.99))
        elif line.startswith(JOB_WARNING):
            remarks.append(line)
        else:
            failure.read(line)
    if (status := run.wait()) == 0:
        bar.advance(1)
    bar.close()
    remarks = list(dict.fromkeys(remarks))
    if len(remarks) > 10:
        remarks[10:] = [f"{len(remarks) - 10} more warnings are in {log_path}."]
    for line in remarks:
        print(line, file=sys.stderr)
    for line in summary[1:]:
        print(line, flush=True)
    if status:
        stopped = ["Stopped. Run the same command again to go on from here."] if stops else []
        print(
            *(stopped or failure.reasons()),
            sep="\n",
            file=sys.stderr,
        )
        print(f"The run did not finish. The full log is {log_path}.", file=sys.stderr)
    return status
