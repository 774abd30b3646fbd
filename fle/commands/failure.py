"""Why a run failed, picked out of Snakemake's log."""

import re
from collections import deque
from pathlib import Path

from fle.errors import DISK_FULL
from fle.terminal import printable

_OUR_ERROR = re.compile(r"Config error: |Error: |Error in (?!rule |group )")
_LOCKED = "Error: Directory cannot be locked."  # the next line names the folder
_NO_SPACE = re.compile(rf"No space left on device|Disk quota exceeded|{DISK_FULL}")
_ENDING = re.compile(r"Command '.*' (?:returned non-zero (exit status \d+)|died with <\w+\.(\w+))")
_SCHEDULER_SAYS = re.compile(r" +message: (?!None$)(.*?)(For further error details.*)?$")
_JOB_LOGS = re.compile(r" +log: (.*) \(check log")
# What Snakemake says in any run, or after any failure. What is left tells why this one failed.
_ROUTINE = re.compile(
    r"\[\w{3} \w{3} .*\]$|(local)?(rule|checkpoint) \w+:$|group job |Error in (rule|group) "
    r"|\w+  +(count|\d+)$|[-= ]+$|SNAKEMAKE$|host: |RuleException:$|WorkflowError:$"
    r"|Using |Assuming |Building DAG|Provided |Rules claiming|Conda environments|Job stats"
    r"|Select jobs|Execute \d|Waiting for more|Finished job|\d+ of \d+ steps|Submitted "
    r"|Job \S+ has been submitted|Updating checkpoint|DAG of jobs|CalledProcessError in"
    r"|Shutting down|Exiting because|Complete log|Elapsed time|At least one job|Removing output"
    r"|Will exit after|Trying to restart|Storing output|Cleaning up|SLURM run ID"
)
_MOST_LINES = 15


class Failure:
    """Reads a log line by line, and keeps what may explain a failure."""

    def __init__(self) -> None:
        self._ours: list[str] = []
        self._others: deque[str] = deque(maxlen=_MOST_LINES)
        self._job_logs: list[Path] = []
        self._in_routine = False
        self._previous = self._root_cause = ""

    def read(self, line: str) -> None:
        """Take the log's next line."""
        previous, self._previous = self._previous, line
        if _NO_SPACE.search(line):
            self._root_cause = f"Error: {DISK_FULL}"
        elif _LOCKED in previous:
            self._root_cause = (
                f"Error: another run is at work in {line}. Wait for it to end, or if none is, run "
                "`fle run --unlock`."
            )
        elif _OUR_ERROR.match(line):
            self._ours.append(line)
        elif ending := _ENDING.match(line):
            self._others.append(f"A job ended with {ending[1] or ending[2]}.")
        elif message := _SCHEDULER_SAYS.match(line):
            self._others.append(message[1].strip())
        elif logs := _JOB_LOGS.match(line):
            self._job_logs += map(Path, logs[1].split(", "))
        elif line:
            if not line[0].isspace():  # an indented line belongs to the one above
                self._in_routine = bool(_ROUTINE.match(line))
            if not self._in_routine:
                self._others.append(line)

    def reasons(self) -> list[str]:
        """Our own errors, or else the last words of a library, the shell or a scheduler."""
        if not self._ours:  # on a cluster, a job speaks only to its logs
            for log in [log for log in dict.fromkeys(self._job_logs) if log.is_file()]:
                self._in_routine = False
                for line in log.read_text("utf-8", "replace").splitlines():
                    self.read(printable(line.rstrip()))
        if self._root_cause:  # all else follows from it
            return [self._root_cause]
        return list(dict.fromkeys(self._ours or self._others))[:_MOST_LINES]
