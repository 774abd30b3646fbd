"""The environment in which a job's script starts."""

import os
import shlex

from fle.pipeline.paths import BUNDLE, PACKAGE


def shell_prefix() -> str:
    """For Snakemake's `shell.prefix`. Snakemake itself keeps BLAS to a job's one thread."""
    # These keep glibc from handing NumPy's temporary arrays back to the system, which costs a
    # fifth of the smoothers' time.
    variables = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
    if PACKAGE.parent == BUNDLE:  # a checkout's jobs use its own code, installed or not
        folders = [str(BUNDLE), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        variables["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, folders)))
    exports = " ".join(f"{name}={shlex.quote(value)}" for name, value in variables.items())
    return f"set -euo pipefail; export {exports}; ".replace("{", "{{").replace("}", "}}")
