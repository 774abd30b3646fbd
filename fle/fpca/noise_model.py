"""What the components leave of a curve: a(t)·(w(t) + ε), in the symbols of `fle.fpca.mixed`."""

from dataclasses import dataclass

import numpy as np

from fle.curves import Array
from fle.storage import stored

_WORTH_A_MENTION = 1.5  # a ratio of two deviations, for the description in words alone


@stored("noise model")
@dataclass(frozen=True, eq=False)
class Noise:
    """The fitted noise. Printing it gives a description in words.

    Attributes
    ----------
    knots, log_variances : log a(t)², the variance of the white noise, is linear between the knots.
    ratio : the variance of the correlated part w, over that of the white noise.
    range : the time over which the correlation of w falls by a factor of e.
    degrees_of_freedom : how alike the curves' variances are. Few mean heavy tails by curve.
    core : up to this many deviations the white noise is Gaussian. Beyond, its tails are heavy.
    """

    knots: Array
    log_variances: Array
    ratio: float = 0.0
    range: float = 1.0
    degrees_of_freedom: float = np.inf
    core: float = np.inf

    def deviations(self, times: Array) -> Array:
        """The deviation a(t) of the white noise, in a typical curve."""
        return np.exp(np.interp(times, self.knots, self.log_variances) / 2)

    @property
    def features(self) -> list[str]:
        """The ways in which it differs from white noise of one size, as phrases."""
        change = np.exp(np.ptp(self.log_variances) / 2)
        # The logarithm of a curve's deviation has a variance of about 1 / 2ν.
        spread = np.exp(2 / np.sqrt(2 * self.degrees_of_freedom))
        phrases = {
            f"changes in size with time, by a factor of {change:.2g}": change > _WORTH_A_MENTION,
            "differs in size by curve": spread > _WORTH_A_MENTION,
            f"is correlated over a time of about {self.range:.2g}": self.ratio > 0,
        }
        return [phrase for phrase, applies in phrases.items() if applies]

    def __repr__(self) -> str:
        deviation = np.sqrt(np.exp(self.log_variances).mean() * (1 + self.ratio))
        kind = ", and ".join(self.features) or "is independent, and of one size throughout"
        return f"The noise has a typical standard deviation of {deviation:.3g}. It {kind}."
