"""Every estimate of one set of curves. Each is computed once, on first use."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.errors import InputError, TooLittleData
from fle.fpca.components import Components
from fle.fpca.design import check_estimable, fills_a_grid, warn_of_extrapolation
from fle.fpca.grid import GridComponents
from fle.fpca.mixed import MixedComponents
from fle.fpca.paper import PaperComponents
from fle.fpca.settings import Settings


@dataclass(eq=False)
class Fits:
    """Nothing here depends on the search range or the response, so samples can share it."""

    curves: Curves
    settings: Settings
    seed: int = 0
    first_half: Array | None = None
    _scores: dict[Components, Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def best(self) -> Components:
        """The fit that users get: the mixed model, unless they asked for one of the paper's."""
        return self.paper if self.settings.asks_for_paper else self.mixed

    @cached_property
    def mixed(self) -> MixedComponents:
        check_estimable(self.curves)
        if not fills_a_grid(self.curves):
            warn_of_extrapolation(self.curves)
        return MixedComponents(self.curves, self.settings)

    @cached_property
    def paper(self) -> PaperComponents:
        return paper_fit(self.curves, self.settings)

    @cached_property
    def halves(self) -> tuple[PaperComponents, PaperComponents]:
        """The paper's fits to two halves, each with its own mean, noise and bandwidths."""
        first = self.halvings(1)[0] if self.first_half is None else self.first_half
        settings = replace(self.settings, estimator=self.paper.estimator)
        try:
            return paper_fit(self.curves[first], settings), paper_fit(self.curves[~first], settings)
        except TooLittleData as error:
            raise TooLittleData(f"Too few curves to fit each half on its own. {error}") from None

    def scores(self, fit: Components) -> Array:
        """The training curves' scores on all of a fit's eigenfunctions."""
        if fit not in self._scores:
            self._scores[fit] = fit.scores(self.curves, fit.available)
        return self._scores[fit]

    def halvings(self, count: int) -> Array:
        """Random masks of ⌊n/2⌋ curves, one a row."""
        n = len(self.curves)
        draws = np.random.default_rng(self.seed).permuted(np.tile(np.arange(n), (count, 1)), axis=1)
        masks = np.empty((count, n), dtype=bool)
        masks[:, self.curves.content_order] = draws < n // 2
        return masks


def paper_fit(curves: Curves, settings: Settings) -> PaperComponents:
    """The paper's estimator that suits the design, or the one that the settings name."""
    check_estimable(curves)
    if settings.paper_estimator(curves) == "smoothing":
        # Imported here because SciPy's splines and trees slow the start of every grid job.
        from fle.fpca.smoothing import SmoothComponents

        warn_of_extrapolation(curves)
        return SmoothComponents(curves, settings)
    if curves.lattice is None:
        raise InputError(
            "The grid estimator needs curves at the same times, with at most half of the cells "
            "missing. Set `estimator` to 'auto' or 'smoothing'."
        )
    return GridComponents(*curves.lattice)
