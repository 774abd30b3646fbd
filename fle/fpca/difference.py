"""The difference of mean curves, with a simultaneous band and the test that goes with it.

A label's mean is linear in its values. On a grid it is free at each time, and elsewhere it is a
spline. It is fitted by generalised least squares, under the covariance of the mixed model. That
only sets the weights: the errors come from the subjects, so they hold even if it is wrong.

======  ============================================================  ==================
Symbol  Meaning, at one time                                          Variable
======  ============================================================  ==================
c       what a subject adds to a mean's variance, under the model     `Mean.parts`
h       its share of that variance, c / Σc                            `Mean.shares`
u       how far its residuals move the mean, over √(1 − h)            `Mean.influences`
ν       the degrees of freedom of Σu², which estimates the variance   `Contrast.freedom`
======  ============================================================  ==================

The critical value comes from flipping the subjects' signs, and studentising afresh in each flip.
Each t is first turned into (ν − ½)·log(1 + t²/ν), which is close to χ² on one degree of freedom.
So a time with few subjects has a wide band, and does not widen it elsewhere.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import TooLittleData, listing
from fle.fpca.components import rounding_variance
from fle.fpca.mixed.basis import spread_nodes
from fle.fpca.mixed.fit import fit_model
from fle.fpca.mixed.model import CurveModel
from fle.words import counted, joined

FLIPS = 1999
FEWEST_SUBJECTS = 5  # of a label. Fewer have too few patterns of signs for a 5% test.
_FEWEST_AT_A_TIME = 3  # subjects of a label
_MOST_NODES, _MOST_SPLINES, _MOST_LOADINGS = 100, 300, 5  # these bound the work of least squares
_FEWEST_TIMES = 101  # at which a spline is given


@dataclass(frozen=True)
class Mean:
    """One label's mean curve. It is NaN where the label has too few data.

    The last three have a row for each of the `subjects`.
    """

    values: Array
    subjects: Array
    influences: Array
    parts: Array
    shares: Array


def subjects_of(curves: Curves) -> Array:
    """For each curve, the number of its group, or else its own."""
    return np.arange(len(curves)) if curves.groups is None else pd.factorize(curves.groups)[0]


def label_sizes(curves: Curves, labels: pd.Categorical) -> dict[Any, int]:
    """The number of subjects under each label, if there are enough in every signal."""
    if len(labels.categories) < 2:
        only = listing(labels.categories) or "none"
        raise TooLittleData(f"A comparison needs two labels, but these curves have only {only}.")
    subjects = pd.Series(subjects_of(curves))
    for signal, (members, _) in curves.parts.items():
        sizes = subjects[members].groupby(labels[members], observed=False).nunique()
        if len(few := sizes[sizes < FEWEST_SUBJECTS]):
            unit = "curve" if curves.groups is None else "group"
            counts = [f"“{label}” has {counted(n, unit)}" for label, n in few.iloc[:5].items()]
            counts += [f"{len(few) - 5} more labels have too few"] * (len(few) > 5)
            raise TooLittleData(
                f"Too few curves to compare: the label {joined(counts)}"
                f"{signal and f' with the signal {signal!r}'}. Each needs {FEWEST_SUBJECTS}. "
                "Leave those curves out, or join them to another label."
            )
    return subjects.groupby(labels, observed=False).nunique().to_dict()


def label_means(curves: Curves, labels: Array, subjects: Array) -> tuple[Array, list[Mean], str]:
    """For one signal: some times, the mean of each label 0, 1, … there, and how it was found."""
    masks = [labels == label for label in range(labels.max() + 1)]
    if _share_a_grid(curves, masks):
        assert curves.lattice is not None
        nodes, matrix = curves.lattice
        if curves.grid is not None or len(nodes) > _MOST_NODES:  # weights would gain little or none
            means = [_plain_mean(matrix[own], subjects[own]) for own in masks]
            return nodes, means, "the mean at each time"
        times, degree, model = nodes, 1, fit_model(curves, screen=True).model
    else:
        fit = fit_model(curves, screen=True)
        size = _spline_size([curves[own] for own in masks], fit.freedom)
        nodes, model = spread_nodes(np.unique(curves.times), size), fit.model
        times = spread_nodes(np.unique(curves.times), max(_FEWEST_TIMES, 2 * size))
        degree = min(3, len(nodes) - 1)
    from scipy.interpolate import BSpline, make_interp_spline  # slow, and few studies need it

    knots = make_interp_spline(nodes, nodes, degree).t
    splines = partial(BSpline.design_matrix, t=knots, k=degree)
    means = [_weighted_mean(curves[own], subjects[own], model, splines, times) for own in masks]
    shape = "at each time" if times is nodes else f"on {len(nodes)} splines"
    return times, means, f"generalised least squares {shape}"


def _share_a_grid(curves: Curves, masks: list[Array]) -> bool:
    """Whether most values of some label are at times at which every label has several."""
    if curves.lattice is None:
        return False
    counts = np.array([np.sum(~np.isnan(curves.lattice[1][own]), axis=0) for own in masks])
    shared = counts[:, counts.min(axis=0) >= _FEWEST_AT_A_TIME]
    return bool((2 * shared.sum(axis=1) > counts.sum(axis=1)).any())


def _spline_size(samples: list[Curves], freedom: float) -> int:
    """As many splines as the pooled fit or a curve can use, if the smallest label can fill them.

    The labels' values have no say, since choosing by the difference would bias its test.
    """
    values = min(len(own.values) for own in samples)
    points = min(np.median(own.counts) for own in samples)
    wanted = max(2 * values**0.25, freedom + 2, points)
    distinct = min(len(np.unique(own.times)) for own in samples)
    return max(round(min(wanted, values / 8, distinct, _MOST_SPLINES)), 2)


def _by_subject(subjects: Array) -> tuple[Array, Any, Array]:
    """The distinct subjects, the matrix that sums their curves, and each curve's weight."""
    from scipy.sparse import csr_array

    distinct, places, counts = np.unique(subjects, return_inverse=True, return_counts=True)
    summing = csr_array((np.ones(len(places)), (places, np.arange(len(places)))))
    return distinct, summing, 1 / counts[places, None]


