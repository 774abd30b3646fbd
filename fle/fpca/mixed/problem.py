"""What stays fixed while one sample is fitted."""

import numpy as np

from fle.curves import Curves
from fle.fpca.mixed.basis import Basis, spread_nodes
from fle.fpca.mixed.candidates import SIZES
from fle.fpca.mixed.expectation import Layout
from fle.fpca.mixed.functions import smoothing_for
from fle.fpca.mixed.noise_fit import GAUSSIAN, WIDEST_CORE, NoisePrior
from fle.fpca.mixed.start import first_guess, tied_shares
from fle.fpca.mixed.state import State
from fle.fpca.mixed.verdict import bic_penalty
from fle.fpca.noise_model import Noise

# A density can grow without bound on ties, such as the zeros of hourly rain. So where more than
# these shares of the values are one and the same, in all or at one time, a(t) stays constant. In
# the first case there are no heavy tails either.
_TIED, _TIED_AT_A_TIME = 0.4, 0.8
_MOST_KNOTS = 16


class Problem:
    """A sample, with its basis and its priors. Without `screen`, it has no heavy tails.

    Attributes
    ----------
    start : a mean, and white noise of one size.
    waves : the smooth directions in which candidates are sought.
    most : the largest rank. Half the curves, and a quarter of the nodes, are left to the noise.
    fill : the share of a grid's cells that are observed, or 0 without a grid.
    feature_price : what BIC charges for w, or for an a(t) that changes.
    n_iter : the rounds so far, over all the models that were tried.
    """

    def __init__(self, curves: Curves, screen: bool) -> None:
        self.curves, self.basis, self.n_iter = curves, Basis(curves), 0
        n, nodes, (tied, tied_at_a_time) = len(curves), self.basis.nodes, tied_shares(curves)
        self.is_tied, self.screen = tied > _TIED, screen and tied <= _TIED
        self.layout, self.waves = Layout(curves, self.basis), self.basis.waves(SIZES[-1])
        self.most = min(n // 2, len(nodes) - max(len(nodes) // 4, 1), curves.counts.max())
        self.fill = min(curves.counts.mean() / len(nodes), 1) if curves.lattice else 0
        self.feature_price = 2 * bic_penalty(n)

        core = WIDEST_CORE if self.screen else np.inf
        guess = first_guess(curves, self.basis, core)
        count = np.clip(min(len(nodes) // 2, int(len(curves.values) ** (1 / 3))), 3, _MOST_KNOTS)
        knots = spread_nodes(nodes, count)
        knots = knots[:1] if self.is_tied or tied_at_a_time > _TIED_AT_A_TIME else knots
        self.prior = NoisePrior(knots, guess.variance, guess.floor, np.ptp(nodes))
        noise = Noise(knots[:1], np.log([guess.variance]), 0.0, np.ptp(nodes), GAUSSIAN, core)
        smoothing = smoothing_for(guess.mean, guess.freedom, self.basis, guess.variance)
        self.start = State(guess.mean, smoothing, guess.freedom, noise, guess.places, guess.weights)
