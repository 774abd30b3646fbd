"""What the times of a sample allow."""

import warnings

import numpy as np

from fle.curves import Array, Curves
from fle.errors import BandwidthWarning, DataWarning, TooLittleData


def check_estimable(curves: Curves) -> None:
    """Refuse curves that say nothing about a covariance."""
    for name, (_, own) in curves.parts.items() if curves.channels is not None else ():
        try:
            check_estimable(own)
        except TooLittleData as error:
            raise TooLittleData(f"The signal {name!r}: {error}") from None
    if len(curves) < 2:
        raise TooLittleData(f"Too few curves: got {len(curves)} sample, and a covariance needs 2.")
    if curves.counts.max() < 2:
        raise TooLittleData(
            "No curve has two points, so nothing shows how values within a curve covary. "
            "Check that the id column names the curve and not the row."
        )


def fills_a_grid(curves: Curves) -> bool:
    """Whether most curves are seen at most of the same times."""
    if curves.grid is not None or curves.lattice is None:
        return curves.grid is not None
    observed = 1 - np.isnan(curves.lattice[1]).mean(axis=0)
    return bool(observed.mean() >= 0.75 and observed.min() >= 0.5)


def common_grid(curves: Curves) -> Array | None:
    """The times that many curves share, if nearly all values lie there and fill half the cells."""
    if curves.grid is not None or curves.lattice is None:
        return curves.grid
    times, matrix = curves.lattice
    counts = np.count_nonzero(~np.isnan(matrix), axis=0)
    is_common = counts >= max(len(curves) / 10, 2)
    is_common[[0, -1]] = True
    return times[is_common] if counts[is_common].sum() >= 0.9 * counts.sum() else None


def warn_of_extrapolation(curves: Curves) -> None:
    """Point out the times, and the pairs of times, that no curve informs."""
    if gap := describe_gap(curves.times):
        warnings.warn(
            f"{gap} The estimates there are extrapolated.", BandwidthWarning, stacklevel=5
        )
    spans = curves.times[curves.starts + curves.counts - 1] - curves.times[curves.starts]
    if (share := spans.max() / np.ptp(curves.times)) < 0.5:
        warnings.warn(
            f"The curves are fragments: none spans more than {share:.0%} of the range. The "
            "covariance of more distant times is extrapolated, and so are the components. If each "
            "curve begins at a time of its own, as when subjects enter on different dates, add the "
            "step `since_first` to `prepare`.",
            DataWarning,
            stacklevel=5,
        )


def describe_gap(times: Array) -> str:
    """Name a stretch without observations, if one is long and out of the ordinary."""
    distinct = np.unique(times)
    steps = np.diff(distinct)
    at = steps.argmax()
    if steps[at] < max(0.15 * steps.sum(), 5 * np.median(steps)):
        return ""
    return f"There is a gap: no observation lies between {distinct[at]:g} and {distinct[at + 1]:g}."