def _plain_mean(matrix: Array, subjects: Array) -> Mean:
    distinct, summing, weights = _by_subject(subjects)
    weights, matrix = weights * ~np.isnan(matrix), np.nan_to_num(matrix)
    totals = np.maximum(weights.sum(axis=0), 1e-9)
    weights /= totals
    values, shares = np.sum(weights * matrix, axis=0), summing @ weights
    moves = summing @ (weights * (matrix - values))
    is_known = np.count_nonzero(shares, axis=0) >= _FEWEST_AT_A_TIME
    return _mean(np.where(is_known, values, np.nan), distinct, moves, shares / totals)


def _weighted_mean(
    curves: Curves, subjects: Array, model: CurveModel, splines: Callable[..., Any], times: Array
) -> Mean:
    """Generalised least squares, with the design X and each curve's precision D − PP′."""
    distinct, summing, weights = _by_subject(subjects)
    design, basis = splines(curves.times), splines(times)
    size, x = design.shape[1], design.data.reshape(len(curves.times), -1)
    cells = design.indices.reshape(x.shape) + size * curves.owners[:, None]

    def by_curve(terms: Array) -> Array:
        """Sum terms, one for each value and spline, into curves × splines."""
        places = cells[:, : terms.shape[1]].ravel()
        return np.bincount(places, terms.ravel(), len(curves) * size).reshape(-1, size)

    d, p = _precision(curves, model)
    bands = [by_curve(d * x[:, : x.shape[1] - lag] * x[:, lag:]) for lag in range(x.shape[1])]
    lows = [by_curve(column[:, None] * x) for column in p.T]

    def scores(values: Array) -> Array:
        """X′(D − PP′)·values, for each curve."""
        pulls = np.add.reduceat(p * values[:, None], curves.starts).T[..., None]
        low_rank = sum(low * pull for low, pull in zip(lows, pulls, strict=True))
        return weights * (by_curve(d * values[:, None] * x) - low_rank)

    upper = sum(np.diag((weights * own).sum(0)[: size - k], k) for k, own in enumerate(bands))
    information = upper + np.triu(upper, 1).T - sum(low.T @ (weights * low) for low in lows)
    steps = np.diff(np.eye(size), axis=0)  # a faint penalty bridges the stretches without data
    inverse = np.linalg.inv(information + 1e-8 * np.diag(upper).mean() * steps.T @ steps)
    centred = curves.values - (level := np.median(curves.values))  # to keep rounding errors small
    coefficients, to_times = inverse @ scores(centred).sum(axis=0), inverse @ basis.T
    moves = summing @ scores(centred - design @ coefficients) @ to_times
    # The shares allow for one mean's hold on the residuals. Splines hold sparse values more.
    used = min(np.vdot(inverse, information) / (weights[:, 0] @ curves.counts), 0.5)
    moves *= np.sqrt(max((1 - 1 / len(distinct)) / (1 - used), 1))
    parts = sum(
        (1 + bool(lag)) * own[:, : size - lag] @ (to_times[: size - lag] * to_times[lag:])
        for lag, own in enumerate(bands)
    ) - sum((low @ to_times) ** 2 for low in lows)
    nearby = basis @ np.count_nonzero(summing @ bands[0], axis=0)
    is_known = (nearby >= _FEWEST_AT_A_TIME) & _are_covered(times, curves, subjects)
    values = np.where(is_known, level + basis @ coefficients, np.nan)
    return _mean(values, distinct, moves, summing @ (weights * np.maximum(parts, 0)))


