"""Which code a job uses. Snakemake does not see an edit under `fle/`, so jobs carry its hash.

A job counts as using all of the package but what its rule is said to be spared here. So new code
counts from the start, and a test checks that no job imports what it is spared.
"""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from fle.pipeline.paths import PACKAGE, PUBLISHED_TABLES

# Each is a folder, or the pattern of some files.
_DRAWING = {"plotting", "report/*_figures.py", "report/templates"}
_SHOWING = {*_DRAWING, "report"}
_READING = {"sources", "tables", "layouts"}
_FITTING = {"fpca", "prediction", "responses", "order", "methods", "estimators", "study"}
_SPARED = {
    "read": {*_SHOWING, *_FITTING, "simulation"},
    "clean": {*_SHOWING, "methods", "estimators", "simulation"},
    "evaluate": {*_SHOWING, "simulation"},
    "summarise": _DRAWING,
    "simulate": {*_SHOWING, *_READING, "study"},
}
# These only start jobs. Of the pipeline, a job uses its own module and the files between jobs.
_STARTING = {"cli.py", "commands", "pipeline", "_bundle"}
_LIBRARIES = ("holidays", "numpy", "pandas", "scikit-learn", "scipy", "statsmodels")


@cache
def code_hash(rule: str) -> str:
    """A hash of the files that a rule's jobs use, and of their libraries' versions."""
    digest = hashlib.sha256()
    for file in files_used(rule):
        digest.update(_content(file))
    for library in (*_LIBRARIES, *["matplotlib"] * (rule not in _SPARED)):
        digest.update(_version(library).encode())
    return digest.hexdigest()[:12]


def files_used(rule: str) -> list[Path]:
    """The package's modules and templates that count for a rule, and any published tables."""
    spared = _STARTING | _SPARED.get(rule, set())
    left = {file for name in spared for file in PACKAGE.glob(name)}
    used = [file for file in _sources() if left.isdisjoint([file, *file.parents])]
    used += [PACKAGE / "pipeline" / name for name in ("paths.py", "stored.py", f"jobs/{rule}.py")]
    return used if "report" in spared else used + sorted(PUBLISHED_TABLES.glob("*.csv"))


@cache
def _sources() -> list[Path]:
    return sorted(file for end in ("py", "jinja") for file in PACKAGE.rglob(f"[!.]*.{end}"))


_content, _version = cache(Path.read_bytes), cache(version)
