"""The search. It starts with a mean and white noise, and lets in what the residuals call for.

After each round, `_next` adds whatever would explain most, if that is worth its price: further
loadings, heavy tails, a changing a(t), or w. It also drops what no longer pays. Only close calls
get a fit of their own, in `_climb`.
"""

import numpy as np

from fle.curves import Array
from fle.fpca.mixed.problem import Problem
from fle.fpca.mixed.rounds import Round
from fle.fpca.mixed.state import State
from fle.fpca.mixed.verdict import VERY_STRONG, last_drop

MAX_ITER = 100
# A fit has settled when a round moves its misfit by less than a tolerance, or when some rounds have
# not lowered it by that much. A rival that is far behind needs less, and so does a long run of
# fading components, of which only the leading ones are reported.
TOLERANCE, _PATIENCE = 0.2, 3
_BY_VALUE, _BY_VALUE_IF_FADING, _BY_LEAD = 5e-4, 0.03, 0.1
# A call is close if gain and price are within the first factor. In sparse curves the other loadings
# make way for a new one, so that a candidate may gain much more than it seems to.
_CLOSE, _CLOSE_IF_SPARSE = 3, 20
_OUT_OF_REACH = 5 * VERY_STRONG  # a lead in BIC that close calls will not make up


def search(problem: Problem) -> tuple[Round, Array]:
    """The last round of the best model, and BIC by rank, which is infinite where it is unknown."""
    white = _grow(problem, problem.start)
    if white.fades or not white.was_correlated:
        return _climb(white)
    # w gets the chance to stand in for all the loadings past the last cliff.
    rank = white.state.rank
    start = white.with_process(white.state.keeping(np.arange(rank) < rank - white.run))
    other = _climb(_grow(problem, start))
    if other[0].state.rank < rank and other[0].bic < white.bic - _OUT_OF_REACH:
        return other
    # In few curves, a component that was still missing may have looked like w.
    own = _climb(white)
    return other if other[0].bic < own[0].bic - VERY_STRONG * (not own[0].is_correlated) else own


def _grow(problem: Problem, state: State) -> Round:
    """Take rounds, and change the model as they call for, until it has settled."""
    last, history, caution = None, [np.inf], 1
    for _ in range(MAX_ITER):
        last = Round(problem, state, last)
        history.append(last.misfit)
        tolerance = _tolerance(problem, _BY_VALUE_IF_FADING if last.fades else _BY_VALUE)
        state, gain = _next(last, tolerance, len(history) > 2, caution)
        lead = last.sums.correlation_gain * last.was_correlated  # that w would have
        is_done = last.fades and last.progress < tolerance
        if gain > tolerance:
            # Each drop doubles what a candidate must gain, or it could come back for ever.
            history, caution = [np.inf], caution * (2 if state.rank < last.state.rank else 1)
        elif is_done or _has_settled(history, max(tolerance, _BY_LEAD * lead)):
            last.state = state
            return last
    return _capped(last)


def _next(last: Round, tolerance: float, is_ripe: bool, caution: int) -> tuple[State, float]:
    """The state to go on from, and what its change of model gains.

    A model `is_ripe` from its second round on. Before that, its residuals are partly its own doing.
    """
    problem, state, sums, found = last.problem, last.state, last.sums, last.candidates
    # Candidates come in up to a steep drop, since what follows may be noise in disguise.
    paying = int(np.sum(found.gains[: found.paying] > caution * found.prices[: found.paying]))
    count = last_drop(found.ratios, paying) or paying
    if last.fades and np.sum((found.gains - found.prices)[:count]) < tolerance:
        count = 0
    gain, noise_gain = found.gains[:count].sum(), 0.0

    if len(problem.prior.knots) > 1 and not state.noise_changes:
        changing, own = last.with_change(state)
        if own > max(problem.feature_price, tolerance) and own * problem.fill >= gain:
            state, noise_gain, count = changing, np.inf, 0
            if not last.fades:
                return state, noise_gain
    may_drop = is_ripe and not last.fades
    if may_drop and state.noise_changes and last.with_change(state)[1] < problem.feature_price / 2:
        return state.levelled(), np.inf

    if state.has_tails:
        state = last.with_tails(state)
    elif problem.screen and (last.fades or not count or (sums.tails_gain > gain and not last.run)):
        state, noise_gain = last.with_tails(state), noise_gain + sums.tails_gain
        if noise_gain > tolerance and not last.fades:
            return state, noise_gain

    if may_drop and not (pays := sums.gains > last.prices).all():
        return state.keeping(pays), np.inf
    # While the present loadings still have more to gain, a candidate may be just their error.
    if not count or (last.progress > gain and not last.fades):
        return state, noise_gain
    is_rather_correlated = sums.correlation_gain * problem.fill > found.excesses[:count].sum()
    if last.is_correlated and is_rather_correlated and not last.run:
        return (last.with_process(state), np.inf) if is_ripe else (state, 0)
    return last.grown(state, count), np.inf


def _climb(best: Round) -> tuple[Round, Array]:
    """Try one loading more, and then one fewer, for as long as BIC falls."""
    problem = best.problem
    criteria = np.full(problem.most + 1, np.inf)
    criteria[best.state.rank] = best.bic
    for direction in (+1, -1):
        while 0 <= (rank := best.state.rank + direction) <= problem.most:
            # A rank gets a second trial only if a loading has withered since.
            if np.isfinite(criteria[rank]) and (best.sums.gains > best.prices).all():
                break
            start, margin, is_close = _neighbour(best, direction)
            criteria[rank] = best.bic + max(margin, TOLERANCE)
            # Without heavy tails, the few large values among ties would make any loading pay.
            if not is_close or best.fades or problem.is_tied:
                break
            rival = _refit(problem, start, best.bic)
            criteria[rank] = rival.bic
            if rival.bic >= best.bic:
                break
            best = rival
    return best, criteria


def _neighbour(best: Round, direction: int) -> tuple[State, float, bool]:
    """A start for the next rank up or down, about how far its BIC is, and whether that is close."""
    if direction > 0:
        gain, price = best.candidates.gains[0], best.candidates.prices[0]
        is_close = gain * (_CLOSE + _CLOSE_IF_SPARSE * (1 - best.problem.fill)) > price
        return best.grown(best.state, 1), abs(gain - price), is_close
    weakest = np.argmin(best.sums.gains - best.prices)
    gain, price = best.sums.gains[weakest], best.prices[weakest]
    start = best.state.keeping(np.arange(best.state.rank) != weakest)
    return start, abs(gain - price), gain < price * _CLOSE


def _refit(problem: Problem, state: State, bic: float) -> Round:
    """Take rounds with one model, until it has settled or is plainly behind that `bic`."""
    last, history = None, [np.inf]
    for _ in range(MAX_ITER):
        last = Round(problem, state, last)
        state = last.state
        history.append(last.bic)
        if _has_settled(history, max(_tolerance(problem, _BY_VALUE), _BY_LEAD * (last.bic - bic))):
            return last
    return _capped(last)


def _tolerance(problem: Problem, by_value: float) -> float:
    return max(TOLERANCE, by_value * len(problem.curves.values))


def _has_settled(history: list[float], tolerance: float) -> bool:
    recent_gain = min(history[:-_PATIENCE], default=np.inf) - min(history)
    return min(abs(history[-1] - history[-2]), recent_gain) < tolerance


def _capped(last: Round | None) -> Round:
    assert last is not None
    last.converged = False
    return last
