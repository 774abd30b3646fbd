"""The way into `Curves`: observations are converted, repaired, and packed into flat arrays."""

from fle.observations.conversion import (
    Array,
    as_ids,
    as_list,
    as_numbers,
    as_times,
    check_columns,
    one_for_each_id,
    padded,
    sorted_labels,
)
from fle.observations.repairs import SAME_POINT, snapped, sorted_and_averaged

__all__ = [
    "SAME_POINT",
    "Array",
    "as_ids",
    "as_list",
    "as_numbers",
    "as_times",
    "check_columns",
    "one_for_each_id",
    "padded",
    "snapped",
    "sorted_and_averaged",
    "sorted_labels",
]
