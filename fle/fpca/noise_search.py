"""The noise model that the data call for, found in turns with the components.

A finite rank with untidy noise and a spectrum that never ends can look alike. So correlated errors
count as noise only if they leave components that clearly end. On a grid that goes for every
feature: curves without such an end get their plain components, less any gross errors. So do
irregular ones, if they would lose many values or need very many coefficients.
"""

from dataclasses import dataclass, replace

import numpy as np

from fle.curves import Array, Curves
from fle.fpca.components import rounding_variance
from fle.fpca.diagnosis import (
    correlation_evidence,
    cutoff_for,
    dominant_curves,
    evened_spectrum,
    steadiness,
    time_profile,
)
from fle.fpca.noise import Noise
from fle.fpca.posterior import Posterior
from fle.fpca.solution import Search, Solution, ending_fall, price

_ROUNDS = 5
_MANY_COEFFICIENTS = 400  # each round then takes seconds
_STRONGEST_CORRELATION = 0.85  # errors that are smoother than this are part of the curves
_STEEPEST_STEP = 8  # of the noise's deviation between two times; a steeper one marks a component


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution, the observations that it rests on, and each curve's factor on the noise."""

    solution: Solution
    kept: Array
    factors: Array
    is_clear: bool
    posterior: Posterior | None = None  # of the training curves, if it is at hand


class NoiseSearch:
    """First the sizes and the screening settle, and then correlation is tried on top."""

    def __init__(
        self, curves: Curves, search: Search, is_stray: Array, is_bad: Array, screen: bool
    ) -> None:
        """`is_stray` and `is_bad` are the values and curves that were rejected without a model."""
        self._curves, self._search, self._screen = curves, search, screen
        self._is_stray, self._usable = is_stray, ~(is_stray | np.repeat(is_bad, curves.counts))
        self._examined = is_bad.copy()

    def run(self, on_grid: bool) -> Outcome:
        ones = np.ones(len(self._curves))
        first = self._search.solve(self._usable, Noise(), ones, None)
        plain = Outcome(first, self._usable, ones, first.ends_at(first.model.rank))
        is_costly = not on_grid and first.size * first.model.rank > _MANY_COEFFICIENTS
        if self._is_noiseless(first) or (is_costly and not _may_end(first, leniency=0.7)):
            return plain
        if self._curves.is_usual.mean() > 0.95:  # on a short scale, residuals show the steps
            return plain
        # Uneven noise passes for components, which then need the finest basis or show no end.
        from_scratch = on_grid and not plain.is_clear
        if from_scratch or (on_grid and first.size > 0.7 * self._curves.counts.max()):
            posterior = self._posterior(first, first.model.noise)
            plain = replace(plain, posterior=posterior)
            spectrum = evened_spectrum(self._curves, first.model, posterior)
            is_hidden = _ends_sooner(first, spectrum, self._curves)
            if not (is_hidden or _may_end(first, leniency=0.7)):
                return plain
            from_scratch |= is_hidden
        white = self._settle(plain, from_scratch)
        if from_scratch and plain.is_clear and not _finds_noise(white.solution, first):
            white = self._settle(plain)
        is_credible = white.is_clear or (not on_grid and white.kept.mean() > 0.95)
        return self._correlate(white) or (white if is_credible else plain)

    def _is_noiseless(self, solution: Solution) -> bool:
        """What is left is rounding, or the error of the basis."""
        model = solution.model
        spread = model.mean.var() + np.sum(model.loadings**2) / len(model.nodes)
        return bool(model.noise.variance <= max(1e-5 * spread, 10 * rounding_variance(model.mean)))

    def _settle(self, outcome: Outcome, from_scratch: bool = False) -> Outcome:
        """Judge the residuals and refit, until neither the noise nor the screening changes."""
        curves, solution, kept, factors = (
            self._curves,
            outcome.solution,
            outcome.kept,
            outcome.factors,
        )
        posterior = None
        for turn in range(_ROUNDS):
            noise = solution.model.noise
            if noise.cutoff is None and self._screen:
                noise = replace(noise, cutoff=cutoff_for(len(kept)))
            posterior = self._posterior(solution, noise)
            suspects = dominant_curves(posterior.means) & ~self._examined & self._screen
            if suspects.any():  # a curve with a component of its own fits too well to be judged
                self._examined |= suspects
                kept = kept & ~np.repeat(suspects, curves.counts)
                solution = self._search.solve(kept, noise, factors, solution)
                posterior = self._posterior(solution, noise := solution.model.noise)
            is_soaked = turn == 0 or 2 * solution.model.rank > curves.counts.max()
            learnt = self._learn(noise, posterior, from_scratch and is_soaked)
            if has_moved := _differ(noise, learnt):
                posterior = self._posterior(solution, noise := learnt)
            judged = (
                self._usable & ~posterior.is_stray & ~np.repeat(posterior.is_bad, curves.counts)
            )
            changes = np.count_nonzero(judged != kept)
            if judged.mean() < 0.5:  # then the model is at fault, and not the values
                return outcome
            if not has_moved and changes <= np.count_nonzero(~kept) / 10:
                solution = replace(solution, model=replace(solution.model, noise=noise))
                break
            kept, factors, posterior = judged, posterior.factors, None
            solution = self._search.solve(kept, noise, factors, solution)
        return Outcome(solution, kept, factors, solution.ends_at(solution.model.rank), posterior)

    def _posterior(self, solution: Solution, noise: Noise) -> Posterior:
        return Posterior(replace(solution.model, noise=noise), self._curves, self._is_stray)

    def _learn(self, noise: Noise, posterior: Posterior, from_scratch: bool) -> Noise:
        curves = self._curves
        usable = self._usable & ~np.repeat(posterior.is_bad, curves.counts)
        if not usable.any():
            return replace(noise, cutoff=None)
        profile, level = time_profile(curves, noise, posterior, usable, from_scratch)
        learnt = replace(noise, profile=profile, variance=noise.variance * level)
        if not _differ(noise, replace(learnt, variance=noise.variance)):
            learnt = replace(learnt, steadiness=steadiness(posterior))
        if self._screen:
            learnt = replace(learnt, cutoff=cutoff_for(len(usable), posterior.residuals * usable))
        return learnt

    def _correlate(self, white: Outcome) -> Outcome | None:
        """The outcome with serial correlation, if that pays and leaves a clear end."""
        start = white.solution
        if not _may_end(start, leniency=1):
            return None
        posterior = white.posterior or self._posterior(start, start.model.noise)
        evidence, spacing = correlation_evidence(self._curves, start.model, posterior)
        if white.is_clear and abs(evidence) < 3:
            return None
        shape = replace(start.model.noise, spacing=spacing)
        best = self._best_correlation(white, shape, step=-0.2 if evidence < -3 else 0.2)
        gain = start.criterion - best.criterion - price(len(self._curves))
        if not best.model.noise.correlation or gain < 0:
            return None
        best = self._search.solve(white.kept, best.model.noise, white.factors, best)
        outcome = self._settle(replace(white, solution=best, posterior=None))
        noise, rank = outcome.solution.model.noise, outcome.solution.model.rank
        # Without components, or on a few points, strong correlation is what curves look like.
        is_sparse = np.median(self._curves.counts) < 8
        limit = 0.5 if is_sparse else _STRONGEST_CORRELATION if rank else 0.7
        # The end must show in the curves as they are, whatever the remainder is called.
        if abs(noise.correlation) >= limit or not start.ends_at(rank):
            return None
        return replace(outcome, is_clear=True)

    def _best_correlation(self, white: Outcome, shape: Noise, step: float) -> Solution:
        """Step on while the criterion falls, and then go to the foot of a parabola."""

        def at(correlation: float, start: Solution) -> Solution:
            noise = replace(shape, correlation=correlation)
            return self._search.solve(white.kept, noise, white.factors, start, quick=True)

        path = [white.solution, at(step, white.solution)]
        while path[-1].criterion < path[-2].criterion and abs(step) * len(path) < 0.99:
            path.append(at(step * len(path), path[-1]))
        if len(path) == 2:
            path.insert(1, at(step := step / 2, path[0]))
        before, middle, after = (solution.criterion for solution in path[-3:])
        if (bend := before - 2 * middle + after) > 0:
            foot = step * (len(path) - 2 + np.clip((before - after) / (2 * bend), -0.9, 1.5))
            path.append(at(float(foot), path[-2]))
        return min(path, key=lambda solution: solution.criterion)


