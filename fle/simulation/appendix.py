"""The small model of the paper's Appendix A, behind its three explanatory figures."""

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.methods import LADLE
from fle.order import Sample
from fle.order.options import Options
from fle.seeds import named_seed
from fle.simulation.generator import simulate

# The paper states neither the number of curves nor their design. These are ours.
N_CURVES = 200
N_POINTS = 51
RANK = 2
ORDERS = 5


def appendix_sample(seed: int, run: int) -> Sample:
    curves = simulate(
        N_CURVES,
        N_POINTS,
        eigenvalues=[25, 4],
        eigenfunctions=[
            lambda t: np.cos(np.pi * t / 5) / np.sqrt(5),
            lambda t: -np.sin(np.pi * t / 5) / np.sqrt(5),
        ],
        mean=lambda t: t + 10 * np.exp(-((t - 5) ** 2)),
        noise=0.01,
        design="regular",
        domain=(0, 10),
        random_state=named_seed(seed, "appendix", run),
    )
    return Sample(curves, Options(max_order=ORDERS), first_half=np.arange(N_CURVES) < N_CURVES // 2)


def agreement(sample: Sample) -> Array:
    """|⟨φ₁ν, φ₂ν⟩| for each ν. An eigenfunction's sign is arbitrary."""
    first, second = (half.eigenfunctions[:ORDERS] for half in sample.fits.halves)
    return np.abs((first * second) @ sample.fits.paper.trapezoid)


def appendix_tables(seed: int, runs: int) -> dict[str, pd.DataFrame]:
    """The halves' agreement in every run, and the ladle and the halves of the first run."""
    products = [agreement(appendix_sample(seed, run)) for run in range(runs)]
    sample = appendix_sample(seed, 0)
    halves = [
        pd.DataFrame(half.eigenfunctions[:3].T, pd.Index(half.grid, name="time"), [1, 2, 3])
        for half in sample.fits.halves
    ]
    return {
        "agreement": pd.DataFrame(products, columns=range(1, ORDERS + 1)),
        "ladle": LADLE.choose(sample).table,
        "first_half": halves[0],
        "second_half": halves[1],
    }
