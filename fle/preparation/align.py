"""Removing the variation in timing. `template` has the model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fle.curves import Array, Curves
from fle.errors import TooLittleData
from fle.preparation.applied import Applied
from fle.preparation.registration import count_explaining, learn_template
from fle.preparation.template import Template, refined, searched
from fle.preparation.warps import FAMILIES
from fle.storage import stored

_FEWEST_POINTS = 8  # of a typical curve: fewer cannot show both a shape and when it happens
_MOST_CURVES = 500  # more would barely sharpen the template
_SPIKE = 4  # standard deviations of all values, between a value and its neighbours
_TIMING_SHARE = 0.99  # of the visible variation in timing, which the scores keep
_MOST_SCORES = 5
_STEPS = 10  # from the lattice, warps settle in about five
_REPORTED = np.linspace(0, 1, 41)  # the times at which a warp is reported
_WORDS = {
    "smooth": "Each curve's time was warped by a rising cubic spline with fixed ends",
    "shift": "Each curve was shifted in time",
}


@stored("alignment")
@dataclass(frozen=True)
class Alignment:
    """What `align` learns.

    Attributes
    ----------
    ends, units : the training curves' first and last time, and their values' mean and deviation.
    grid : their common times, if they have any.
    template : the model, in which time runs from 0 to 1 and the values are standardised. It is
        None if the timing of the training curves does not vary.
    to_scores : reported times × scores, which turns a curve's delays into its timing scores.
    """

    ends: Array
    units: Array
    grid: Array | None
    template: Template | None
    to_scores: Array | None = None

    @classmethod
    def learn(cls, curves: Curves, warp: str) -> Self:
        """Learn all but `to_scores`.

        Parameters
        ----------
        curves : the training curves.
        warp : a name in `FAMILIES`.

        Returns
        -------
        The alignment.
        """
        if len(curves) < 2 or np.median(curves.counts) < _FEWEST_POINTS:
            raise TooLittleData(
                f"Timing can be told from shape only in several curves of {_FEWEST_POINTS} points "
                f"or more, but there are {len(curves)} of typically {np.median(curves.counts):g}. "
                "Leave out the step."
            )
        some = curves[curves.content_order[:_MOST_CURVES]]
        ends = np.array([curves.times.min(), curves.times.max()])
        medians = _running_medians(some)
        units = np.array([medians.mean(), medians.std() or 1.0])
        template = learn_template(_standardised(some, ends, units), FAMILIES[warp])
        return cls(ends, units, None if curves.lattice is None else curves.lattice[0], template)


def align(curves: Curves, learnt: Alignment | None = None, warp: str = "smooth") -> Applied:
    """Warp each curve's time so that its features fall where those of a template do.

    Parameters
    ----------
    curves : the curves of one signal.
    learnt : the template, from the training curves.
    warp : "smooth", for warps that keep both ends in place, or "shift".

    Returns
    -------
    The curves, their warps, and the measure "shift" or the scores "timing 1", "timing 2", …, which
    are positive for a late curve. Curves on the training grid are interpolated back onto it.
    Others keep their values, at the template's times.
    """
    learnt = learnt or Alignment.learn(curves, warp)
    if learnt.template is None:
        words = "Warping fitted the curves no better than leaving them, so they were not aligned."
        return Applied(curves, words, learnt)
    family, (first, last) = FAMILIES[warp], learnt.ends
    standard = _standardised(curves, learnt.ends, learnt.units)
    start = searched(standard, learnt.template, family)
    warps = refined(standard, learnt.template, family, start, _STEPS).warps
    # At g(u), a curve is late by u − g(u).
    nodes = learnt.template.nodes
    moves = warps @ family.basis(nodes).T
    reported = np.array([-np.interp(_REPORTED, nodes + own, own) for own in moves]) * (last - first)
    if learnt.to_scores is None:
        learnt = replace(learnt, to_scores=_to_scores(reported, learnt.template))
    scores = (reported @ learnt.to_scores).T
    names = ["shift"] if warp == "shift" else [f"timing {k + 1}" for k in range(len(scores))]
    moves = np.sum(family.basis(standard.times) * warps[curves.owners], axis=1) * (last - first)
    times = first + (last - first) * _REPORTED
    return Applied(
        _moved(curves, curves.times + moves, learnt.grid),
        f"{_WORDS[warp]}, by penalised least squares, towards the mean and the leading principal "
        "components of the aligned curves (after Kneip and Ramsay 2008).",
        learnt,
        dict(zip(names, scores, strict=False)),
        warps=(times, times + reported),
    )


def _standardised(curves: Curves, ends: Array, units: Array) -> Curves:
    """The curves that decide the warps. A lone spike is left out, or it would pass for a peak."""
    medians = _running_medians(curves)
    values = np.where(np.abs(curves.values - medians) > _SPIKE * units[1], medians, curves.values)
    times = (curves.times - ends[0]) / np.ptp(ends)
    return replace(curves, times=times, values=(values - units[0]) / units[1])


def _running_medians(curves: Curves) -> Array:
    """Of three neighbouring values in a curve."""
    firsts, rows = curves.starts[curves.owners], np.arange(len(curves.values))
    lasts = firsts + curves.counts[curves.owners] - 1
    starts = np.maximum(np.minimum(rows - 1, lasts - 2), firsts)
    return np.median([curves.values[np.minimum(starts + k, lasts)] for k in range(3)], axis=0)


def _to_scores(delays: Array, template: Template) -> Array:
    """The principal components of the delays, weighted by where the shapes are steep.

    Where they are level, timing cannot be seen, and a warp there is the prior's guess.
    """
    steepness = np.sum(np.gradient(template.functions, axis=0) ** 2, axis=1)
    cells = np.abs(template.nodes[:, None] - _REPORTED).argmin(axis=1)
    weights = np.bincount(cells, steepness) + np.finfo(float).tiny
    root = np.sqrt(weights / weights.sum())
    _, sizes, directions = np.linalg.svd((delays - delays.mean(axis=0)) * root, full_matrices=False)
    count = count_explaining(sizes**2, _TIMING_SHARE)
    to_scores = (directions[: min(count, _MOST_SCORES)] * root).T
    return to_scores * np.where(to_scores.sum(axis=0) < 0, -1, 1)


def _moved(curves: Curves, moved: Array, grid: Array | None) -> Curves:
    """The curves at the template's times: on the training grid, if they came on it."""
    if grid is None:
        return replace(curves, times=moved)
    from scipy.interpolate import make_interp_spline

    places = np.searchsorted(grid, curves.times).clip(max=len(grid) - 1)
    is_on_grid = np.logical_and.reduceat(grid[places] == curves.times, curves.starts)
    is_on_grid &= curves.counts >= max(len(grid) / 2, _FEWEST_POINTS / 2)
    halves, pieces = np.gradient(grid) / 2, []
    for start, count, returns in zip(curves.starts, curves.counts, is_on_grid, strict=True):
        times, values, own = (a[start : start + count] for a in (moved, curves.values, places))
        if returns:
            # What lay in a gap, or beyond the curve's ends, stays unobserved.
            is_seen = np.isin(np.rint(np.interp(grid, times, own)).astype(int), own)
            is_seen &= (grid > times[0] - halves) & (grid < times[-1] + halves)
            if is_seen.any():  # straight lines would flatten peaks, and smooth the noise unevenly
                inside = grid[is_seen].clip(times[0], times[-1])  # beyond, a cubic inflates noise
                times, values = grid[is_seen], make_interp_spline(times, values)(inside)
        pieces.append((times, values))
    times, values = map(np.concatenate, zip(*pieces, strict=True))
    return replace(curves, times=times, values=values, counts=np.array([len(t) for t, _ in pieces]))
