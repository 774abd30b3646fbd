"""How every job runs: on one thread, with a log, and without a traceback for a user's mistake."""

import errno
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fle.errors import DISK_FULL, CustomWarning, DataWarning, FleWarning, InputError
from fle.pipeline import warm
from fle.pipeline.paths import JOB_WARNING
from fle.terminal import printable


def run(snakemake: Any, function: str) -> None:
    """Call `module:function` with the rule's inputs, outputs and `arguments`, all by keyword."""
    warm.collect_garbage_seldom()
    files = dict(snakemake.input.items()) | dict(snakemake.output.items())
    arguments = {k: list(map(str, v)) if isinstance(v, list) else str(v) for k, v in files.items()}
    receipt = str(arguments.pop("receipt", ""))
    arguments |= snakemake.params.arguments
    subject = " ".join([snakemake.rule, *snakemake.wildcards])
    outputs = [str(path) for path in snakemake.output if path != receipt]
    sign = partial(_sign, receipt, snakemake.params.get("key"), outputs)
    job = partial(_perform, function, arguments, sign, subject, str(snakemake.log[0]))
    warm.call(job, preload=function.partition(":")[0])


def _sign(receipt: str, key: str, outputs: list[str]) -> None:
    from fle.pipeline.receipts import write_receipt  # it loads pandas, which the script need not

    if receipt:
        write_receipt(receipt, key, outputs)


def _perform(
    function: str, arguments: dict[str, Any], sign: Callable[[], None], subject: str, log: str
) -> None:
    from threadpoolctl import threadpool_limits

    work = pkgutil.resolve_name(function)
    lines = [subject]
    try:
        # One thread a job is faster for matrices this small, and keeps sums in one order.
        with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FleWarning)
            work(**arguments)
        sign()
        for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
            lines.append(f"Warning: {message}")
            if category in (DataWarning, CustomWarning):  # which the user can act on
                print(printable(f"{JOB_WARNING}{subject}: {message}"), file=sys.stderr)
    except (InputError, OSError, KeyboardInterrupt) as error:
        lines.append(explain(error))
        sys.exit(printable(f"\nError in {subject}: {lines[-1]}\n"))
    except Exception:
        lines.append(traceback.format_exc())
        raise
    finally:
        try:
            Path(log).write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"The log was not written. {explain(error)}", file=sys.stderr)


def explain(error: BaseException) -> str:
    """One line for an error that is no bug."""
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted. Run the same command again to go on from here."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return DISK_FULL
    return str(error)
