"""The config's `custom`: finding the user's code, trying it, and telling when it has changed."""

import ast
import inspect
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fle.errors import CustomError, InputError
from fle.files import fingerprint, sha256
from fle.methods import as_method
from fle.methods.user_code import Code, users_code

_WORDS = ("title", "description")


def located(custom: Mapping[str, Any], homes: Sequence[Path]) -> dict[str, Any]:
    """Each entry, with the `folder` of its module and a hash of its `code`. All are imported."""
    entries = {}
    for name, entry in custom.items():
        try:
            entries[name] = entry | _located(name, entry, homes)
        except InputError as error:
            raise InputError(f"custom.{name}: {error}") from None
    return entries


def without_words(custom: Mapping[str, Any]) -> dict[str, Any]:
    """The entries without what only a report uses, so that a new title repeats no fit."""
    return {name: {k: v for k, v in own.items() if k not in _WORDS} for name, own in custom.items()}


def _located(name: str, entry: Mapping[str, Any], homes: Sequence[Path]) -> dict[str, Any]:
    if ("selector" in entry) == ("model" in entry):
        raise InputError("give either `selector` or `model`.")
    as_method(entry, name)  # which refuses a name of ours
    target = entry.get("selector") or entry["model"]
    module = target.partition(":")[0]
    if module.endswith(".py"):
        raise InputError(f"leave out the .py, as in {target.replace('.py:', ':')!r}.")
    top = module.partition(".")[0]
    home = next((home for home in homes if _files_of(module, home)), None)
    code = Code(target, entry.get("options", {}), os.path.relpath(home) if home else None)
    try:
        with users_code(target):
            if "model" in entry:
                code.estimator()
            else:
                code.selector(y=0, max_order=0, random_state=0)
    except CustomError as error:
        taken = _name_taken(module, home)
        where = (
            f" fle looks for {module.replace('.', '/')}.py in the working folder and beside the "
            "config, and then among the installed packages."
        )
        is_lost = getattr(error.__cause__, "name", None) in (module, top)
        raise InputError(taken or f"{error}{where * (is_lost and not home)}") from None
    if taken := _name_taken(module, home):
        raise InputError(taken)
    if home and top != "fle":
        return {"folder": code.folder, "code": _hash(_with_imports(top, home, set()))}
    modules = (sys.modules[module], inspect.getmodule(code.loaded))
    files = {Path(file) for own in modules if (file := getattr(own, "__file__", None))}
    return {"code": f"{_hash(files)} {getattr(sys.modules[top], '__version__', '')}"}


def _name_taken(module: str, home: Path | None) -> str:
    """The complaint, if Python took another module of that name for the user's file."""
    found = sys.modules.get(module)
    file = Path(getattr(found, "__file__", None) or "").resolve()
    if home and found and file not in map(Path.resolve, _files_of(module, home)):
        return f"Python has another module named {module!r}. Give your file another name."
    return ""


def _files_of(module: str, home: Path) -> list[Path]:
    """A module's file in a folder, or all files of a package."""
    path = home.joinpath(*module.split("."))
    single = path.with_suffix(".py")
    return [single] if single.is_file() else sorted(path.rglob("[!.]*.py"))


def _with_imports(module: str, home: Path, seen: set[Path]) -> set[Path]:
    """The files of a module, and of all that it imports from the same folder."""
    for file in set(_files_of(module, home)) - seen if module != "fle" else ():
        seen.add(file)
        with suppress(SyntaxError, ValueError):  # in a file of the package that nothing imports
            for node in ast.walk(ast.parse(file.read_bytes())):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                if isinstance(node, ast.ImportFrom) and node.module and not node.level:
                    names = [node.module]
                for name in names:
                    _with_imports(name.partition(".")[0], home, seen)
    return seen


def _hash(files: Iterable[Path]) -> str:
    return fingerprint(sorted(map(sha256, files)))
