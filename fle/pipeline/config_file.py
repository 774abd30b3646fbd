"""One YAML file as plain values, in any encoding, and with text as it was typed."""

import datetime
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from fle.errors import InputError
from fle.files import StrPath
from fle.tables.dialect import STRAY_BYTES, detect_encoding

MAX_BYTES = 5_000_000
MAX_VALUES = 500_000  # after YAML's aliases are expanded
MAX_DEPTH = 20


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 010 as 8, NO as false, 1:30 as 90 and 1.10 as 1.1. Here they stay text.

    The schema turns text into a number or a truth where it expects one.
    """

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        kind, text = node.tag.rpartition(":")[2], node.value
        if kind not in ("int", "float", "bool"):
            return super().construct_object(node, deep)
        value = super().construct_object(node, deep)
        is_as_typed = str(value).lower() == text.lower() or re.fullmatch(
            r"[1-9]\d{0,2}(_\d{3})+", text
        )
        return value if is_as_typed else text


def config_text(path: StrPath) -> tuple[str, str]:
    """The text, and the encoding that it was found to have."""
    if not Path(path).is_file():
        raise InputError(f"There is no config file {path}. Check its name and folder.")
    if Path(path).stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES:,} bytes. Shorten it with `vary`."
        )
    data = Path(path).read_bytes()
    try:
        encoding = detect_encoding(str(path), data)
        text = data.decode(encoding, STRAY_BYTES if encoding.startswith("utf-8") else "strict")
    except (InputError, UnicodeError):
        raise InputError(f"{path} is no text file. Save it as plain text, in UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\xa0", " "), encoding


def read_config(path: StrPath) -> dict[str, Any]:
    """One YAML file as plain values."""
    try:
        loader = _Loader(config_text(path)[0])
        root = loader.get_single_node()
        _check_nodes(root, path)
        content = {} if root is None else loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(
            f"{path}, line {line}: {error.problem}. Check the indentation, and put quotes around "
            "values that start with * or hold a colon."
        ) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error)[:120]}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines. `fle init` writes an example.")
    return plain(content)


def _check_nodes(root: yaml.Node | None, path: StrPath) -> None:
    """Refuse repeated keys, and aliases that would expand without bound."""
    waiting = [root] if root else []
    count = 0
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if (name := str(key.value)[:200] if isinstance(key.value, str) else key) in seen:
                    line = key.start_mark.line + 1
                    raise InputError(
                        f"{path}, line {line}: the key {name!r} stands twice. Keep one."
                    )
                seen.add(name)
                waiting.append(value)
        count += 1
        if count + len(waiting) > MAX_VALUES:
            raise InputError(f"{path} expands to over the limit of {MAX_VALUES:,} values.")


def plain(value: Any, depth: int = 0) -> Any:
    """Only what JSON holds: YAML's dates become ISO text, and so do keys."""
    if depth > MAX_DEPTH:
        raise InputError(f"The config is nested deeper than the limit of {MAX_DEPTH} levels.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    is_odd = isinstance(value, float) and not math.isfinite(value)
    return str(value) if is_odd or isinstance(value, datetime.date) else value
