"""Every estimate of one set of curves. Each is computed once, on first use."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData
from fle.fpca.components import Components
from fle.fpca.design import check_estimable, warn_of_extrapolation
from fle.fpca.joint.components import JointComponents
from fle.fpca.joint.rank import MixedJoint
from fle.fpca.mixed.components import LikelihoodComponents
from fle.fpca.paper.components import PaperComponents
from fle.fpca.paper.grid import GridComponents
from fle.fpca.settings import Settings


@dataclass(eq=False)
class Fits:
    """Nothing here depends on the search range or the response, so samples can share it."""

    curves: Curves
    settings: Settings
    seed: int = 0
    first_half: Array | None = None
    _derived: dict[tuple[str, Components], Any] = field(
        default_factory=dict, init=False, repr=False
    )

    @property
    def best(self) -> Components:
        """The fit that users get: the mixed model, unless they asked for one of the paper's."""
        return self.paper if self.settings.asks_for_paper else self.mixed

    @cached_property
    def signals(self) -> dict[str, "Fits"]:
        """The fits of each signal alone."""
        if self.curves.channels is None:
            return {"": self}
        return {
            name: Fits(own, self.settings, self.seed)
            for name, (_, own) in self.curves.parts.items()
        }

    @cached_property
    def mixed(self) -> LikelihoodComponents | MixedJoint:
        check_estimable(self.curves)
        if self.curves.channels is not None:
            return MixedJoint(
                {name: fits.own_mixed for name, fits in self.signals.items()}, self.curves
            )
        return self.own_mixed

    @cached_property
    def own_mixed(self) -> LikelihoodComponents:
        """The mixed model of curves that have one signal."""
        if self.curves.lattice is None:
            warn_of_extrapolation(self.curves)
        return LikelihoodComponents(self.curves, self.settings)

    @cached_property
    def paper(self) -> PaperComponents | JointComponents:
        if self.curves.channels is None:
            return paper_fit(self.curves, self.settings)
        check_estimable(self.curves)
        return JointComponents(
            {name: fits.paper for name, fits in self.signals.items()}, self.curves
        )

    @cached_property
    def halves(self) -> tuple[Components, Components]:
        """The paper's fits to two halves, each with its own mean, noise and bandwidths."""
        first = self.halvings(1)[0] if self.first_half is None else self.first_half
        try:
            return self._like_paper(self.curves[first]), self._like_paper(self.curves[~first])
        except TooLittleData as error:
            raise TooLittleData(f"Too few curves to fit each half on its own. {error}") from None

    def scores(self, fit: Components) -> Array:
        """The training curves' scores on all of a fit's eigenfunctions."""
        return self._once("scores", fit, lambda: fit.scores(self.curves, fit.available))

    def features(self, fit: Components) -> Array:
        return self._once("features", fit, lambda: fit.features(self.curves))

    def halvings(self, count: int) -> Array:
        """Random masks of ⌊n/2⌋ curves, or of half the groups, one a row."""
        places = self._shuffled(count, self.curves.groups)
        return places < (places.max() + 1) // 2

    def folds(self, count: int, groups: Array | None) -> Array:
        """Each curve's random fold, for a cross-validation that keeps these groups together."""
        return self._shuffled(1, groups)[0] % count

    def _shuffled(self, count: int, groups: Array | None) -> Array:
        """In each row, the place of each curve, or of its group, in a random order."""
        order = self.curves.content_order
        units = np.arange(len(order)) if groups is None else pd.factorize(groups[order])[0]
        n = units.max() + 1
        draws = np.random.default_rng(self.seed).permuted(np.tile(np.arange(n), (count, 1)), axis=1)
        places = np.empty((count, len(order)), dtype=int)
        places[:, order] = draws[:, units]
        return places

    def _once(self, name: str, fit: Components, compute: Callable[[], Any]) -> Any:
        if (name, fit) not in self._derived:
            self._derived[name, fit] = compute()
        return self._derived[name, fit]

    def _like_paper(self, curves: Curves) -> Components:
        """The paper's fit to other curves, by the estimators that it used for these."""
        parts: dict[str, Components] = {}
        for (name, whole), (_, own) in zip(
            self.paper.signals.items(), curves.parts.values(), strict=True
        ):
            parts[name] = paper_fit(own, replace(self.settings, estimator=whole.estimator))
        if isinstance(self.paper, JointComponents):
            return JointComponents(parts, curves, self.paper.spreads)
        return parts[""]


def paper_fit(curves: Curves, settings: Settings) -> PaperComponents:
    """The paper's estimator that suits the design, or the one that the settings name."""
    check_estimable(curves)
    if settings.paper_estimator(curves) == "smoothing":
        # Imported here because SciPy's splines and trees slow the start of every grid job.
        from fle.fpca.paper.smoothing import SmoothComponents

        warn_of_extrapolation(curves)
        return SmoothComponents(curves, settings)
    if curves.lattice is None:
        raise InputError(
            "The grid estimator needs curves at the same times, with at most half of the cells "
            "missing. Set `estimator` to 'auto' or 'smoothing'."
        )
    return GridComponents(*curves.lattice)
