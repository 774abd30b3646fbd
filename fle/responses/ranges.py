"""95% intervals of the form score ± margin, bent to the range that a score can have."""

from typing import Any

import numpy as np


def around_squares(score: float, margin: float) -> tuple[float, float]:
    """It is symmetric in the cube root, as a sum of squares is (Wilson and Hilferty 1931)."""
    reach = margin / (3 * score or 1)
    return score * np.maximum(1 - reach, 0) ** 3, score * (1 + reach) ** 3


def around_share(share: Any, count: Any, margin: float = 0.0) -> tuple[Any, Any]:
    """Wilson's, for as many independent curves as give that margin, but at most `count`."""
    spread = share * (1 - share)
    pull = np.maximum(margin**2 / np.where(spread, spread, 1), 1.96**2 / count)  # z²/n
    reach = np.sqrt(pull * abs(spread) + pull**2 / 4)
    return (share + pull / 2 - reach) / (1 + pull), (share + pull / 2 + reach) / (1 + pull)
