"""The ways to divide curves into training and test sets. Each is one module with a `SPLITTER`."""

from importlib import import_module

from fle.study.splitters.base import Splitter

# A module has the name by which the config's `split` asks for it.
_MODULES = ("random", "blocked", "forward", "groups")
SPLITTERS: dict[str, type[Splitter]] = {
    name: import_module(f"{__name__}.{name}").SPLITTER for name in _MODULES
}