def _may_end(solution: Solution, leniency: float) -> bool:
    """Whether, at some order, the spectrum falls steeply to something about as flat as noise.

    The steeper the fall, the less flat the rest has to be. This only spares searches.
    """
    spectrum, rank = solution.spectrum, solution.model.rank
    if solution.ends_at(rank):
        return True
    drops = np.r_[1.5, solution.drops][: rank + 1]
    totals = 1 + np.r_[spectrum, np.zeros(len(solution.model.nodes))]
    orders = np.arange(len(drops))
    unevenness = totals[orders] / totals[(orders + len(solution.model.nodes)) // 2]
    return bool(((drops >= leniency) & (unevenness < 6 * drops**2)).any())


def _ends_sooner(solution: Solution, spectrum: Array, curves: Curves) -> bool:
    """Whether another spectrum falls, below the solution's rank, to a remainder that is flat.

    White noise alone reaches (1 + √aspect)² times its level (Marchenko and Pastur). Flat is within
    twice that.
    """
    orders = np.arange(1, min(solution.model.rank, len(spectrum) // 2 + 1))
    level = np.cumsum(spectrum[::-1])[::-1][orders] / (len(spectrum) - orders)
    aspect = len(spectrum) / max(len(curves), curves.counts.max())
    is_flat = spectrum[orders] < 2 * (1 + np.sqrt(aspect)) ** 2 * level
    is_steep = spectrum[orders - 1] - level > ending_fall(orders) * (spectrum[orders] - level)
    return bool((is_flat & is_steep).any())


def _finds_noise(uneven: Solution, plain: Solution) -> bool:
    """Whether some plain components have become noise, of a size that an instrument could make."""
    scales = uneven.model.noise.scales(uneven.model.nodes)
    is_steady = np.abs(np.diff(np.log(scales))).max() < np.log(_STEEPEST_STEP)
    return bool(is_steady) and uneven.model.rank < plain.model.rank


def _differ(old: Noise, new: Noise) -> bool:
    """Whether a refit is worth its time."""
    times = next((n.profile[0] for n in (new, old) if n.profile is not None), np.zeros(1))
    shift = np.log(new.scales(times) / old.scales(times))
    steady = [1 / (noise.steadiness or np.inf) for noise in (old, new)]
    return bool(
        np.sqrt(np.mean(shift**2)) > 0.05
        or abs(steady[0] - steady[1]) > 0.02 + 0.2 * steady[0]
        or abs(np.log(new.variance / old.variance)) > 0.15
        or old.cutoff != new.cutoff
    )
