"""The kinds of response. Each module holds one kind's coding, losses, measures and wording."""

from collections.abc import Mapping
from typing import Any

from fle.responses.classes import Classes
from fle.responses.kind import Kind
from fle.responses.quantity import Quantity

KINDS: dict[str | None, type[Kind]] = {kind.task: kind for kind in (Kind, Quantity, Classes)}


def kind_of(
    task: str | None, classes: Mapping[Any, str] | None = None, is_weighted: bool = False
) -> Kind:
    """The kind that files and arguments name by its `task`. None stands for no response."""
    return KINDS[task](classes or {}, is_weighted)
