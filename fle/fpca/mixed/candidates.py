"""The directions in which the residuals vary more than the model expects.

If they vary ℓ times as much in some direction, a loading there lowers −2 log-likelihood by about
n·(ℓ − 1 − log ℓ). The search runs through ever larger sets of waves, and ends with any shape at
all. A finer loading costs more parameters, so the set that is left with most after paying wins.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fle.curves import Array
from fle.fpca.mixed.covariance import NoiseCovariance
from fle.fpca.mixed.expectation import Expectation
from fle.fpca.mixed.verdict import price_of

SIZES = np.array([3, 5, 8, 12, 18, 27, 40, 64])  # of the sets of waves
_RIDGE = 1e-3  # mutes waves that the loadings, or the other waves, all but repeat
_POWER_STEPS, _MOST_AT_ONCE = 3, 16


@dataclass(frozen=True, eq=False)
class Candidates:
    """Further loadings, the best first.

    Attributes
    ----------
    loadings, freedom : the leading ones, and the parameters of each.
    ratios : their ℓ, over the noise that the paying ones would leave.
    gains, prices : what each would take off −2 log-likelihood, and what BIC would charge.
    excesses : the score statistics, which are to be compared with that for w.
    left : the share of the noise's variance that remains after each.
    paying : how many gain more than their price.
    """

    loadings: Array
    freedom: int
    ratios: Array
    gains: Array
    prices: Array
    excesses: Array
    left: Array
    paying: int


def find_candidates(
    sums: Expectation, loadings: Array, waves: Array, fill: float, doubt: float, room: int
) -> Candidates:
    """At most `room` loadings, beside those that there are.

    Parameters
    ----------
    waves, fill : as in `Problem`.
    doubt : from 0 to 1, how far a direction is discounted if only a few curves show it.
    """
    (n, size), rank = sums.pulls.shape, len(loadings)
    roots = np.sqrt(sums.precisions)
    terms = sums.terms * roots[:, None]
    fits = np.linalg.solve(sums.moments, terms.T)

    def by_curve(directions: Array) -> Array:
        """Each curve's pull, less what goes with its scores: the present functions take that up."""
        pulls = directions @ sums.pulls.T * roots
        return pulls - pulls @ terms @ fits

    sizes = freedoms = np.append(SIZES[len(waves) > SIZES], len(waves))
    if size > len(waves):
        rough = _rough_directions(sums, lambda rows: by_curve(rows) * roots, 4 + rank // 2)
        waves = np.vstack([waves, rough])
        sizes, freedoms = np.append(sizes, len(waves)), np.append(sizes, size)
    directions = _standardised(waves, loadings, sums)
    pulls = by_curve(directions)
    ratios, vectors = _spectra(pulls @ pulls.T / (n * sums.level), sizes)

    # From here on, each row is a set of waves. A loading takes its share of the variance from the
    # noise. On a complete grid that lowers the floor under the next ℓ. In sparse curves, its share
    # stays mixed into that.
    taken, shown = np.arange(1, ratios.shape[1] + 1), vectors.shape[1]
    rest = np.maximum(sums.dimensions - 1 + fill - taken * fill, 1)
    left = 1 - (ratios.cumsum(axis=1) - taken) / rest
    floors = np.maximum(1 - fill + fill * np.column_stack([np.ones(len(sizes)), left]), _RIDGE)
    excess = np.maximum(ratios / floors[:, :-1], 1)[:, :shown]
    curves = np.full(excess.shape, n - 1.0 - rank)
    if doubt:  # by the kurtosis of the curves' pulls, over a Gaussian's
        squares = (vectors @ pulls) ** 2
        evenness = 3 * squares.sum(axis=2) ** 2 / (n * np.vecdot(squares, squares) + 1e-300)
        curves *= np.minimum(evenness, 1) ** doubt
    gains = curves * (excess - 1 - np.log(excess))
    prices = price_of(n, np.repeat(freedoms[:, None], shown, axis=1), rank)
    pays = np.logical_and.accumulate((gains > prices) & (taken[:shown] <= room), axis=1)
    net = np.sum(gains - prices, axis=1, where=pays)
    # If none pays, the best start for a trial is wanted. Chance alone gains in proportion to price.
    best = np.argmax(net if net.any() else gains[:, 0] / prices[:, 0] ** 2)

    paying = int(pays[best].sum())
    floor = floors[best, paying]
    relative = np.maximum(ratios[best] / floor, 1)
    # EM is slow to grow a small loading, and quick to shrink one.
    lengths = np.sqrt(sums.level * floor * np.maximum(relative[:shown] - 1, 1))
    return Candidates(
        loadings=vectors[best] * lengths[:, None] @ directions,
        freedom=freedoms[best],
        ratios=relative,
        gains=gains[best],
        prices=prices[best],
        excesses=curves[best] / 2 * (ratios[best, :shown] - 1) ** 2,
        left=np.maximum(left[best], floors[best, 1:] / 2),
        paying=paying,
    )


def _rough_directions(sums: Expectation, by_curve: Callable[[Array], Array], count: int) -> Array:
    """The leading directions of any shape, by the power method from the worst fitted curves."""
    deviations = sums.deviations
    rows = sums.pulls[np.argsort(-np.vecdot(sums.pulls, sums.pulls))[:count]]
    for step in range(_POWER_STEPS + 1):
        rows = by_curve(rows) @ sums.pulls if step else rows
        rows = np.linalg.qr((_noise_times(sums.typical, rows * deviations) * deviations).T)[0].T
    return rows


def _noise_times(typical: NoiseCovariance, rows: Array) -> Array:
    """C times each row."""
    product = rows / typical.weights
    return product + typical.times_process_covariance(rows) if typical.ratio else product


def _standardised(directions: Array, loadings: Array, sums: Expectation) -> Array:
    """In their order, new directions in which the model expects unrelated pulls of variance 1."""
    rank, both = len(loadings), np.vstack([loadings, directions]) / sums.deviations
    solved = sums.typical.solve(both[:, None])[:, 0] / sums.deviations
    own, whole = solved[:rank], np.vecdot(solved[rank:], directions)
    shares = np.linalg.solve(own @ loadings.T + np.eye(rank), own @ directions.T).T
    directions, solved = directions - shares @ loadings, solved[rank:] - shares @ own
    root = np.linalg.cholesky(solved @ directions.T + shares @ shares.T + np.diag(_RIDGE * whole))
    return np.linalg.solve(root, directions)


def _spectra(seen: Array, sizes: Array) -> tuple[Array, Array]:
    """The eigenvalues and leading eigenvectors of each leading block, padded with zeros."""
    values = np.zeros((len(sizes), len(seen)))
    vectors = np.zeros((len(sizes), min(len(seen), _MOST_AT_ONCE), len(seen)))
    for row, size in enumerate(sizes):
        own, columns = np.linalg.eigh(seen[:size, :size])
        values[row, :size], vectors[row, :size, :size] = own[::-1], columns.T[::-1][:_MOST_AT_ONCE]
    return values, vectors