def _precision(curves: Curves, model: CurveModel) -> tuple[Array, Array]:
    """D and P, with a row for each value, by Woodbury's identity.

    The later loadings count as noise, and so does 1% of the first ones. Without that, curves
    with almost no noise would magnify what the splines cannot follow.
    """
    places, times = pd.factorize(curves.times)
    loadings = model.at(times)[1:].T
    first, later = loadings[places, :_MOST_LOADINGS], loadings[:, _MOST_LOADINGS:]
    noise = model.noise.deviations(times) ** 2 * (1 + model.noise.ratio)
    d = 1 / (noise + np.sum(later**2, axis=1) + 0.01 * np.sum(loadings**2, axis=1))[places, None]
    p = d * first
    for _, rows in curves.blocks():
        root = np.linalg.cholesky(np.eye(p.shape[1]) + first[rows].mT @ p[rows])
        p[rows] = p[rows] @ np.linalg.inv(root).mT
    return d, p


def _are_covered(times: Array, curves: Curves, subjects: Array) -> Array:
    """Which times have several subjects seen on each side, and lie in no unusually long gap."""
    observed = np.unique(curves.times)
    spans = pd.Series(curves.times).groupby(subjects[curves.owners])
    start = spans.min().nsmallest(_FEWEST_AT_A_TIME).max()
    end = spans.max().nlargest(_FEWEST_AT_A_TIME).min()
    before = np.r_[-np.inf, observed][np.searchsorted(observed, times, "right")]
    after = np.r_[observed, np.inf][np.searchsorted(observed, times)]
    usual = np.median(np.diff(observed)) if len(observed) > 1 else 0
    is_close = after - before <= max(5 * usual, 0.1 * np.ptp(observed))
    return is_close & (start <= times) & (times <= end)


def _mean(values: Array, subjects: Array, moves: Array, parts: Array) -> Mean:
    shares = np.minimum(parts / (parts.sum(axis=0) + 1e-300), 0.99)
    return Mean(values, subjects, moves / np.sqrt(1 - shares), parts, shares)


class _Side:
    """Some subjects of a contrast, whose residuals have one centre.

    The influences are in units of the contrast's standard error, so single precision will do.
    """

    def __init__(self, subjects: Array, influences: Array, parts: Array, shares: Array) -> None:
        self.subjects, self.expected = subjects, parts.sum(axis=0)
        self.count = self.expected**2 / (np.sum(parts**2, axis=0) + 1e-300)
        self.variance = np.sum(influences**2, axis=0)
        self._u, self._h = influences.astype("float32"), shares.astype("float32")
        self._cross = self._u * self._h / (1 - self._h)
        self._squares = [np.sum(own**2 / (1 - self._h), axis=0) for own in (self._u, self._h)]

    def flipped(self, signs: Array) -> tuple[Array, Array]:
        """The error e = Σsu of each flip, and the variance Σ(su − he)² / (1 − h) that it shows."""
        signs = signs[:, self.subjects]
        error, (of_u, of_h) = signs @ self._u, self._squares
        return error, of_u + error * (error * of_h - 2 * (signs @ self._cross))


