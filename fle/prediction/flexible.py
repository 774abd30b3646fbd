"""`flexible`: the linear model, stacked with kernel ridge regressions.

A kernel ridge regression is a `Ridge` on the features k(x, L)·B, where the landmarks L are training
curves and B·B′ is the inverse of K(L, L). With all training curves that is exact. With a random
subset it is Nyström's approximation (Williams and Seeger 2001), whose cost is linear in the number
of curves.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpstrf, dtrtri

from fle.curves import Array
from fle.prediction.kernels import DECAYS, Inputs, Kernel
from fle.prediction.linear import LinearModel
from fle.prediction.ridge import Ridge, Targets
from fle.prediction.scored import Scored
from fle.prediction.shrinkage import Shrunk
from fle.prediction.stack import Stack
from fle.storage import stored

MOST_LANDMARKS = 1000
_RESOLVED = 1e-10  # a landmark is redundant if the others leave less than this of its variance


@stored("flexible model")
@dataclass(frozen=True, eq=False)
class FlexibleModel(LinearModel):
    """The linear model's share of the prediction, plus a term for each kernel that has a share.

    Attributes
    ----------
    shares : of the linear model, and of each description of the curve.
    landmarks : the training curves with which new ones are compared. None if no kernel has a share.
    kernels, duals : each kernel, and its coefficient on each landmark.
    """

    shares: dict[str, float] = field(default_factory=dict)
    landmarks: Inputs | None = None
    kernels: list[Kernel] = field(default_factory=list)
    duals: list[Array] = field(default_factory=list)

    def predictor(self, new: Scored) -> Array:
        """The predicted responses, or the log odds."""
        predictor = super().predictor(new)
        for kernel, points, duals in zip(self.kernels, self._points, self.duals, strict=True):
            predictor += kernel.between(Inputs(new.values, new.covariates), points) @ duals
        return predictor

    @cached_property
    def _points(self) -> list[Array]:
        return [] if self.landmarks is None else [k.points(self.landmarks) for k in self.kernels]


class Flexible:
    """The fit of `flexible`.

    Parameters
    ----------
    linear : the fit of `shrink` to the same curves, towards which the stack leans.
    seed : for the filters and the landmarks.

    Attributes
    ----------
    model : the `FlexibleModel`.
    held_out : the held-out predictions of the training curves, or their log odds.
    """

    def __init__(self, linear: Shrunk, seed: int) -> None:
        training, rng = linear.training, np.random.default_rng(seed)
        inputs = Inputs(training.values, training.covariates)
        chosen = rng.permutation(training.curves.content_order)[:MOST_LANDMARKS]
        names = [name for name in DECAYS if name != "covariates" or inputs.covariates.size]
        members = [_KernelRidge(name, inputs, chosen, linear.targets, rng) for name in names]
        stack = Stack([linear.stack, *members], linear.targets)
        used = [pair for pair in zip(stack.shares[1:], members, strict=True) if pair[0]]
        model, self.held_out, table = linear.read_out(stack, stack.shares[0])
        self.model = FlexibleModel(
            **vars(model),
            shares=dict(zip(["linear", *names], stack.shares.tolist(), strict=True)),
            landmarks=inputs[chosen] if used else None,
            kernels=[member.kernel for _, member in used],
            duals=[share * member.duals @ table for share, member in used],
        )


class _KernelRidge:
    """One member of the stack. `chosen` are the landmarks' positions among the `inputs`."""

    def __init__(
        self, name: str, inputs: Inputs, chosen: Array, targets: Targets, rng: np.random.Generator
    ) -> None:
        self.kernel, points, among = Kernel.learn(name, inputs[chosen], rng)
        matrix = np.empty((len(inputs), len(chosen)))
        matrix[chosen] = among
        if len(others := np.delete(np.arange(len(inputs)), chosen)):
            matrix[others] = self.kernel.between(inputs[others], points)
        ridge = Ridge(matrix, targets, _inverse_root(among))
        self.effects, self.duals, self.errors = ridge.effects, ridge.slopes, ridge.errors


def _inverse_root(kernel: Array) -> Array:
    """B with B′·kernel·B = I, by a pivoted Cholesky factor. It skips redundant landmarks."""
    factor, pivots, rank, _ = dpstrf(kernel, tol=_RESOLVED)
    root = np.zeros((len(kernel), rank))
    root[pivots[:rank] - 1] = dtrtri(np.triu(factor[:rank, :rank]))[0]
    return root
