"""The hybrid method of Section 4.3, for any two distributions of which at least one is continuous.

Each round solves two LPs of `bounding_lp.py` exactly. The "outer LP" (Step 2) has the cuts for ξ, and gives a lower
bound. The "inner LP", (32), has the convex hull of known points of ξ, and gives a solution and an upper bound. The
round then adds cuts and points to both level sets. `convex.py` and `slater.py` run this search.

Three fixes are made to the printed method: a cut passes through its own point xⁱ, not through x⁰; the outer LP gives
the lower bound and (32) the upper one, not the reverse; and the search starts from a single point. Without the hull of
(32) it is the supporting hyperplane method of Section 4.2. With Newton steps to choose its points it is `newton`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...certificates.rationals import Rational, dot
from ...core.clock import Clock
from ...core.floats import floats
from ...core.numbers import Extended, Point, approximate
from ...probability.enclosure import weakest
from ...problems.model import Model
from ...problems.primal import PaperVariables
from ...problems.solution import Solution, Step, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import LinearSolution, solve_exactly
from ..regions import Region
from .accuracy import Accuracy, Remedy
from .bounding_lp import Bounding
from .convex_level_set import LevelSet
from .newton import Newton

_MAX_ROUNDS = 1500

# The search gives up after this many rounds in a row with no progress. Cutting planes can zigzag for a long time before
# they gain, Newton steps should gain at once, and without convexity the lower bound can never rise.
_CUTTING_PATIENCE = 40
_NEWTON_PATIENCE = 12
_NONCONVEX_PATIENCE = 4

# A round makes progress if its gap is below this fraction of the gap at the last round that made progress.
_PROGRESS = 0.99
# The search is stuck if a round leaves more than this fraction of the previous round's gap.
_STUCK = 0.5
# Once the errors of the cdfs account for this fraction of the gap, more cuts will gain little.
_NOISY = 1 / 4
# Once they account for this fraction, the variants without Newton steps ask for a more accurate cdf.
_TOO_NOISY = 1 / 3
# The relative tolerance of the Newton steps is at most this.
_COARSEST_NEWTON_TOL = 1e-2
# This tolerance is used instead in the first round of a search that needs only the sign of the optimum.
_ROUGH_NEWTON_TOL = 10.0

Goal = Callable[[Extended, Extended, Rational], Extended]
"""A function that returns the gap at which to stop, given the lower and upper bounds and the objective's scale."""


class Variant(NamedTuple):
    """One of the three methods that `Hybrid` implements."""

    name: str
    hull: bool
    """True if the inner LP may use convex combinations of the known points, as (32) does."""
    newton: bool
    """True if Newton steps choose where to add points and cuts."""


HYPERPLANE = Variant("hyperplane", hull=False, newton=False)
HYBRID = Variant("hybrid", hull=True, newton=False)
NEWTON = Variant("newton", hull=True, newton=True)


class _Solved(NamedTuple):
    """A bounding LP, its exact result, and that result in the paper's variables."""

    lp: Bounding
    result: LinearSolution
    variables: PaperVariables


class _Round(NamedTuple):
    """The two LPs of one round."""

    outer: _Solved
    """The LP of Step 2, which gives the lower bound."""
    inner: _Solved
    """The LP (32), which gives the upper bound."""


