"""The errors of one curve: Cov(ε) = σ²·f·S·C·S.

S scales each time, C is the correlation of a first-order autoregression, and f is the curve's own
factor. Dividing by S and taking innovations whitens a curve in O(points).
"""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array

# Two readings a moment apart still differ, if only by rounding.
_STRONGEST_LINK = 0.99


@dataclass(frozen=True, eq=False)
class Noise:
    """A noise model. Its defaults are white noise, with no value set aside.

    Attributes
    ----------
    variance : σ².
    profile : two rows, of times and of the logarithm of S there.
    correlation : of two neighbouring errors.
    spacing : the gap at which neighbours have that correlation, or None if any two have it.
    steadiness : the degrees of freedom of the inverse χ² law of f, or None if f is 1.
    cutoff : how many deviations a value may lie from what the rest of its curve predicts.
    """

    variance: float = 1.0
    profile: Array | None = None
    correlation: float = 0.0
    spacing: float | None = None
    steadiness: float | None = None
    cutoff: float | None = None

    @property
    def is_white(self) -> bool:
        return self.profile is None and not self.correlation

    @property
    def features(self) -> list[str]:
        """How it differs from white noise, in words."""
        return [
            phrase
            for phrase, applies in (
                ("changes in size with time", self.profile is not None),
                ("differs in size by curve", self.steadiness is not None),
                (
                    f"has a correlation of {self.correlation:.2f} between neighbours",
                    self.correlation,
                ),
            )
            if applies
        ]

    def scales(self, times: Array) -> Array:
        if self.profile is None:
            return np.ones(times.shape)
        return np.exp(np.interp(times, self.profile[0], self.profile[1]))

    def links(self, times: Array) -> Array:
        """The correlation of each error with the one before it, along a last axis."""
        links = np.zeros(times.shape)
        if self.spacing is None:
            links[..., 1:] = self.correlation
        else:
            decayed = self.correlation ** (np.diff(times) / self.spacing)
            links[..., 1:] = np.minimum(decayed, _STRONGEST_LINK)
        return links

    def bands(self, times: Array) -> tuple[Array, Array]:
        """The whitening matrix A: each value's weight, and that of the value before it."""
        if not self.correlation:
            return 1 / self.scales(times), np.zeros(times.shape)
        scales, links = self.scales(times), self.links(times)
        shrink = 1 / np.sqrt(1 - links**2)
        return shrink / scales, -shrink * links / np.roll(scales, 1, axis=-1)

    def whiten(self, times: Array, columns: Array) -> Array:
        """A times `columns`, whose last axis but one runs over the times."""
        if self.is_white:
            return columns
        own, before = self.bands(times)
        white = own[..., None] * columns
        if self.correlation:
            white[..., 1:, :] += before[..., 1:, None] * columns[..., :-1, :]
        return white

    def whiten_back(self, times: Array, columns: Array) -> Array:
        """The transpose of A times `columns`."""
        if self.is_white:
            return columns
        own, before = self.bands(times)
        back = own[..., None] * columns
        if self.correlation:
            back[..., :-1, :] += before[..., 1:, None] * columns[..., 1:, :]
        return back

    def colour(self, times: Array, columns: Array) -> Array:
        """Undo `whiten`, on one grid."""
        if not self.correlation:
            return columns * self.scales(times)[:, None]
        from scipy.linalg import solve_banded

        own, before = self.bands(times)
        return solve_banded((1, 0), [own, np.roll(before, -1)], columns)

    def log_determinant(self, times: Array) -> float:
        """Of S·C·S, summed over any leading axes."""
        return 0.0 if self.is_white else float(-2 * np.log(self.bands(times)[0]).sum())
