"""95% intervals for a mean of scores, or of paired differences, that are not independent."""

import numpy as np
from scipy.special import stdtrit

from fle.curves import Array

# With fewer groups or test curves than these, an interval would rest on their being Gaussian.
FEWEST_GROUPS, FEWEST_CURVES = 4, 10
NO_INTERVAL = np.nan, np.nan


def corrected_interval(differences: Array, test_to_training: float) -> tuple[float, float]:
    """For one value a split, where the splits' training sets overlap.

    Nadeau and Bengio (2003) replace the variance's factor 1/J by 1/J + n_test/n_train, so more
    splits cannot shrink the interval to nothing.
    """
    count = len(differences)
    if count < 2:
        return NO_INTERVAL
    variance = (1 / count + test_to_training) * differences.var(ddof=1)
    return _around(differences.mean(), variance, count - 1)


def serial_interval(values: Array) -> tuple[float, float]:
    """For values in the order of time, of which neighbours may be alike.

    The mean is the slowest of a series' cosine waves, so the next slowest show its variance
    (Lazarus, Lewis, Stock and Watson 2018). Each is first scaled to the frequency 0 as under an
    autoregression, whose effective sample size also limits the degrees of freedom. So few waves can
    be small by chance, and the variance is never taken as less than that of independent values.
    """
    count, centred = len(values), values - values.mean()
    link = centred[1:] @ centred[:-1] / (centred @ centred or 1)
    # The estimate falls short by (1 + 3ρ)/n. It is added twice: too low a ρ is the worse error.
    link = np.clip(link + 2 * (1 + 3 * link) / count, 0, 1 - 1 / count)
    frequencies = np.pi / count * np.arange(1, max(int(0.4 * count ** (2 / 3)), 3) + 1)
    waves = np.array([centred @ np.cos(own * (np.arange(count) + 0.5)) for own in frequencies])
    gains = (1 + link**2 - 2 * link * np.cos(frequencies)) / (1 - link) ** 2
    freedom = np.clip(count * (1 - link) / (1 + link) / 2, 2, len(waves))
    variance = max(2 * np.mean(waves**2 * gains) / count, values.var(ddof=1))
    return _around(values.mean(), variance / count, freedom)


def _around(mean: float, variance: float, freedom: float) -> tuple[float, float]:
    margin = stdtrit(freedom, 0.975) * np.sqrt(variance)
    return float(mean - margin), float(mean + margin)
