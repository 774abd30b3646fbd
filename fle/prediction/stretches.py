"""Which stretches of the curve a model's predictions depend on.

Each stretch in turn is bridged: there, a curve's difference from the mean becomes a straight line.
That removes its detail without making a step, which a model of shapes would take for a feature.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.prediction.clusters import critical_value
from fle.prediction.linear import LinearModel
from fle.prediction.newton import class_losses
from fle.prediction.scored import Scored

COLUMNS = ["signal", "start", "end", "importance", "low", "high"]
_STRETCHES = 10


def rises_in_loss(model: LinearModel, new: Scored, truth: Array) -> pd.DataFrame:
    """How much each curve's squared error, or log loss, rises with each stretch bridged.

    Parameters
    ----------
    model : a fitted model.
    new, truth : curves that it was not fitted to, and their responses.

    Returns
    -------
    One row for each signal, start and end, and one column for each curve, or group of curves.
    """
    whole = _losses(model, new, truth)
    rises = {place: _losses(model, bridged, truth) - whole for place, bridged in _bridged(new)}
    table = pd.DataFrame(rises)
    if new.curves.groups is not None:
        table = table.groupby(new.curves.groups, sort=False).mean()
    return table.T.rename_axis(COLUMNS[:3])


def summarised(rises: pd.DataFrame) -> pd.DataFrame:
    """Each stretch's mean rise in loss as its `importance`, with a 95% interval."""
    mean, margin = rises.mean(axis=1), critical_value(rises.shape[1] - 1) * rises.sem(axis=1)
    table = pd.DataFrame({"importance": mean, "low": mean - margin, "high": mean + margin})
    return table.reset_index()


def _losses(model: LinearModel, new: Scored, truth: Array) -> Array:
    predictor = model.predictor(new)
    if model.classes is None:
        return (predictor - truth) ** 2
    return class_losses(predictor, model.classes, truth)


def _bridged(new: Scored) -> Iterator[tuple[tuple[str, float, float], Scored]]:
    projections = new.fit.by_signal(new.functions * new.fit.weights)
    for at, (name, part) in enumerate(new.fit.signals.items()):
        grid, centred = part.grid, new.values[at] - part.mean
        for inside in np.array_split(np.arange(len(grid)), min(_STRETCHES, len(grid))):
            ends = [end for end in (inside[0] - 1, inside[-1] + 1) if 0 <= end < len(grid)]
            line = [np.interp(grid[inside], grid[ends], unit) for unit in np.eye(len(ends))]
            change = np.zeros_like(centred)
            change[:, inside] = centred[:, ends] @ np.array(line) - centred[:, inside]
            bridged = replace(new, known=new.scores + change @ projections[name].T)
            bridged.values = [*new.values[:at], new.values[at] + change, *new.values[at + 1 :]]
            yield (name, grid[inside[0]], grid[inside[-1]]), bridged
