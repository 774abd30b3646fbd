"""How every job runs: on one thread, with a log, and without a traceback for a user's mistake."""

import errno
import sys
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fle.errors import DataWarning, FleWarning, InputError


def run(snakemake: Any, work: Callable[..., None]) -> None:
    """Call `work` with the rule's inputs, outputs and params as keyword arguments."""
    arguments = dict(snakemake.input.items()) | dict(snakemake.output.items())
    arguments |= {name: value for name, value in snakemake.params.items() if name != "code"}
    subject = " ".join([snakemake.rule, *snakemake.wildcards])
    lines = [subject]
    try:
        # One thread a job is faster for matrices this small, and keeps sums in one order.
        with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FleWarning)
            work(**arguments)
        for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
            lines.append(f"Warning: {message}")
            if category is DataWarning:  # the user can act on these; the rest stay in the log
                print(f"Warning in {subject}: {message}", file=sys.stderr)
    except (InputError, OSError, KeyboardInterrupt) as error:
        lines.append(explain(error))
        sys.exit(f"\nError in {subject}: {lines[-1]}\n")
    except Exception:
        lines.append(traceback.format_exc())
        raise
    finally:
        try:
            Path(snakemake.log[0]).write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"The log was not written. {explain(error)}", file=sys.stderr)


def explain(error: BaseException) -> str:
    """One line for an error that is no bug."""
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted. Run the same command again to go on from here."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some space and run again; finished work is kept."
    return str(error)
