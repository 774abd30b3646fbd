"""Which code a job uses. Snakemake does not see an edit under `fle/`, so jobs carry its hash."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from fle.pipeline.paths import PACKAGE, PUBLISHED_TABLES, SCRIPTS

# The libraries whose version can change a result: their import names and distributions.
_LIBRARIES = {name: name for name in ("holidays", "matplotlib", "numpy", "pandas", "scipy")}
_LIBRARIES |= {"sklearn": "scikit-learn", "statsmodels": "statsmodels"}


class _Import(NamedTuple):
    module: str
    name: str = ""  # after `from module import`
    is_for_typing: bool = False


@cache
def code_hash(script: str) -> str:
    """A hash of all that a workflow script uses under `fle/`, and of its libraries' versions."""
    path = SCRIPTS / f"{script}.py"
    files = modules_used(path)
    digest = hashlib.sha256()
    for file in (path, *sorted(files)):
        digest.update(file.read_bytes())
    imported = {
        found.module.partition(".")[0] for file in files for found in _imports(file, PACKAGE)
    }
    for name in sorted(imported & set(_LIBRARIES)):
        digest.update(_version(name).encode())
    return digest.hexdigest()[:12]


def modules_used(script: Path, package: Path = PACKAGE) -> set[Path]:
    """The package's modules that a script imports, directly or not, and the files they read."""
    job = _Import(f"{package.name}.pipeline.jobs.{script.stem}")  # which the script only names
    waiting, seen, used = {job, *_imports(script, package)}, set(), set()
    while waiting:
        seen.add(wanted := waiting.pop())
        if wanted.is_for_typing or not (file := _file(wanted.module, package)):
            continue
        imports = _imports(file, package)
        if file not in used:
            used |= {file, *_data_files(file, imports)}
            waiting |= imports - seen
        # The name may be a submodule, or one that a package loads on first use and declares for
        # type checkers.
        if name := wanted.name:
            homes = (_Import(other.module, name) for other in imports if other.name == name)
            waiting |= {_Import(f"{wanted.module}.{name}"), *homes} - seen
    return used


@cache
def _file(module: str, package: Path) -> Path | None:
    top, *parts = module.split(".")
    if top != package.name:
        return None
    path = package.joinpath(*parts)
    return next(filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py"))), None)


def _data_files(module: Path, imports: Iterable[_Import]) -> Iterator[Path]:
    """The published tables and the page's templates, if the module names their folder."""
    folders = []
    if any(found.name == "PUBLISHED_TABLES" for found in imports):
        folders.append(PUBLISHED_TABLES)
    if b'"templates"' in module.read_bytes():
        folders.append(module.with_name("templates"))
    for folder in folders:
        yield from filter(Path.is_file, folder.rglob("[!.]*"))


@cache
def _imports(file: Path, package: Path) -> frozenset[_Import]:
    if file.suffix != ".py":
        return frozenset()
    is_inside = file.is_relative_to(package)
    anchor = ".".join(file.parent.relative_to(package.parent).parts) if is_inside else ""
    return frozenset(_walk(ast.parse(file.read_bytes(), file), anchor))


def _walk(node: ast.AST, anchor: str, is_for_typing: bool = False) -> Iterator[_Import]:
    """The imports among a node's statements, however deep. `anchor` resolves relative ones."""
    if isinstance(node, ast.Import):
        yield from (_Import(alias.name, "", is_for_typing) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), anchor)
        yield from (_Import(module, alias.name, is_for_typing) for alias in node.names)
    test = node.test if isinstance(node, ast.If) else None
    guards = getattr(test, "id", getattr(test, "attr", None)) == "TYPE_CHECKING"
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _walk(child, anchor, is_for_typing or (guards and block == "body"))


@cache
def _version(library: str) -> str:
    return version(_LIBRARIES[library])
