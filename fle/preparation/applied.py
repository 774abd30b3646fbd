"""What a step returns.

A step is a function ``step(curves, learnt, **options)`` of the curves of one signal. For training
curves `learnt` is None, and the step returns what it learnt from them. New curves come with that,
and the result for each must depend on no other new curve.
"""

from dataclasses import dataclass, field
from typing import Any

from fle.curves import Array, Curves
from fle.errors import TooLittleData, listing


@dataclass(frozen=True)
class Applied:
    """The result of one step on one signal.

    Attributes
    ----------
    curves : the curves in the same order, after the step. Only `crop` may leave some out.
    words : a sentence for a methods section.
    learnt : whatever new curves need, as values that `fle.storage` can write.
    measures : what the step removed and a prediction may need, as one number a curve, with the
        most important first.
    labels : for "time" or "value", the axis label after the step. ``{}`` is the label before.
    warps : times of a template, and curves × those times: when each curve reaches them.
    """

    curves: Curves
    words: str
    learnt: Any = None
    measures: dict[str, Array] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    warps: tuple[Array, Array] | None = None


def require_points(curves: Curves, fewest: int, purpose: str) -> None:
    """Refuse curves with too few points for a step.

    Parameters
    ----------
    curves : the curves.
    fewest : the points that each must have.
    purpose : what they are needed for, to complete "… points are needed".
    """
    if (short := curves.counts < fewest).any():
        raise TooLittleData(
            f"{fewest} points are needed {purpose}, but {short.sum()} curve(s) have fewer: "
            f"{listing(curves.ids[short])}. Leave out those curves, or the step."
        )
