"""One round of the fit: condition the curves on the model, and improve each part of it once."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fle.fpca.mixed.candidates import Candidates, find_candidates
from fle.fpca.mixed.conditional import CORE
from fle.fpca.mixed.expectation import Expectation
from fle.fpca.mixed.functions import improved, smoothing_for
from fle.fpca.mixed.noise_fit import core_of, moved, newton_step
from fle.fpca.mixed.problem import Problem
from fle.fpca.mixed.state import State
from fle.fpca.mixed.verdict import bic_penalty, last_cliff, price_of

_CHANCE_GAIN = 2.5  # for each parameter. Of pure noise, the best candidate gains less.
# A run is long with this many loadings, if the first stands so many times above the noise.
_LONG_RUN, _STRONG = 6, 20


class Round:
    """What the curves say of one state, and the better state that follows from that.

    Attributes
    ----------
    before, state : the two states.
    sums, smoother : of the E step and the M step.
    misfit : −2 log-likelihood, less twice the log of the noise's prior.
    progress : about how much the better state takes off that.
    prices, bic : what BIC charges for each loading, and the misfit with all charges.
    was_correlated : whether residuals called for w at this rank, from its second round on. Later
        rounds may hide that, as loadings bend to follow the noise.
    converged : False if a cap ended the loop at this round.
    """

    converged = True

    def __init__(self, problem: Problem, state: State, last: "Round | None" = None) -> None:
        problem.n_iter += 1
        self.problem, self.before, prior, noise = problem, state, problem.prior, state.noise
        self.sums = sums = Expectation(problem.layout, state)
        state, self.smoother, self.progress = improved(state, sums, problem.basis, prior.variance)
        self.misfit = sums.deviance + prior.penalty(noise)
        self.prices = price_of(len(problem.curves), self.smoother.traces[1][1:])
        self.bic = self.misfit + self.prices.sum() + problem.feature_price * bool(noise.ratio)
        self.was_correlated: bool = False
        if last and last.before.rank == state.rank:
            self.was_correlated = last.was_correlated or self.is_correlated

        step, gain = newton_step(noise, prior, sums.noise_terms)
        self.progress += gain
        self._process_step: np.ndarray = step[-2:] if noise.ratio else np.zeros(2)
        if last and self._process_step @ last._process_step < 0:
            step = step / 2  # damps a zigzag
        noise = moved(noise, step, prior.floor)
        if state.has_tails:
            noise = replace(noise, degrees_of_freedom=sums.degrees_of_freedom)
        is_less = sums.weights < 1
        self.state = replace(
            state, noise=noise, places=sums.places[is_less], weights=sums.weights[is_less]
        )

    @cached_property
    def candidates(self) -> Candidates:
        """The loadings that could be added next."""
        problem, before, fill = self.problem, self.before, self.problem.fill
        # Until the tails are fitted, one wild curve could pass for a component.
        doubt = 1 if problem.screen and not before.has_tails else 1 - fill
        room = problem.most - before.rank
        return find_candidates(self.sums, before.functions[1:], problem.waves, fill, doubt, room)

    @cached_property
    def run(self) -> int:
        """How many of the last loadings lead into the candidates without a cliff."""
        own = np.sort(1 + self.sums.strengths / self.sums.level)[::-1]
        return len(own) - last_cliff(np.append(own, self.candidates.ratios), len(own))

    @property
    def is_correlated(self) -> bool:
        """Whether the residuals call for w."""
        return bool(self.sums.correlation_gain > self.problem.feature_price)

    @property
    def goes_on(self) -> bool:
        """Whether the residuals hold more structure than chance would give."""
        parameters = self.candidates.prices[0] / bic_penalty(len(self.problem.curves))
        return self.is_correlated or self.candidates.gains[0] > _CHANCE_GAIN * parameters

    @cached_property
    def fades(self) -> bool:
        """Whether so long a run of loadings describes the tail that w is of no use."""
        if not self.run or self.before.noise.ratio:
            return False
        is_strong = self.sums.strengths[-self.run] > _STRONG * self.sums.level
        length = self.run + self.candidates.paying * self.is_correlated
        return bool(is_strong and length >= (_LONG_RUN if self.goes_on else 2 * _LONG_RUN))

    def grown(self, state: State, count: int) -> State:
        """With the first few candidates, and with the noise that they leave."""
        found, prior = self.candidates, self.problem.prior
        functions = np.vstack([state.functions, found.loadings[:count]])
        freedom = np.append(state.freedom, np.full(count, found.freedom))
        smoothing = smoothing_for(functions, freedom, self.problem.basis, prior.variance)
        smoothing[: len(state.smoothing)] = state.smoothing
        step = np.zeros(len(state.noise.knots) + 2)
        step[:-2] = np.log(min(found.left[count - 1], 1))
        noise = moved(state.noise, step, prior.floor)
        return replace(
            state, functions=functions, smoothing=smoothing, freedom=freedom, noise=noise
        )

    def with_tails(self, state: State) -> State:
        """With the tails of the noise fitted."""
        core = core_of(self.sums.squares) if self.fades else CORE
        noise = replace(state.noise, degrees_of_freedom=self.sums.degrees_of_freedom, core=core)
        return replace(state, noise=noise, has_tails=True)

    def with_change(self, state: State) -> tuple[State, float]:
        """With an a(t) that changes, and what that gains over a constant one, beyond chance."""
        noise, prior, terms = state.noise, self.problem.prior, self.sums.noise_terms
        seen = terms.seen * self.sums.deviations**2
        terms = replace(terms, seen=seen * terms.expected.sum() / (seen.sum() or 1))
        levels = np.full(len(prior.knots), noise.log_variances.mean())
        level = replace(noise, knots=prior.knots, log_variances=levels, ratio=0.0)
        step, gain = newton_step(level, prior, terms)
        noise = replace(moved(level, step, prior.floor), ratio=noise.ratio)
        return replace(state, noise=noise), gain - len(levels)

    def with_process(self, state: State) -> State:
        """With half of the noise given to a w that reaches about two values far."""
        levels = state.noise.log_variances - np.log(2)
        reach = 2 * self.problem.prior.range / self.problem.curves.counts.mean()
        noise = replace(state.noise, log_variances=levels, ratio=1.0, range=reach)
        return replace(state, noise=noise)