class Contrast:
    """A later mean less the first, at the times in `is_known`.

    A subject under both labels has the difference of its two influences, so it is paired.
    """

    def __init__(self, first: Mean, later: Mean) -> None:
        subjects = np.union1d(first.subjects, later.subjects)
        u, c, h = np.zeros((3, len(subjects), len(first.values)))
        for sign, mean in ((-1, first), (1, later)):
            rows = np.searchsorted(subjects, mean.subjects)
            u[rows] += sign * mean.influences
            c[rows] += mean.parts
            h[rows] = mean.shares
        c /= c.sum(axis=0) + 1e-300
        difference, freedom = later.values - first.values, 1 / (np.sum(c**2, axis=0) + 1e-300) - 1
        self.is_known = known = np.isfinite(difference) & (freedom > _FEWEST_AT_A_TIME - 1.01)
        self.difference, self.freedom = difference[known], freedom[known]
        least = rounding_variance(np.nan_to_num(np.r_[first.values, later.values]))
        variances = np.sum(u**2, axis=0)[known]
        # Where all curves agree, as at a baseline of 0, rounding must not pass for a difference.
        least += 1e-8 * variances.max(initial=0)
        self._unit = np.sqrt(variances + least)
        self._floor = (least / self._unit**2 + 1e-7).astype("float32")
        u, c, h = u[:, known] / self._unit, c[:, known], h[:, known]
        is_later = np.isin(subjects, later.subjects)
        self._sides = [_Side(subjects[s], u[s], c[s], h[s]) for s in (is_later, ~is_later)]
        self.error = self._unit * np.sqrt(self._variance([s.variance for s in self._sides]))

    def _variance(self, variances: Sequence[Array]) -> Array:
        """The sum of the sides' own variances, or what their pooled spread gives, if that is more.

        A small sample of skewed values often lacks the high ones. Its mean and its spread are
        then both too low, and its own variance alone would take that for a difference.
        """
        total = sum(side.count for side in self._sides)
        pooled = sum(
            variance * (side.count / total / (side.expected + 1e-30)).astype(variance.dtype)
            for side, variance in zip(self._sides, variances, strict=True)
        )
        return np.maximum(variances[0] + variances[1], pooled).clip(0) + self._floor

    def _largest(self, squares: Array) -> Array:
        """The largest of some t², on their common scale."""
        freedom = self.freedom.astype(squares.dtype)
        return np.max((freedom - 0.5) * np.log1p(squares / freedom), axis=-1, initial=0)

    def observed(self) -> float:
        return float(self._largest((self.difference / self.error) ** 2))

    def flipped(self, signs: Array) -> Array:
        """The statistic under each row of signs, which has one for every subject."""
        errors, variances = zip(*(side.flipped(signs) for side in self._sides), strict=True)
        return self._largest(sum(errors) ** 2 / self._variance(variances))

    def half_width(self, critical: float) -> Array:
        return self.error * np.sqrt(self.freedom * np.expm1(critical / (self.freedom - 0.5)))


def flip_test(
    contrasts: Sequence[Contrast], subjects: int, level: float, seed: int
) -> tuple[float, float]:
    """The p-value of no difference in any contrast, and the critical value of their one band.

    The band excludes 0 somewhere exactly if the p-value is at most 1 − level.
    """
    rng, largest = np.random.default_rng(seed), []
    for batch in np.array_split(range(FLIPS), 8):
        signs = 2 * rng.integers(2, size=(len(batch), subjects), dtype="int8").astype("float32") - 1
        largest.append(np.max([contrast.flipped(signs) for contrast in contrasts], axis=0))
    flips = np.sort(np.concatenate(largest)).astype(float)
    beyond = np.sum(flips >= max(contrast.observed() for contrast in contrasts))
    return float(1 + beyond) / (FLIPS + 1), flips[-int((1 - level) * (FLIPS + 1) + 1e-6)]
