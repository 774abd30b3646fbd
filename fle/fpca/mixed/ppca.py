"""Probabilistic PCA (Tipping and Bishop, 1999) in nested bases.

Let ℓₖ be the eigenvalues of the covariance of n curves of m points, within a basis, and σ² the mean
of all that the first p leave. With white noise,

    −2 log-likelihood = n·(Σₖ log ℓₖ + (m − p)·log σ²),

and loading k is its eigenvector times √(ℓₖ − σ²). So all ranks together cost one decomposition for
each size of basis. BIC chooses the rank, and AIC the size, which is what smooths the functions.
"""

from typing import NamedTuple

import numpy as np

from fle.curves import Array
from fle.fpca.components import NEGLIGIBLE
from fle.fpca.mixed.verdict import bic_penalty, n_parameters


class Decomposition(NamedTuple):
    """Unit eigenvectors with their ℓ, the noise's σ², the basis's size, and BIC by rank."""

    vectors: Array
    eigenvalues: Array
    noise: float
    size: int
    criteria: Array


def probabilistic_pca(
    centred: Array, basis: Array, sizes: Array, most: int, floor: float
) -> Decomposition:
    """Choose a rank up to `most`, and one of the `sizes`.

    Parameters
    ----------
    centred : curves × points, scaled so that its cross product is the covariance.
    basis : points × functions, orthonormal. The size m stands for no basis at all.
    floor : the least σ².
    """
    n, m = centred.shape
    coefficients = centred @ basis
    products = coefficients.T @ coefficients
    short_side = centred if n < m else centred.T
    squares = [products[:k, :k] if k < m else short_side @ short_side.T for k in sizes]

    # In these tables, rows are sizes of basis and columns are ranks from 0.
    ranks, total = np.arange(most + 1), np.vdot(centred, centred)
    spectra, counts = np.zeros((2, len(sizes), most + 1))
    for spectrum, square in zip(spectra, squares, strict=True):
        spectrum[1 : len(square) + 1] = np.linalg.eigvalsh(square)[::-1][:most]
    floor = max(floor, NEGLIGIBLE * total / m)
    noises = np.maximum((total - spectra.cumsum(axis=1)) / (m - ranks), floor)
    logs = np.log(np.where(ranks > 0, np.maximum(spectra, floor), 1))
    deviances = (n - 1) * (logs.cumsum(axis=1) + (m - ranks) * np.log(noises))
    deviances[(ranks > 0) & (spectra <= noises)] = np.inf
    counts[:, 1:] = n_parameters(np.outer(sizes, np.ones(most))).cumsum(axis=1)
    criteria = (deviances + bic_penalty(n) * counts).min(axis=0)
    rank = int(criteria.argmin())
    row = np.argmin(deviances[:, rank] + 2 * counts[:, rank])

    size, eigenvalues = sizes[row], spectra[row, 1 : rank + 1]
    vectors = np.linalg.eigh(squares[row])[1].T[::-1][:rank]
    if size < m:
        vectors = vectors @ basis[:, :size].T
    elif n < m:
        vectors = vectors @ centred / np.sqrt(eigenvalues)[:, None]
    return Decomposition(vectors, eigenvalues, noises[row, rank], size, criteria)


def smoothed_mean(
    mean: Array, vectors: Array, basis: Array, sizes: Array, error: float
) -> tuple[Array, int]:
    """The mean in the basis of least AIC, and that size, given each entry's variance `error`.

    Its part along the eigenvectors stays as it is, since the scores' mean is no noise.
    """
    rest = mean - vectors @ mean @ vectors
    effects = rest @ basis
    misfits = np.append(rest @ rest - np.cumsum(effects**2)[sizes[:-1] - 1], 0)
    size = sizes[np.argmin(misfits / error + 2 * sizes)]
    return mean if size == len(mean) else mean - rest + basis[:, :size] @ effects[:size], size
