"""The hybrid method of Section 4.3, for any two laws of which one at least is continuous.

Three repairs are made to the printed method: a cut passes through its own point xⁱ, not through x⁰; the outer program
gives the lower bound and (32) the upper one; and it starts from a single point. Without the hull of (32) it is the
supporting hyperplane method of Section 4.2. With Newton steps to choose its points it is the method `newton`.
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
from .accuracy import Accuracy, Remedy
from .bounding_lp import Bounding
from .convex_level_set import LevelSet
from .newton import Newton
from .regions import Region

_MAX_ROUNDS = 1500
# The rounds with no progress after which the search gives up. Cutting planes zigzag for long before they gain, Newton
# steps should gain at once, and with no convexity the lower bound can never rise.
_CUTTING_PATIENCE, _NEWTON_PATIENCE, _NONCONVEX_PATIENCE = 40, 12, 4
_PROGRESS = 0.99  # a gap below this share of the best one so far counts as progress
_STUCK = 0.5  # a round that leaves more than this share of the gap was a poor one
_NOISY = 1 / 4  # once the cdf's error is this share of the gap, more cuts will gain little
_TOO_NOISY = 1 / 3  # and at this share the paper's methods ask for a more accurate cdf
_COARSEST_NEWTON_TOL, _ROUGH_NEWTON_TOL = 1e-2, 10.0

Goal = Callable[[Extended, Extended, Rational], Extended]
"""From the bounds and the natural scale of the objective, the gap that would be small enough."""


class Variant(NamedTuple):
    name: str
    hull: bool
    """Whether the upper bound may mix the inner points, as (32) does."""
    newton: bool


HYPERPLANE = Variant("hyperplane", hull=False, newton=False)
HYBRID = Variant("hybrid", hull=True, newton=False)
NEWTON = Variant("newton", hull=True, newton=True)


class _Solved(NamedTuple):
    lp: Bounding
    found: LinearSolution
    at: PaperVariables


class _Round(NamedTuple):
    outer: _Solved
    """Step 2, which gives the lower bound."""
    inner: _Solved
    """(32), which gives the upper bound."""


class Hybrid:
    def __init__(self, model: Model, xi: Region, eta: Region, variant: Variant, clock: Clock) -> None:
        self.model, self.xi, self.eta, self.variant, self.clock = model, xi, eta, variant, clock
        self.best = Solution("limit", variant.name, weakest([xi.evidence, eta.evidence]), -math.inf, math.inf)
        self.history: list[Step] = []
        self._convex = xi.convex and eta.convex
        self._newton = Newton(model, xi, eta) if variant.newton else None
        self._accuracy = Accuracy(clock)
        self._latest_outer: _Solved | None = None
        self._points_tried, self._roughly = 0, False
        self._largest_scale: Rational = 0

    @property
    def solution(self) -> Solution:
        evidence = weakest([self.xi.evidence, self.eta.evidence])  # pricing may have weakened it
        best, outer = replace(self.best, evidence=evidence, history=self.history), self._latest_outer
        if isinstance(self.xi, LevelSet) and best.value is not None and outer and outer.found.status == "optimal":
            # The cuts follow the surface's slope, whereas the inner hull has a corner at the solution.
            return replace(best, z=outer.at.z, u=outer.at.u)
        return best

    def run(self, goal: Goal, *, roughly: bool = False) -> None:
        """Narrow the bounds until they meet the goal, or stop narrowing. It is met `roughly` if only a sign matters."""
        self._roughly = roughly
        for region in (self.xi, self.eta):
            region.start(self.clock)
        patience, idle = self._patience(), 0
        last_gap = least_gap = math.inf
        for _ in range(_MAX_ROUNDS):
            self.clock.check()
            self.clock.progress("steps", len(self.history), None)
            latest = self._bound()
            lower, upper = self.best.lower, self.best.upper
            if self.best.status != "limit" or lower > upper:
                return
            target = goal(lower, upper, self._scale(latest))
            if upper - lower <= target:
                self.best = replace(self.best, status="optimal")
                return
            gap = approximate(upper - lower)
            if gap < _PROGRESS * least_gap:
                idle, least_gap = 0, gap
            else:
                idle += 1
            stuck, last_gap = gap > _STUCK * last_gap, gap
            if self._improve(latest, gap, approximate(target), stuck=stuck):
                idle = 0
            elif stuck and self._at_noise(gap):
                idle += patience // 4
            if idle >= patience:
                return

    def _patience(self) -> int:
        if not self._convex:
            return _NONCONVEX_PATIENCE
        return _NEWTON_PATIENCE if self._newton else _CUTTING_PATIENCE

    def _bound(self) -> _Round:
        """Solve the outer and the inner program, and keep the best bounds."""
        xi, eta = self.xi, self.eta
        outer = self._latest_outer = self._solve(Bounding(self.model, xi, eta, xi_halfspaces=xi.halfspaces))
        programs = (
            Bounding(self.model, xi, eta, eta_halfspaces=eta.halfspaces, xi_points=points) for points in self._mixes()
        )
        inner = min(map(self._solve, programs), key=lambda solved: solved.found.optimum)
        lp, found, at = inner
        if outer.found.status == "infeasible":
            self.best = infeasible(self.variant.name, xi.evidence)
        elif found.status == "unbounded":
            self.best = unbounded(self.variant.name, self.best.evidence, x=at.x, y=at.y, point=lp.mix(found.x))
        else:
            self.best = replace(self.best, lower=max(self.best.lower, outer.found.optimum))
            if found.optimum < self.best.upper:
                best = replace(self.best, upper=found.optimum, value=found.value, point=lp.mix(found.x))
                self.best = replace(best, x=at.x, y=at.y, z=at.z, u=at.u)  # at once, as the time may run out
        self.history.append(Step(self.best.lower, self.best.upper))
        return _Round(outer, inner)

    def _mixes(self) -> list[Sequence[Point]]:
        """The sets of points of ξ that an inner solution may mix: all of them together, or each new one alone."""
        xi = self.xi
        if not isinstance(xi, LevelSet) or (xi.convex and self.variant.hull):
            return [xi.points]
        new, self._points_tried = xi.points[self._points_tried :], len(xi.points)
        return [[point] for point in dict.fromkeys([*new, self.best.point or xi.points[-1]])]

    def _solve(self, lp: Bounding) -> _Solved:
        found = solve_exactly(lp.program(), clock=self.clock)
        return _Solved(lp, found, lp.read(found.x, found.multipliers))

    def _priced(self, z: Point | None, x: Point | None) -> list[tuple[LevelSet, Point]]:
        """Each continuous side with the prices on its point: z for ξ, and x for η."""
        sides = ((self.xi, z), (self.eta, x))
        return [(region, prices) for region, prices in sides if isinstance(region, LevelSet) and prices]

    def _scale(self, latest: _Round) -> Rational:
        """What one spread of the laws costs, at the highest prices seen; at an optimum of 0 they may vanish."""
        for priced in (self.best, latest.outer.at):
            for region, prices in self._priced(priced.z, priced.x):
                self._largest_scale = max(self._largest_scale, dot(prices, region.spread))
        return self._largest_scale

    def _at_noise(self, gap: float) -> bool:
        sides = self._priced(self.best.z, self.best.x)
        return sum(sum(region.noise(region.direction(prices))) for region, prices in sides) > _NOISY * gap

    def _improve(self, latest: _Round, gap: float, target: float, *, stuck: bool) -> bool:
        """Learn more of both sets. Return whether the cdf's accuracy was raised."""
        best, harder = self.best, False
        sides = self._priced(best.z, best.x)
        self._generate_points(latest)
        if self._newton is None or best.x is None or best.y is None or best.z is None:
            for region, prices in sides:
                if sum(region.noise(region.direction(prices))) > _TOO_NOISY * gap / len(sides):
                    harder |= region.work_harder()
            self._touch(latest)
            return harder
        first_round = len(self.history) == 1
        if self._convex and not first_round:
            remedy = self._accuracy.suit(self._newton, best.x, best.y, target / len(sides), stuck=stuck)
            if remedy is Remedy.SHARPER_CUT:
                return False
            harder = remedy is Remedy.LARGER_SAMPLE
        if stuck and not harder and not self._at_noise(gap):
            self._touch(latest)
        tol = target / max(approximate(self._scale(latest)), 1e-300)
        tol = _ROUGH_NEWTON_TOL if self._roughly and first_round else min(tol, _COARSEST_NEWTON_TOL)
        self._newton.run(best.x, best.y, best.z, tol, self.clock)
        if first_round:
            self._cut_off(latest.outer)
        return harder

    def _generate_points(self, latest: _Round) -> None:
        """A discrete law with too many points to list supplies the point that the present prices ask for."""
        outer, inner = latest
        wanted = ((self.xi, inner.at.z), (self.eta, outer.at.x), (self.eta, outer.lp.read(outer.found.ray).x))
        for region, prices in wanted:
            if prices and not region.complete and not isinstance(region, LevelSet):
                region.cheapest(prices, self.clock)

    def _cut_off(self, outer: _Solved) -> None:
        if isinstance(self.xi, LevelSet):
            self.xi.separate(self.xi.locate(self.model.supply(outer.at.x, outer.at.y)))

    def _touch(self, latest: _Round) -> None:
        """The paper's own steps: a cut from each outer solution, and a new point from each inner one."""
        (outer, inner), xi, eta = latest, self.xi, self.eta
        self._cut_off(outer)
        if isinstance(xi, LevelSet) and self.variant.hull and inner.found.status == "optimal":
            xi.extend(inner.at.z)
        if isinstance(eta, LevelSet):
            if inner.found.status == "optimal":
                eta.separate(floats(part(inner.found.multipliers, inner.lp.eta_rows)))
            if self.variant.hull and outer.found.status == "optimal":
                eta.extend(outer.at.x)
