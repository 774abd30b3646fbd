"""Which code a job uses. Snakemake does not see an edit under `fle/`, so rules carry its hash."""

import hashlib
import re
from functools import cache
from pathlib import Path

from fle.pipeline.paths import PACKAGE, SCRIPTS

_IMPORT = re.compile(r"^\s*from fle((?:\.\w+)+) import (\([^)]*\)|.*)", re.MULTILINE)
_TYPING_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: +.*\n)+", re.MULTILINE)


@cache
def code_hash(script: str) -> str:
    """A hash of everything under `fle/` that a workflow script imports, directly or not."""
    digest = hashlib.sha256()
    for path in sorted(modules_used(SCRIPTS / f"{script}.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def modules_used(script: Path) -> set[Path]:
    """The modules that a file reaches by `from fle.… import`, and their templates."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@cache
def _imports(path: Path) -> frozenset[Path]:
    if path.suffix != ".py":
        return frozenset()
    candidates = list(path.parent.glob(f"templates/{path.stem}.*"))
    candidates += [PACKAGE / "pipeline" / "jobs" / path.name] * (path.parent == SCRIPTS)
    source = _TYPING_ONLY.sub("", path.read_text(encoding="utf-8"))
    for dotted, names in _IMPORT.findall(source):
        module = PACKAGE.joinpath(*dotted.split(".")[1:])
        candidates += [module.with_suffix(".py"), module / "__init__.py"]
        candidates += [module / f"{name}.py" for name in re.findall(r"\w+", names)]
    return frozenset(candidate for candidate in candidates if candidate.is_file())
