"""A quick feasible solution and lower bound, so that a solve that is cut short has something to report.

The lower bound is the optimum of the LP in which Tx + Wy need only lie above the marginal p-quantiles of ξ. The
solution comes from the Bonferroni approximation: a point z with Σ P(ξᵢ > zᵢ) ≤ 1 − p has F(z) ≥ p, so any solution with
Tx + Wy ≥ z is feasible. `Dispatcher` computes both, and merges them into a result that ends with the status "limit".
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

_TIME_SHARE = 0.3
"""The share of the remaining time that the search gets under a time limit."""
_SECONDS_WITHOUT_LIMIT = 10.0
"""The seconds that the search gets if there is no time limit, and a method has given up for another reason."""
_RESERVE_SECONDS = 0.25
"""The seconds that are kept in reserve, because a step is stopped a little after its deadline."""
_GRACE_SECONDS = 0.1
"""The grace period of the step that improves the solution, in seconds."""
_LEAST_RISK = 0.02
"""The risk that each random constraint gets in any case, as a multiple of an equal share of 1 − p.

A constraint whose dual value is 0 at the first solution may be binding at the next one.
"""


def find_initial_bounds(model: Model, clock: Clock, *, improve: bool = True) -> Solution:
    """Find a quick feasible solution and a lower bound, so that a solve that times out has something to report.

    If the time limit has passed already, the search uses the clock's grace period. With `improve`, it goes on after its
    first solution to look for a cheaper one. A bound that is not found is infinite.
    """
    search = _InitialSearch(model, clock)
    try:
        if search.clock.remaining:
            enforced(clock, search.run, grace=True)
        if improve and search.clock.remaining > _RESERVE_SECONDS:
            seconds = search.clock.remaining - _RESERVE_SECONDS
            enforced(search.clock.at_most(seconds, grace=_GRACE_SECONDS), search.improve)
    except KeyboardInterrupt as cause:
        clock.stopped(cause)
    except (OutOfTime, InputError, Undecided, OverflowError):
        # The bounds are optional, and those found so far are still valid.
        pass
    return search.best


class _InitialSearch:
    """The state of the search for the initial bounds. `best` is valid whenever the search is stopped."""

    _lp: Primal
    """The LP that gives the solutions. Its objective is at least the true cost."""
    _quantiles: Point
    """A lower bound on every point of {F ≥ p}, which is usually the vector of marginal p-quantiles."""
    _equal_risk_point: Point
    """The point of {F ≥ p} that gives each random constraint the same share of the risk 1 − p."""

    def __init__(self, model: Model, solve_clock: Clock) -> None:
        self.model = model
        self.solve_clock = solve_clock
        """The clock of the entire solve. The search's own `clock` gets a part of its time."""
        if solve_clock.deadline < math.inf:
            self.clock = solve_clock.finishing(_TIME_SHARE)
        else:
            self.clock = solve_clock.at_most(_SECONDS_WITHOUT_LIMIT)
        evidence = weakest([model.xi.evidence, model.eta.evidence])
        self.best = Solution("limit", "quantiles", evidence, -math.inf, math.inf)
        self._dual_values: Point = ()
        """The dual values of the random constraints at `_equal_risk_point`, or empty if they are not known."""

    def run(self) -> None:
        """Compute the lower bound, and the solution of the Bonferroni approximation with equal risks."""
        model = self.model
        xi, eta = model.xi, model.eta
        # The cost vectors are the negated points of η. Any one point of its level set understates the worst cost, and
        # so is valid for the lower bound. Its floor overstates the worst cost, and so is valid for the upper bound.
        understating = eta.given_points or [eta.safe_point(model.p_eta, np.ones(eta.dimension))]
        overstating = eta.given_points or [eta.floor(model.p_eta)]
        quantiles = xi.floor(model.p)
        lower_lp = Primal(model, [*map(negated, understating)])
        if self.clock.remaining <= _RESERVE_SECONDS:
            # The quantiles may have used up this search's share of the time, and would be wasted without some more.
            self.clock = self.solve_clock.finishing(0)
        relaxed = solve_exactly(lower_lp.above(quantiles), clock=self.clock)
        if relaxed.status == "infeasible":
            # Every method finds this out at once, so it need not be reported here.
            return
        self.best = replace(self.best, lower=relaxed.optimum)
        self._lp = Primal(model, [*map(negated, overstating)])
        self._quantiles = quantiles
        self._equal_risk_point = xi.safe_point(model.p, np.ones(xi.dimension))
        found = self._try_point(self._equal_risk_point)
        self._dual_values = self._lp.read((), found.multipliers).z

    def improve(self) -> None:
        """Look for a cheaper solution by sharing out the risk unequally, and then by lowering the best point.

        The more it costs to cover the tail of a random constraint, the more of the risk it gets. That cost is estimated
        as its dual value times the distance from its quantile up to the point with equal risks.
        """
        if not self._dual_values:
            return
        xi, p = self.model.xi, self.model.p
        with np.errstate(all="ignore"):  # Huge numbers give inf or NaN, which the test below skips.
            distances = floats(self._equal_risk_point) - floats(self._quantiles)
            tail_costs = (floats(self._dual_values) * distances).clip(0)
        if 0 < tail_costs.sum() < math.inf:
            self._try_point(xi.safe_point(p, tail_costs / tail_costs.mean() + _LEAST_RISK))
        self._try_point(xi.lowered(self.best.point or self._equal_risk_point, p))

    def _try_point(self, point: Point) -> LinearSolution:
        """Solve the model with Tx + Wy above a point of {F ≥ p}, and keep the solution if it is the cheapest so far.

        Return the solution of the LP, which ignores integrality.
        """
        program = self._lp.above(point)
        found = solve_exactly(program, clock=self.clock)
        value, x = found.value, found.x
        if self.model.integer_columns and value is not None:
            integer = solve_integer(
                IntegerProgram(program, self.model.integer_columns), tol=0.01, clock=self.clock
            ).certificate
            value, x = integer.value, integer.x
        if value is not None and value < self.best.upper:
            at = self._lp.read(x)
            # Under a distribution of costs this only bounds the cost of x, which the dispatcher then works out.
            self.best = replace(self.best, upper=value, value=Fraction(value), x=at.x, y=at.y, point=point)
        return found


def with_initial_bounds(solution: Solution, initial: Solution) -> Solution:
    """Return a result that ended at a limit with each bound replaced by the initial one, where that is better.

    The initial bounds hold for the true problem and for its relaxation alike, but not for the product approximation. An
    initial bound is ignored if it contradicts the result's opposite bound.
    """
    if solution.status != "limit" or solution.problem == "product":
        return solution
    merged = solution
    if solution.lower <= initial.upper < solution.upper:
        fields = ("upper", "value", "x", "y", "point", "z", "u", "probability")
        merged = replace(merged, **{name: getattr(initial, name) for name in fields})
    if solution.lower < initial.lower <= merged.upper:
        merged = replace(merged, lower=initial.lower)
    if merged is solution:
        return solution
    merged = replace(merged, evidence=weakest([solution.evidence, initial.evidence]))
    return replace(merged, status="optimal", notes=()) if initial.lower == initial.upper else merged
