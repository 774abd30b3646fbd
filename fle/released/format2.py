"""`model.json` of format 2, which release 0.3.0 wrote. Its models had no spread and no floor."""

from collections.abc import Mapping
from dataclasses import replace

from fle.prediction.linear import LinearModel
from fle.storage import Kind

_LATER = ("spread", "floor")  # whose defaults leave predictions and intervals as they were


def as_written(kinds: Mapping[str, Kind]) -> dict[str, Kind]:
    """Today's kinds, with the attributes that they had in that format."""
    return {
        name: replace(kind, attributes=tuple(own for own in kind.attributes if own not in _LATER))
        if issubclass(kind.built, LinearModel)
        else kind
        for name, kind in kinds.items()
    }
