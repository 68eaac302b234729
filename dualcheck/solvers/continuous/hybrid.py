"""The hybrid method of Section 4.3, for any two laws of which one at least is continuous.

Three repairs are made to the printed method: a cut passes through its own point xⁱ, not through x⁰; the outer program
gives the lower bound and (32) the upper one; and it starts from a single point. Without the hull of (32) it is the
supporting hyperplane method of Section 4.2. With Newton steps to choose its points it is the method `newton`.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ...certificates.rationals import Rational, dot
from ...core.clock import Clock
from ...core.numbers import Extended, Point, approximate
from ...laws.enclosure import weakest
from ...problems.model import Model
from ...problems.primal import PaperVariables
from ...problems.solution import Solution, Step, infeasible, unbounded
from ...programs.builder import part
from ...programs.exact import LinearSolution, solve_exactly
from ...programs.highs import floats
from ..regions import Region
from .bounding import Bounding
from .levelset import LevelSet
from .newton import Local, Newton
from .second_order_cut import sharpen

_MAX_ROUNDS = 1500

Goal = Callable[[Extended, Extended, Rational], Extended]
"""From the bounds and the natural scale of the objective, the gap that would be small enough."""


class Hybrid:
    def __init__(self, model: Model, xi: Region, eta: Region, method: str, clock: Clock) -> None:
        self.model, self.xi, self.eta, self.method, self.clock = model, xi, eta, method, clock
        self.best = Solution("limit", method, weakest([xi.evidence, eta.evidence]), -math.inf, math.inf)
        self.history: list[Step] = []
        self._newton = Newton(model, xi, eta) if method in ("newton", "separable") else None
        self._tried = 0
        self._unit: Rational = 0
        self._sharpened: set[tuple[Local, int]] = set()

    @property
    def solution(self) -> Solution:
        best = replace(self.best, history=self.history)
        if isinstance(self.xi, LevelSet) and best.value is not None and self._outer[1].status == "optimal":
            # The cuts follow the surface's slope, whereas the inner hull has a corner at the solution.
            return replace(best, z=self._outer[2].z, u=self._outer[2].u)
        return best

    def run(self, goal: Goal) -> None:
        """Narrow the bounds until they meet the goal, or stop narrowing."""
        for region in (self.xi, self.eta):
            region.start(self.clock)
        gaps: list[float] = []
        patience = (12 if self._newton else 40) if self.xi.convex and self.eta.convex else 4
        idle, record = 0, math.inf
        while idle < patience and len(gaps) < _MAX_ROUNDS:
            self.clock.check()
            self.clock.progress("steps", len(self.history), None)
            self._bound()
            lower, upper = self.best.lower, self.best.upper
            if self.best.status != "limit" or lower > upper:
                return
            target = goal(lower, upper, self._scale())
            if upper - lower <= target:
                self.best = replace(self.best, status="optimal")
                return
            gaps.append(approximate(upper - lower))
            idle, record = (0, gaps[-1]) if gaps[-1] < 0.99 * record else (idle + 1, record)
            stuck = len(gaps) > 1 and gaps[-1] > 0.5 * gaps[-2]
            if self._improve(gaps[-1], approximate(target), stuck):
                idle = 0
            elif self._at_noise(gaps[-1]) and stuck:
                idle += patience // 4

    def _bound(self) -> None:
        xi, eta = self.xi, self.eta
        self._outer = self._solve(Bounding(self.model, xi, eta, xi_halfspaces=xi.halfspaces))
        if xi.complete or (xi.convex and self.method != "hyperplane") or not isinstance(xi, LevelSet):
            choices = [xi.points]
        else:
            choices = [
                [point] for point in dict.fromkeys([*xi.points[self._tried :], self.best.point or xi.points[-1]])
            ]
            self._tried = len(xi.points)
        inner = (Bounding(self.model, xi, eta, eta_halfspaces=eta.halfspaces, xi_points=points) for points in choices)
        self._inner = min(map(self._solve, inner), key=lambda solved: solved[1].optimum)
        lp, found, at = self._inner
        if self._outer[1].status == "infeasible":
            self.best = infeasible(self.method, xi.evidence)
        elif found.status == "unbounded":
            self.best = unbounded(self.method, self.best.evidence, x=at.x, y=at.y, point=lp.mix(found.x))
        else:
            self.best = replace(self.best, lower=max(self.best.lower, self._outer[1].optimum))
            if found.optimum < self.best.upper:
                self.best = replace(
                    self.best,
                    upper=found.optimum,
                    value=found.value,
                    x=at.x,
                    y=at.y,
                    point=lp.mix(found.x),
                    z=at.z,
                    u=at.u,
                )
        self.history.append(Step(self.best.lower, self.best.upper))

    def _solve(self, lp: Bounding) -> tuple[Bounding, LinearSolution, PaperVariables]:
        found = solve_exactly(lp.program(), clock=self.clock)
        return lp, found, lp.read(found.x, found.multipliers)

    def _prices(self) -> list[tuple[LevelSet, Point]]:
        """Each continuous side with the prices on its point: z for ξ, and x for η."""
        sides = ((self.xi, self.best.z), (self.eta, self.best.x))
        return [(region, prices) for region, prices in sides if isinstance(region, LevelSet) and prices]

    def _scale(self) -> Rational:
        """What one spread of the laws costs, at the highest prices seen; at an optimum of 0 they may vanish."""
        outer = self._outer[2]
        sides = [
            *self._prices(),
            *((r, v) for r, v in ((self.xi, outer.z), (self.eta, outer.x)) if isinstance(r, LevelSet)),
        ]
        self._unit = max([self._unit, *(dot(prices, region.spread) for region, prices in sides)])
        return self._unit

    def _at_noise(self, gap: float) -> bool:
        return sum(sum(region.noise(region.direction(prices))) for region, prices in self._prices()) > gap / 4

    def _improve(self, gap: float, target: float, stuck: bool) -> bool:
        """Learn more of both sets. Return whether the cdf's accuracy was raised."""
        best, harder = self.best, False
        sides = self._prices()
        self._price()
        if self._newton is None or best.x is None or best.y is None or best.z is None:
            for region, prices in sides:
                harder |= sum(region.noise(region.direction(prices))) > gap / (3 * len(sides)) and region.work_harder()
            self._touch()
            return harder
        allowed = target / len(sides)
        for local in self._newton.locals if len(self.history) > 1 and self.xi.convex and self.eta.convex else ():
            region = local.region
            by_value, by_gradient = region.noise(local.prices)
            excess = by_value / (0.6 * allowed + 1e-300)
            if excess > 1 and region.work_harder(min(3, math.ceil(1.1 * math.log2(min(excess, 1e9))))):
                harder = True
            elif region.law.max_effort and by_value + by_gradient > (0.3 if stuck else 0.8) * allowed:
                # A larger sample is the cheaper remedy when a small rise will do.
                if (local, region.effort) not in self._sharpened and by_gradient > allowed / 2:
                    self._sharpened.add((local, region.effort))
                    self._newton.refresh(best.x, best.y)
                    if sharpen(local, self.clock):
                        return False
                harder |= region.work_harder()
        if stuck and not harder and not self._at_noise(gap):
            self._touch()
        tol = target / max(approximate(self._scale()), 1e-300)
        self._newton.run(best.x, best.y, best.z, min(tol, 1e-2), self.clock)
        if self._newton.xi and len(self.history) == 1:
            self._newton.xi.region.separate(self._newton.xi.region.locate(self._outer_supply()))
        return harder

    def _outer_supply(self) -> Point:
        at = self._outer[2]
        return self.model.supply(at.x, at.y)

    def _price(self) -> None:
        """A discrete law with too many points to list supplies the point that the present prices ask for."""
        (outer_lp, outer, at), (_, _, inner_at) = self._outer, self._inner
        wanted = ((self.xi, inner_at.z), (self.eta, at.x), (self.eta, outer_lp.read(outer.ray).x))
        for region, prices in wanted:
            if prices and not region.complete and not isinstance(region, LevelSet):
                region.cheapest(prices, self.clock)

    def _touch(self) -> None:
        """The paper's own steps: a cut from each outer solution, and a new point from each inner one."""
        (_, outer, outer_at), (inner_lp, inner, inner_at) = self._outer, self._inner
        xi, eta, hull = self.xi, self.eta, self.method != "hyperplane"
        if isinstance(xi, LevelSet):
            xi.separate(xi.locate(self._outer_supply()))
            if hull and inner.status == "optimal":
                xi.extend(inner_at.z)
        if isinstance(eta, LevelSet):
            if inner.status == "optimal":
                eta.separate(floats(part(inner.multipliers, inner_lp.eta_rows)))
            if hull and outer.status == "optimal":
                eta.extend(outer_at.x)
