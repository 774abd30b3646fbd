"""The parameters of the mixed model."""

from dataclasses import dataclass

from fle.curves import Array, Curves
from fle.fpca.components import interpolate
from fle.fpca.mixed.posterior import Posterior
from fle.fpca.noise_model import Noise
from fle.storage import stored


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
