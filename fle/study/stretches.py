"""The stretches of the curve on which a study's flexible model depends, by cross-validation."""

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.order import Sample
from fle.prediction.flexible import Flexible
from fle.prediction.scored import Scored
from fle.prediction.shrinkage import Shrunk
from fle.prediction.stretches import rises_in_loss, summarised

_FOLDS = 5
_ENOUGH = 500  # held-out curves. More would barely narrow the intervals.


def stretches_table(sample: Sample) -> pd.DataFrame:
    """Each stretch's importance to curves that were held out of the model, group by group.

    The components are those of all curves, since they know nothing of the response.
    """
    fit, response, seed = sample.fits.best, sample.known_response(), sample.options.seed
    groups = sample.tuning_groups
    units = np.arange(len(response)) if groups is None else pd.factorize(groups)[0]
    folds = np.random.default_rng(seed).permutation(units.max() + 1)[units] % _FOLDS

    def scored(members: Array) -> Scored:
        features = sample.fits.features(fit)[members]
        return Scored(fit, sample.curves[members], sample.codings, known=features)

    rises = []
    for fold in np.unique(folds):
        known, new = folds != fold, np.flatnonzero(folds == fold)
        weights = sample.weights[known] / sample.weights[known].mean()
        inner = None if groups is None else groups[known]
        linear = Shrunk(scored(known), *sample.kind.coded(response[known]), weights, groups=inner)
        model = Flexible(linear, seed).model
        rises.append(rises_in_loss(model, scored(new), response[new]))
        if np.sum(folds <= fold) >= _ENOUGH:
            break
    return summarised(pd.concat(rises, axis=1))
