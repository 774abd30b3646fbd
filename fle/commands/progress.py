"""Snakemake's log as a progress bar, our own messages and the summary."""

import re
import signal
import subprocess
import sys
from collections import deque
from pathlib import Path

from tqdm import tqdm

from fle.pipeline.paths import SUMMARY_HEADING
from fle.terminal import printable

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_WARNING = re.compile(r"Warning in |.* was not run\. ")
_ERROR = re.compile(r"Config error: |Error: |Error in (?!rule |group )")
_ENDING = re.compile(
    r"Command '.*' (?:returned non-zero (exit status \d+)|died with <Signals\.(\w+))"
)
# What Snakemake says in any run, or after any failure. What is left tells why this one failed.
_ROUTINE = re.compile(
    r"\[\w{3} \w{3} .*\]$|(local)?(rule|checkpoint) \w+:$|group job |Error in (rule|group) "
    r"|\w+ +(count|\d+)$|[-= ]+$|SNAKEMAKE$|host: |(Rule|Group)\w*Exception:$|WorkflowError:$"
    r"|Using |Assuming |Building DAG|Provided |Rules claiming|Conda environments|Job stats"
    r"|Select jobs|Execute \d|Waiting for more|Finished job|Submitted |Updating checkpoint"
    r"|DAG of jobs|CalledProcessError in|Shutting down|Exiting because|Complete log|Elapsed time"
    r"|At least one job|Removing output|Will exit after|Trying to restart"
)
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


class _Reasons:
    """The last lines of the log that are no routine: a library's, the shell's or a scheduler's."""

    def __init__(self) -> None:
        self.lines: deque[str] = deque(maxlen=15)
        self._in_routine = False

    def read(self, line: str) -> None:
        if ending := _ENDING.match(line):
            self.lines.append(f"A job ended with {ending[1] or ending[2]}.")
            return
        if not line[0].isspace():  # an indented line belongs to the one above
            self._in_routine = bool(_ROUTINE.match(line))
        if not self._in_routine:
            self.lines.append(line)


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
    log_path.parent.mkdir(parents=True, exist_ok=True)
    bar, remarks, errors = _Bar(), [], []
    summary: list[str] = []
    reasons = _Reasons()
    with log_path.open("wb", buffering=0) as log:
        for raw in run.stdout:
            log.write(raw)
            # A download's progress bar redraws its line, and only its last state is kept.
            line = printable(raw.decode("utf-8", "replace").rstrip().rpartition("\r")[2])
            if summary or line == SUMMARY_HEADING:
                summary.append(line)
            elif steps := _STEPS.match(line):
                bar.advance(min(int(steps[1]) / int(steps[2]), 0.99))
            elif _ERROR.match(line):
                errors.append(line)
            elif _WARNING.match(line):
                remarks.append(line)
            elif line:
                reasons.read(line)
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
            *(stopped or list(dict.fromkeys(errors))[:10] or reasons.lines),
            sep="\n",
            file=sys.stderr,
        )
        print(f"The run did not finish. The full log is {log_path}.", file=sys.stderr)
    return status
