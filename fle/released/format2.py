"""`model.json` of format 2, which release 0.3.0 wrote. It lacks some attributes."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from fle.prediction.linear import LinearModel
from fle.preparation.sequence import Preparation
from fle.storage import Kind

# Their defaults leave predictions and intervals as they were.
_LATER = {LinearModel: ("spread", "floor"), Preparation: ("ranges",)}


def as_written(kinds: Mapping[str, Kind]) -> dict[str, Kind]:
    """Today's kinds, with the attributes that they had in that format."""
    written = dict(kinds)
    for (name, kind), (cls, later) in product(kinds.items(), _LATER.items()):
        if issubclass(kind.built, cls):
            kept = tuple(own for own in kind.attributes if own not in later)
            written[name] = replace(kind, attributes=kept)
    return written
