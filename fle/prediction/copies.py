"""Near-copies, such as repeated scans of one sample. A held-out copy tests memory, and not skill.

Let dₖ be a curve's distance to its k-th nearest neighbour. Among independent curves, the jumps
k·log(dₖ₊₁/dₖ) have one mean for all k (Levina and Bickel 2005), and noise only lowers the first
ones. Among sets of k + 1 copies, the k-th jump stands out.
"""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fle.curves import Array, Curves, prefixes
from fle.errors import DataWarning, listing
from fle.prediction.scored import on_grid

_MOST_CURVES, _MOST_POINTS, _MOST_NEIGHBOURS = 300, 100, 25  # that are looked at
_FEWEST_CURVES = 10
_SEPARATORS = "_-.# /:"
_FEWEST_SAMPLES = 5  # ids with fewer prefixes name classes or sets
# A jump counts for at most so many usual ones, or a few curves that are equal would decide.
_LONGEST_JUMP = 8


@dataclass(frozen=True)
class Copies:
    """Two ids as an example, and the `separator` before which the ids name the sample, if any."""

    example: Array
    separator: str | None


def find_copies(curves: Curves) -> Copies | None:
    """Look for near-copies among curves without groups."""
    if curves.groups is not None or len(curves) < _FEWEST_CURVES:
        return None
    points, count = _points(curves), min(_MOST_NEIGHBOURS, len(curves) // 2)
    asked = np.unique(np.linspace(0, len(curves) - 1, _MOST_CURVES).astype(int))
    lengths, nearest = np.sum(points**2, axis=1), np.zeros(len(asked), dtype=int)
    squares = np.zeros((len(asked), count))
    for row, at in enumerate(asked):
        apart = lengths + lengths[at] - 2 * (points @ points[at])
        apart[at] = np.inf
        nearest[row], squares[row] = apart.argmin(), np.sort(np.partition(apart, count)[:count])
    # The addition stands for rounding, and keeps equal curves from an infinite jump.
    distances = np.sqrt(np.maximum(squares, 0)) + 1e-3 * np.sqrt(lengths.mean() or 1)
    jumps = np.diff(np.log(distances), axis=1) * np.arange(1, count)
    if not (usual := np.median(jumps.mean(axis=0))):
        return None
    peak = np.minimum(jumps / usual, _LONGEST_JUMP)[:, : count // 2].mean(axis=0).max()
    separator = _separator(curves, asked, nearest)
    # Twice the usual jump, and six standard errors for having taken the highest of many.
    if separator is None and peak < 2 + 6 / np.sqrt(len(asked)):
        return None
    closest = squares[:, 0].argmin()
    return Copies(curves.ids[np.sort([asked[closest], nearest[closest]])], separator)


def warn_of_copies(curves: Curves) -> None:
    """Warn of near-copies that no group keeps together."""
    if message := copies_in_words(curves):
        warnings.warn(message, DataWarning, stacklevel=4)


def copies_in_words(curves: Curves) -> str:
    """That warning, or nothing."""
    if (copies := find_copies(curves)) is None:
        return ""
    remedy = "Name the column of their sample with `group`"
    if copies.separator:
        remedy = f"Join them with `group: {{id_before: {json.dumps(copies.separator)}}}`"
    return (
        f"Many curves are near-copies of others, such as {listing(copies.example)}. A model is "
        "then tested on what it has seen, so its held-out error is too small and its intervals are "
        f"too narrow. {remedy}. In Python, give the curves their `groups`."
    )


def _separator(curves: Curves, asked: Array, nearest: Array) -> str | None:
    """The one before which most curves have the id of their nearest neighbour."""
    if curves.dates is not None or curves.ids.dtype.kind not in "OU":
        return None
    shares = {}
    for separator in (own for own in _SEPARATORS if any(own in str(i) for i in curves.ids[asked])):
        samples = pd.factorize(prefixes(curves.ids, separator))[0]
        if np.bincount(samples).max() <= len(curves) / _FEWEST_SAMPLES:
            shares[separator] = np.mean(samples[asked] == samples[nearest])
    return next((own for own, share in shares.items() if share == max(shares.values()) > 0.5), None)


def _points(curves: Curves) -> Array:
    """Curves × some times, centred, with each signal on one scale."""
    blocks = []
    for members, own in (part for part in curves.parts.values() if len(part[0])):
        times = np.unique(own.times) if own.grid is None else own.grid
        chosen = np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(int))
        if own.grid is None:
            values = on_grid(own, own.values, times[chosen])
        else:
            values = own.values.reshape(len(own), -1)[:, chosen]
        block = np.zeros((len(curves), len(chosen)))
        block[members] = values - values.mean(axis=0)
        blocks.append(block / (np.linalg.norm(block) or 1))
    return np.hstack(blocks)
