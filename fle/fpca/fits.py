"""Every estimate of one set of curves. Each is computed once, on first use."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fle.curves import Array, Curves
from fle.errors import TooLittleData
from fle.fpca import Components, Settings, fit_components
from fle.fpca.scores import component_scores


@dataclass(eq=False)
class Fits:
    """Nothing here depends on the search range or the response, so samples can share it."""

    curves: Curves
    settings: Settings
    seed: int = 0
    first_half: Array | None = None

    @cached_property
    def whole(self) -> Components:
        return fit_components(self.curves, self.settings)

    @cached_property
    def halves(self) -> tuple[Components, Components]:
        """The two halves, each with its own mean, noise variance and bandwidths."""
        first = self.halvings(1)[0] if self.first_half is None else self.first_half
        settings = replace(self.settings, estimator=self.whole.estimator)
        try:
            return (
                fit_components(self.curves[first], settings),
                fit_components(self.curves[~first], settings),
            )
        except TooLittleData as error:
            raise TooLittleData(f"Too few curves to fit each half on its own. {error}") from None

    @cached_property
    def scores(self) -> Array:
        return component_scores(self.whole, self.curves, len(self.whole.eigenfunctions))

    def halvings(self, count: int) -> Array:
        """Random masks of ⌊n/2⌋ curves, one a row."""
        n = len(self.curves)
        draws = np.random.default_rng(self.seed).permuted(np.tile(np.arange(n), (count, 1)), axis=1)
        masks = np.empty((count, n), dtype=bool)
        masks[:, self.curves.content_order] = draws < n // 2
        return masks
