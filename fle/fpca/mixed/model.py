"""The parameters of the mixed model."""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import interpolate
from fle.fpca.mixed.posterior import Posterior
from fle.fpca.noise_model import Noise
from fle.storage import stored

_UNEVEN = 10  # a spline swings wide where one step between nodes is this many times the next


@stored("curve model")
@dataclass(frozen=True, eq=False)
class CurveModel:
    """The distribution of a curve.

    Attributes
    ----------
    nodes : the times at which the functions are held. Between them they are cubic splines.
    functions : (1 + rank) × nodes: the mean μ, and then the loadings Θ.
    noise : what the components leave.
    """

    nodes: Array
    functions: Array
    noise: Noise

    @property
    def rank(self) -> int:
        return len(self.functions) - 1

    def at(self, times: Array) -> Array:
        """The mean and the loadings, along a first axis."""
        return interpolate(self.nodes, self.functions, times)

    def posterior(self, curves: Curves) -> Posterior:
        return Posterior(self.at, self.noise, curves)


def spline_nodes(times: Array, size: int) -> Array:
    """The distinct `times` if they are few, or else nodes halfway from even ones to quantiles.

    Quantiles follow the data, and even nodes keep some flexibility where data are scarce.
    """
    if len(times) <= size and np.all(np.abs(np.diff(np.log(np.diff(times)))) < np.log(_UNEVEN)):
        return times
    quantiles = np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(times)), times)
    return (quantiles + np.linspace(times[0], times[-1], size)) / 2
