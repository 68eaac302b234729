"""A quick solution and bound, so that a solve that is cut short has something to show.

The marginal quantiles bound the optimum from below. A point that shares the risk 1 − p out among the rows reaches p,
and gives a solution.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...core.errors import InputError, Undecided
from ...core.floats import floats
from ...core.numbers import Point, negated
from ...core.time_limits import enforced
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.primal import Primal
from ...problems.solution import Solution
from ...programs.exact import LinearSolution, solve_exactly
from ...programs.integer.branch_and_bound import solve_integer

_SHARE = 0.3  # of the time that is left
_SECONDS = 10.0  # where there is no limit, and a method has given up for another reason
_KEPT_BACK = 0.25  # seconds, since a step is stopped a little after its deadline
_GRACE = 0.1
_LEAST_RISK = 0.02  # of an equal share: a row that costs nothing now may come to cost


def first_bounds(model: Model, clock: Clock, *, improved: bool = True) -> Solution:
    """Find a quick feasible solution and a lower bound, so that a solve that times out has something to report.

    This may use the time for finishing up, if the limit has passed already. Unless `improved`, the first solution
    stays.
    """
    search = _FirstSearch(model, clock)
    try:
        if search.clock.remaining:
            enforced(clock, search.run, grace=True)
        if improved and search.clock.remaining > _KEPT_BACK:
            enforced(search.clock.at_most(search.clock.remaining - _KEPT_BACK, grace=_GRACE), search.improve)
    except KeyboardInterrupt as cause:
        clock.stopped(cause)
    except (OutOfTime, InputError, Undecided, OverflowError):
        pass
    return search.best


class _FirstSearch:
    def __init__(self, model: Model, whole_clock: Clock) -> None:
        self.model, self.whole_clock = model, whole_clock
        limited = whole_clock.deadline < math.inf
        self.clock = whole_clock.finishing(_SHARE) if limited else whole_clock.at_most(_SECONDS)
        evidence = weakest([model.xi.evidence, model.eta.evidence])
        self.best = Solution("limit", "quantiles", evidence, -math.inf, math.inf)
        self._prices: Point = ()

    def run(self) -> None:
        model, xi, eta = self.model, self.model.xi, self.model.eta
        # Under a law of costs, one cost vector understates the worst, and the floor overstates it.
        some = eta.given_points or [eta.safe_point(model.p_eta, np.ones(eta.dimension))]
        worst = eta.given_points or [eta.floor(model.p_eta)]
        floor, lp = xi.floor(model.p), Primal(model, [*map(negated, some)])
        # The quantiles may have used up this search's share of the time, and would then have been found for nothing.
        self.clock = self.clock if self.clock.remaining > _KEPT_BACK else self.whole_clock.finishing(0)
        low = solve_exactly(lp.above(floor), clock=self.clock)
        if low.status == "infeasible":
            return  # every method finds that out at once
        self.best = replace(self.best, lower=low.optimum)
        self._lp, self._floor = Primal(model, [*map(negated, worst)]), floor
        self._even = xi.safe_point(model.p, np.ones(xi.dimension))
        self._prices = self._lp.read((), self._offer(self._even).multipliers).z

    def improve(self) -> None:
        """The dearer it is to cover a row's tail, the more of the risk it gets."""
        if not self._prices:
            return
        xi, p = self.model.xi, self.model.p
        stakes = (floats(self._prices) * (floats(self._even) - floats(self._floor))).clip(0)
        if 0 < stakes.sum() < math.inf:
            self._offer(xi.safe_point(p, stakes / stakes.mean() + _LEAST_RISK))
        self._offer(xi.lowered(self.best.point or self._even, p))

    def _offer(self, point: Point) -> LinearSolution:
        program = self._lp.above(point)
        found = solve_exactly(program, clock=self.clock)
        value, x = found.value, found.x
        if self.model.whole and value is not None:
            whole = solve_integer(IntegerProgram(program, self.model.whole), 0.01, self.clock).certificate
            value, x = whole.value, whole.x
        if value is not None and value < self.best.upper:
            at = self._lp.read(x)
            # Under a distribution of costs this only bounds the cost of x, which the dispatcher then works out.
            self.best = replace(self.best, upper=value, value=Fraction(value), x=at.x, y=at.y, point=point)
        return found


def with_first(solution: Solution, first: Solution) -> Solution:
    """The better of each bound. They hold for the true problem and for its relaxation alike."""
    if solution.status != "limit" or solution.problem == "product":
        return solution
    merged = solution
    if first.upper < solution.upper and first.upper >= solution.lower:
        found = {key: getattr(first, key) for key in ("upper", "value", "x", "y", "point", "z", "u", "probability")}
        merged = replace(merged, **found)
    if solution.lower < first.lower <= merged.upper:
        merged = replace(merged, lower=first.lower)
    if merged is solution:
        return solution
    merged = replace(merged, evidence=weakest([solution.evidence, first.evidence]))
    return replace(merged, status="optimal", notes=()) if first.lower == first.upper else merged
