"""Curves from a Karhunen–Loève model, for simulations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from fle.curves import Array, Curves
from fle.errors import InputError, suggestion
from fle.simulation.noises import NOISES

Function = Callable[[Array], Array]


def fourier(count: int, t: Array) -> Array:
    """The paper's basis: 1, √2 sin 2πt, √2 cos 2πt, √2 sin 4πt, …"""
    k = np.arange(1, count + 1)[:, None]
    waves = np.sqrt(2) * np.cos(2 * np.pi * (k // 2) * t - np.pi / 2 * (k % 2 == 0))
    return np.where(k == 1, 1.0, waves)


def legendre(count: int, t: Array) -> Array:
    """Orthonormal polynomials, which are steepest at the ends."""
    rows = [np.sqrt(2 * k + 1) * Legendre.basis(k, domain=[0, 1])(t) for k in range(count)]
    return np.reshape(rows, (count, len(t)))


def wiener(count: int, t: Array) -> Array:
    """The eigenfunctions of Brownian motion, which are not periodic."""
    return np.sqrt(2) * np.sin((np.arange(count)[:, None] + 0.5) * np.pi * t)


def bumps(count: int, t: Array) -> Array:
    """Raised cosines side by side, each zero outside its own stretch."""
    position = np.clip(t * count - np.arange(count)[:, None], 0, 1)
    return np.sqrt(8 * count / 3) * np.sin(np.pi * position) ** 2


def paper_mean(t: Array) -> Array:
    """The mean of the paper's simulation."""
    return t + 10 * np.exp(-((t - 0.5) ** 2))


BASES = {"fourier": fourier, "legendre": legendre, "wiener": wiener, "bumps": bumps}

# Each has mean 0 and variance 1.
DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, Any], Array]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "t3": lambda rng, shape: rng.standard_t(3, shape) / np.sqrt(3),
}

# Each gives times in [0, 1] to curves with the given numbers of points.
DESIGNS: dict[str, Callable[[np.random.Generator, Array], Array]] = {
    "irregular": lambda rng, counts: rng.random(counts.sum()),
    "regular": lambda rng, counts: np.concatenate([np.linspace(0, 1, m) for m in counts]),
    "skewed": lambda rng, counts: rng.beta(1, 2.5, counts.sum()),
    "uneven_grid": lambda rng, counts: np.concatenate([np.linspace(0, 1, m) ** 2 for m in counts]),
}


def simulate(
    n: int,
    m: int | Sequence[int],
    eigenvalues: Sequence[float],
    *,
    eigenfunctions: str | Sequence[Function] = "fourier",
    mean: Function = paper_mean,
    noise: float = 1.0,
    design: str = "irregular",
    scores: str = "gaussian",
    errors: str = "gaussian",
    domain: tuple[float, float] = (0.0, 1.0),
    random_state: Any = None,
) -> Curves:
    """Draw noisy curves with known components, as yᵢⱼ = μ(tᵢⱼ) + Σₖ ξᵢₖφₖ(tᵢⱼ) + εᵢⱼ.

    Parameters
    ----------
    n : int
        The number of curves.
    m : int or pair of int
        The number of points of each curve, or the fewest and the most.
    eigenvalues : sequence of float
        The variances of the scores ξ. An empty one gives pure noise around the mean.
    eigenfunctions : str or sequence of callable, default="fourier"
        The functions φ: "fourier", "legendre", "wiener" or "bumps", or one function of time for
        each eigenvalue.
    mean : callable, optional
        The function μ. The default is t + 10·exp(−(t − ½)²), as in the paper's simulation.
    noise : float, default=1
        The variance of the errors ε.
    design : str, default="irregular"
        "irregular" (uniform times), "regular" (one even grid), "skewed" (mostly early times) or
        "uneven_grid" (one grid that is densest at the start).
    scores : str, default="gaussian"
        The distribution of the scores: "gaussian", "exponential" (centred) or "t3" (heavy-tailed).
    errors : str, default="gaussian"
        One of those, or a kind of noise: "spikes", "mistyped", "bad_curves", "changing" (with
        time), "by_curve", "correlated", "correlated_in_time" or "mixture".
    domain : pair of float, default=(0, 1)
        The range of the times.
    random_state : int, Generator or None, default=None
        The seed. None gives fresh randomness.

    Returns
    -------
    Curves
        The curves, with the ids 0 to n − 1.

    Examples
    --------
    >>> simulate(50, 20, [4, 1], eigenfunctions=[np.sin, np.cos], design="regular")
    Curves(50 curves, 1000 observations, times 0 to 1, common grid)
    """
    variances = np.asarray(eigenvalues, dtype=float)
    if n < 1 or np.min(m) < 1 or noise < 0 or (variances < 0).any():
        raise InputError("`n` and `m` must be at least 1, and no variance may be negative.")
    rng = np.random.default_rng(random_state)
    counts = rng.integers(np.min(m), np.max(m), size=n, endpoint=True)
    owners = np.repeat(np.arange(n), counts)
    unit = _named("design", design, DESIGNS)(rng, counts)
    unit = unit[np.lexsort((unit, owners))]
    span = domain[1] - domain[0]
    times = domain[0] + span * unit
    if isinstance(eigenfunctions, str):
        basis = _named("basis", eigenfunctions, BASES)(len(variances), unit) / np.sqrt(span)
    elif len(eigenfunctions) == len(variances):
        rows = [np.broadcast_to(function(times), times.shape) for function in eigenfunctions]
        basis = np.reshape(rows, (len(variances), len(times)))
    else:
        raise InputError("Give one eigenfunction for each eigenvalue.")
    xi = _named("scores", scores, DISTRIBUTIONS)(rng, (n, len(variances))) * np.sqrt(variances)
    _named("errors", errors, DISTRIBUTIONS | NOISES)
    epsilon = DISTRIBUTIONS.get(errors, DISTRIBUTIONS["gaussian"])(rng, len(times))
    for kind in NOISES.get(errors, ()):
        epsilon = kind(Curves(np.arange(n), unit, epsilon, counts), rng)
    values = mean(times) + np.einsum("nk,kn->n", xi[owners], basis) + epsilon * np.sqrt(noise)
    return Curves(np.arange(n), times, values, counts)


def _named(kind: str, name: str, table: dict[str, Any]) -> Any:
    if name not in table:
        raise InputError(f"Unknown {kind} {name!r}. {suggestion(name, table)}")
    return table[name]
