"""The kinds of noise that instruments make. Each kind changes errors of variance 1."""

from collections.abc import Callable

import numpy as np

from fle.curves import Array, Curves

# It takes the errors so far, as curves over times in [0, 1].
Kind = Callable[[Curves, np.random.Generator], Array]


def changing(errors: Curves, rng: np.random.Generator) -> Array:
    """The deviation grows fivefold from the first time to the last."""
    return errors.values * (1 + 4 * errors.times) / np.sqrt(31 / 3)


def by_curve(errors: Curves, rng: np.random.Generator) -> Array:
    """Each curve has its own log-normal deviation."""
    return errors.values * np.exp(0.5 * rng.standard_normal(len(errors)) - 0.25)[errors.owners]


def correlated(errors: Curves, rng: np.random.Generator) -> Array:
    """A correlation of 0.4 between neighbours, however far apart they are."""
    return _autoregression(errors, np.full(len(errors.values), 0.4))


def correlated_in_time(errors: Curves, rng: np.random.Generator) -> Array:
    """A correlation of 0.4 at the usual spacing, which decays with the distance."""
    gaps = np.abs(np.diff(errors.times, prepend=0))
    return _autoregression(errors, 0.4 ** (gaps * errors.counts.mean()))


def spikes(errors: Curves, rng: np.random.Generator) -> Array:
    """1% of the values are off by 6 to 14 deviations."""
    size = len(errors.values)
    jumps = rng.choice([-1, 1], size) * rng.uniform(6, 14, size)
    return errors.values + jumps * (rng.random(size) < 0.01)


def mistyped(errors: Curves, rng: np.random.Generator) -> Array:
    """One value in the whole sample is off by 20 to 2,000 deviations."""
    values = errors.values.copy()
    values[rng.integers(len(values))] += 20 * 100 ** rng.random()
    return values


def bad_curves(errors: Curves, rng: np.random.Generator) -> Array:
    """Three curves come from a broken instrument, with ten times the deviation."""
    return errors.values * np.where(rng.permutation(len(errors)) < 3, 10, 1)[errors.owners]


def _autoregression(errors: Curves, links: Array) -> Array:
    values = errors.values.copy()
    for place in range(1, errors.counts.max()):
        rows = errors.starts[errors.counts > place] + place
        values[rows] = links[rows] * values[rows - 1] + np.sqrt(1 - links[rows] ** 2) * values[rows]
    return values


NOISES: dict[str, tuple[Kind, ...]] = {
    **{
        kind.__name__: (kind,)
        for kind in (
            spikes,
            mistyped,
            changing,
            by_curve,
            correlated,
            correlated_in_time,
            bad_curves,
        )
    },
    "mixture": (correlated, changing, spikes),
}