class Hybrid:
    """One search by the hybrid method, which refines the regions `xi` and `eta` in place.

    `best` holds the best bounds and the best solution so far, and `history` holds the bounds after each round.
    """

    def __init__(self, model: Model, xi: Region, eta: Region, variant: Variant, clock: Clock) -> None:
        self.model, self.xi, self.eta, self.variant, self.clock = model, xi, eta, variant, clock
        self.best = Solution("limit", variant.name, weakest([xi.evidence, eta.evidence]), -math.inf, math.inf)
        self.history: list[Step] = []
        self._convex = xi.convex and eta.convex
        self._newton = Newton(model, xi, eta) if variant.newton else None
        self._accuracy = Accuracy(clock)
        self._latest_outer: _Solved | None = None
        self._points_tried = 0
        self._roughly = False
        self._largest_scale: Rational = 0

    @property
    def solution(self) -> Solution:
        """The result so far, with its history and its best dual values. It can be read after an interrupted run."""
        # A pricing problem may have weakened a region's evidence since the search began.
        evidence = weakest([self.xi.evidence, self.eta.evidence])
        best = replace(self.best, evidence=evidence, history=self.history)
        outer = self._latest_outer
        if isinstance(self.xi, LevelSet) and best.value is not None and outer and outer.result.status == "optimal":
            # The outer LP has the better dual values. Its cuts follow the slope of the surface {F = p}, whereas the
            # inner hull has a corner at the solution.
            return replace(best, z=outer.variables.z, u=outer.variables.u)
        return best

    def run(self, goal: Goal, *, roughly: bool = False) -> None:
        """Narrow the bounds until their gap meets the goal, or until they stop narrowing.

        `roughly` says that only the sign of the optimum matters, so that the first Newton steps may stop early.
        """
        self._roughly = roughly
        for region in (self.xi, self.eta):
            region.start(self.clock)
        patience = self._patience()
        idle_rounds = 0
        previous_gap = gap_at_last_progress = math.inf
        for _ in range(_MAX_ROUNDS):
            self.clock.check()
            self.clock.progress("steps", len(self.history), None)
            latest = self._update_bounds()
            lower, upper = self.best.lower, self.best.upper
            if self.best.status != "limit" or lower > upper:
                return
            target_gap = goal(lower, upper, self._objective_scale(latest))
            if upper - lower <= target_gap:
                self.best = replace(self.best, status="optimal")
                return
            gap = approximate(upper - lower)
            if gap < _PROGRESS * gap_at_last_progress:
                idle_rounds = 0
                gap_at_last_progress = gap
            else:
                idle_rounds += 1
            stuck = gap > _STUCK * previous_gap
            previous_gap = gap
            accuracy_raised = self._refine(latest, gap, approximate(target_gap), stuck=stuck)
            if accuracy_raised:
                idle_rounds = 0
            elif stuck and self._limited_by_cdf_errors(gap):
                # More rounds at the same accuracy will gain little, so the search gives up sooner.
                idle_rounds += patience // 4
            if idle_rounds >= patience:
                return

    def _patience(self) -> int:
        """Return the number of rounds with no progress after which the search gives up."""
        if not self._convex:
            return _NONCONVEX_PATIENCE
        return _NEWTON_PATIENCE if self._newton else _CUTTING_PATIENCE

    def _update_bounds(self) -> _Round:
        """Solve the outer and the inner LP, record any better bound or solution in `best`, and return both LPs."""
        xi, eta = self.xi, self.eta
        outer = self._latest_outer = self._solve(Bounding(self.model, xi, eta, xi_halfspaces=xi.halfspaces))
        inner_lps = (
            Bounding(self.model, xi, eta, eta_halfspaces=eta.halfspaces, xi_points=points)
            for points in self._inner_point_sets()
        )
        inner = min(map(self._solve, inner_lps), key=lambda solved: solved.result.optimum)
        lp, result, variables = inner
        if outer.result.status == "infeasible":
            self.best = infeasible(self.variant.name, xi.evidence)
        elif result.status == "unbounded":
            point = lp.hull_point(result.x)
            self.best = unbounded(self.variant.name, self.best.evidence, x=variables.x, y=variables.y, point=point)
        else:
            self.best = replace(self.best, lower=max(self.best.lower, outer.result.optimum))
            if result.optimum < self.best.upper:
                # The bound and its solution are stored in one assignment, since the time may run out at any moment.
                best = replace(self.best, upper=result.optimum, value=result.value, point=lp.hull_point(result.x))
                self.best = replace(best, x=variables.x, y=variables.y, z=variables.z, u=variables.u)
        self.history.append(Step(self.best.lower, self.best.upper))
        return _Round(outer, inner)

    def _inner_point_sets(self) -> list[Sequence[Point]]:
        """Return the sets of points of ξ over whose convex hulls this round solves an inner LP.

        If convex combinations are allowed, there is one set of all the points. Otherwise each point that has not been
        tried is a set of its own, and so is the best solution's point, or the latest point if there is no solution.
        """
        xi = self.xi
        if not isinstance(xi, LevelSet) or (xi.convex and self.variant.hull):
            return [xi.points]
        untried = xi.points[self._points_tried :]
        self._points_tried = len(xi.points)
        return [[point] for point in dict.fromkeys([*untried, self.best.point or xi.points[-1]])]

    def _solve(self, lp: Bounding) -> _Solved:
        result = solve_exactly(lp.program(), clock=self.clock)
        return _Solved(lp, result, lp.read(result.x, result.multipliers))

    def _level_sets_with_duals(self, z: Point | None, x: Point | None) -> list[tuple[LevelSet, Point]]:
        """Pair each continuous level set with the dual values of its point, and leave it out if there are none yet.

        Those are z for ξ. For η they are x, since a point w of η enters the objective as −wᵀx.
        """
        pairs = ((self.xi, z), (self.eta, x))
        return [(region, duals) for region, duals in pairs if isinstance(region, LevelSet) and duals]

    def _objective_scale(self, latest: _Round) -> Rational:
        """Return the objective's natural scale: the cost of moving a level set by one spread in every component.

        It is the largest dual_values·spread seen in any round, because the dual values may vanish at an optimum of 0.
        """
        for solution in (self.best, latest.outer.variables):
            for region, duals in self._level_sets_with_duals(solution.z, solution.x):
                self._largest_scale = max(self._largest_scale, dot(duals, region.spread))
        return self._largest_scale

    def _limited_by_cdf_errors(self, gap: float) -> bool:
        """Return whether the errors of the cdfs account for so much of the gap that more cuts will gain little."""
        level_sets = self._level_sets_with_duals(self.best.z, self.best.x)
        return sum(_gap_from_errors(region, duals) for region, duals in level_sets) > _NOISY * gap

    def _refine(self, latest: _Round, gap: float, target_gap: float, *, stuck: bool) -> bool:
        """Add points and cuts to both regions. Return whether the sample of some cdf was enlarged.

        `gap` is the present gap, and `stuck` says that the latest round narrowed it only a little.
        """
        best = self.best
        accuracy_raised = False
        level_sets = self._level_sets_with_duals(best.z, best.x)
        self._generate_discrete_points(latest)
        if self._newton is None or best.x is None or best.y is None or best.z is None:
            # Newton steps need a solution to start from, so until there is one, every variant takes the paper's steps.
            for region, duals in level_sets:
                if _gap_from_errors(region, duals) > _TOO_NOISY * gap / len(level_sets):
                    accuracy_raised |= region.raise_effort()
            self._take_paper_steps(latest)
            return accuracy_raised

        first_round = len(self.history) == 1
        if self._convex and not first_round:
            remedy = self._accuracy.adjust(self._newton, best.x, best.y, target_gap / len(level_sets), stuck=stuck)
            if remedy is Remedy.SECOND_ORDER_CUT:
                return False
            accuracy_raised = remedy is Remedy.LARGER_SAMPLE
        if stuck and not accuracy_raised and not self._limited_by_cdf_errors(gap):
            # The paper's steps are slow, but they converge where Newton steps do not.
            self._take_paper_steps(latest)
        relative_gap = target_gap / max(approximate(self._objective_scale(latest)), 1e-300)
        tol = _ROUGH_NEWTON_TOL if self._roughly and first_round else min(relative_gap, _COARSEST_NEWTON_TOL)
        self._newton.run(best.x, best.y, best.z, tol, self.clock)
        if first_round:
            self._cut_off(latest.outer)
        return accuracy_raised

    def _generate_discrete_points(self, latest: _Round) -> None:
        """Do a step of column generation for each discrete distribution whose p-efficient points are not all listed.

        The pricing problem of ξ gets the dual values z of the inner LP. That of η gets the solution x of the outer LP,
        and also its ray if it is unbounded.
        """
        outer, inner = latest
        ray = outer.lp.read(outer.result.ray)
        for region, prices in ((self.xi, inner.variables.z), (self.eta, outer.variables.x), (self.eta, ray.x)):
            if prices and not region.complete and not isinstance(region, LevelSet):
                region.cheapest(prices, self.clock)

    def _cut_off(self, outer: _Solved) -> None:
        """If ξ is continuous, add a cut that separates the outer LP's Tx + Wy from the level set."""
        if isinstance(self.xi, LevelSet):
            supply = self.model.supply(outer.variables.x, outer.variables.y)
            self.xi.separate(self.xi.locate(supply))

    def _take_paper_steps(self, latest: _Round) -> None:
        """Refine each continuous level set as the paper does, by a supporting hyperplane and a new inner point.

        The cut separates the solution of the LP that has the set's outer approximation, and the point (Step 5) comes
        from the LP that has its inner one. For η the two LPs swap roles, since the outer LP has the inner
        approximation of η.
        """
        outer, inner = latest
        xi, eta = self.xi, self.eta
        self._cut_off(outer)
        if isinstance(xi, LevelSet) and self.variant.hull and inner.result.status == "optimal":
            xi.extend(inner.variables.z)
        if isinstance(eta, LevelSet):
            if inner.result.status == "optimal":
                worst_case_point = floats(part(inner.result.multipliers, inner.lp.eta_rows))
                eta.separate(worst_case_point)
            if self.variant.hull and outer.result.status == "optimal":
                eta.extend(outer.variables.x)


def _gap_from_errors(region: LevelSet, dual_values: Point) -> float:
    """Estimate how much of the gap is due to the errors of one cdf and its gradient together."""
    return sum(region.gap_from_errors(region.standard_duals(dual_values)))
