"""The scheme that the two MILP methods for problem (7) share: HiGHS proposes, and exact branch and bound proves.

`mip.py` applies it to an exact MILP encoding of the chance constraint, and `outer_approximation.py` to a relaxation
that is refined by cuts. This module keeps the incumbent and the two lower bounds, proved and unverified, and decides
which of them a result may report under which label.
"""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

from ...certificates import Certificate
from ...certificates.linear import LinearProgram
from ...certificates.rationals import Vector
from ...core.clock import Clock, OutOfTime
from ...core.numbers import Extended, Point
from ...probability.enclosure import Evidence, weakest
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...problems.solution import Solution, closed, infeasible, unbounded
from ...programs.exact import solve_exactly
from .proof_budget import AGREEMENT_TOL, Proving


class ProposeAndProve(ABC):
    """The state of one solve of (7). A subclass supplies the two searches.

    The first lower bound is the optimum of the LP in which Tx + Wy need only lie above `floor`, the vector of marginal
    quantiles. Every disjunct of (7) has the same recession directions as that LP. So if the LP is unbounded, (7) is
    unbounded as soon as it is feasible, and the search drops the costs to look only for a feasible solution.
    """

    method: ClassVar[str]
    """The name of the method in its results."""

    def __init__(
        self, pair: Pair, floor: Vector, evidence: Evidence, tol: float, proving: Proving, clock: Clock
    ) -> None:
        self.pair, self.tol, self.proving, self.clock = pair, tol, proving, clock
        self.lp = Primal(pair, pair.C)
        self.at_quantiles = solve_exactly(self.lp.above(floor), clock=clock)
        """The solution of the LP with Tx + Wy ≥ floor."""
        self.feasibility_only = self.at_quantiles.status == "unbounded"
        """Whether the costs are dropped, so that the searches look only for a feasible solution."""
        self.best = Solution("limit", self.method, evidence, -math.inf, math.inf)
        """The incumbent. Its `upper` is its cost, or +inf while there is none."""
        self.proved_bound: Extended = 0 if self.feasibility_only else self.at_quantiles.optimum
        """The best lower bound that has been proved in exact arithmetic."""
        self.solver_bound: Extended = self.proved_bound
        """The best lower bound that HiGHS has reported. It is not verified."""
        self.note = ""
        """The reason to give if the bounds do not meet."""

    @abstractmethod
    def propose(self) -> None:
        """Search with HiGHS, to improve the incumbent and `solver_bound`."""

    @abstractmethod
    def prove(self, started: float) -> None:
        """Search exactly, as far as `proving` asks. The solve began at the time `started` of `time.monotonic`."""

    def search(self) -> None:
        """Run both searches. The time limit or Ctrl-C ends them, and leaves the bounds valid."""
        started = time.monotonic()
        try:
            self.propose()
            self.prove(started)
        except (OutOfTime, KeyboardInterrupt) as cause:
            self.note = self.clock.stopped(cause)

    def with_search_costs(self, lp: LinearProgram) -> LinearProgram:
        """Return the LP as it is, or with zero costs if only a feasible solution is sought."""
        return replace(lp, cost=[0] * len(lp.cost)) if self.feasibility_only else lp

    def record_solver_bound(self, bound: float) -> None:
        """Keep a lower bound from HiGHS if it is the highest so far. A finite one is stored as an exact fraction."""
        self.solver_bound = max(self.solver_bound, Fraction(bound) if math.isfinite(bound) else bound)

    def cost_of(self, values: Vector) -> Fraction:
        """Return the objective at a solution of any LP that extends `lp`, or 0 if the costs were dropped."""
        at = self.lp.read(values)
        return Fraction(0 if self.feasibility_only else self.pair.cost(at.x, at.y))

    def keep_if_better(self, values: Vector, point: Point, multipliers: Vector | None = None) -> None:
        """Make a solution the incumbent if it is cheaper. Its Tx + Wy must lie above `point`, with F(point) ≥ p.

        `values` are those of the LP's variables. `multipliers`, if given, supply the incumbent's dual values.
        """
        value = self.cost_of(values)
        if value < self.best.upper:
            at = self.lp.read(values, multipliers or ())
            z, u = (None, None) if multipliers is None else (at.z, at.u)
            self.best = replace(self.best, upper=value, value=value, x=at.x, y=at.y, z=z, u=u, point=point)

    def meets_incumbent(self, lower: Extended, tol: float) -> bool:
        """Return whether this lower bound is within the relative tolerance of the incumbent's cost."""
        return lower >= self.best.upper or closed(lower, self.best.upper, tol)

    def result(self, certificate: Certificate | None = None) -> Solution:
        """Return the incumbent with the proved lower bound, or with HiGHS's under the label "solver".

        HiGHS's bound is used only if the proof left a gap, the user did not require a proof, the bound is higher than
        the proved one, and the incumbent does not contradict it.
        """
        best = self.best
        proved = min(self.proved_bound, best.upper)
        is_optimal = self.meets_incumbent(proved, self.tol)
        is_credible = self.solver_bound <= best.upper or closed(best.upper, self.solver_bound, AGREEMENT_TOL)
        if not is_optimal and self.proving is not Proving.ALWAYS and is_credible and self.solver_bound > proved:
            found = replace(
                best,
                lower=min(self.solver_bound, best.upper),
                evidence=weakest([best.evidence, "solver"]),
                certified=None if self.feasibility_only else proved,
            )
            is_optimal = self.meets_incumbent(found.lower, self.tol + AGREEMENT_TOL)
        else:
            found = replace(best, lower=proved, certificate=certificate)

        if found.lower == math.inf:
            return infeasible(self.method, found.evidence, certificate=found.certificate, certified=found.certified)
        if self.feasibility_only and best.x is not None:
            return unbounded(
                self.method, best.evidence, x=best.x, y=best.y, point=best.point, certificate=found.certificate
            )
        if is_optimal:
            return replace(found, status="optimal")
        return replace(found, lower=-math.inf if self.feasibility_only else found.lower, notes=[self.note])
