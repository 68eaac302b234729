"""What a solver knows so far of a set {F ≥ p}: points inside it, and halfspaces around it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...certificates.rationals import Rational, Terms, Vector, dot
from ...core.clock import Clock, OutOfTime
from ...core.matrix import sparse
from ...core.numbers import Point
from ...laws.discrete.discrete_law import DiscreteLaw
from ...probability.enclosure import Evidence, weakest
from ..discrete.pricing import price_by_mip
from ..discrete.proof_budget import Proving


class Halfspace(NamedTuple):
    """normal·t ≥ bound, where z = centre + spread·t."""

    normal: Terms
    bound: Rational


class Region:
    """This base class is a complete list of points."""

    complete = True
    convex = True
    """Whether a mix of the points may be used. It may for a discrete law, whose relaxation is then what is solved."""

    def __init__(self, points: Sequence[Point], evidence: Evidence = "exact") -> None:
        self.points, self.evidence = list(points), evidence
        self.halfspaces: list[Halfspace] = []
        self.centre: Point = (0,) * len(points[0]) if points else ()
        self.spread: Point = (1,) * len(self.centre)

    def cheapest(self, prices: Vector, clock: Clock) -> Rational:
        """A lower bound on prices·z over the set, for prices ≥ 0."""
        return min(dot(prices, point) for point in self.points)

    def start(self, clock: Clock) -> None:
        """Find a first point, if none is known."""
        if not self.points:
            self.cheapest(self.spread, clock)

    def include(self, point: Point) -> None:
        if point not in self.points:
            self.points.append(point)


class Priced(Region):
    """A discrete law whose points are found one at a time, each the cheapest at some prices."""

    complete = False

    def __init__(self, law: DiscreteLaw, p: Fraction, proving: Proving = Proving.WITHIN_BUDGET) -> None:
        super().__init__([], law.evidence)
        self.proving, self.on_solvers_word = proving, False
        self.law, self.p, self.floor = law, p, law.floor(p)
        self.centre, self.spread = (0,) * law.dimension, (1,) * law.dimension
        self.halfspaces = [Halfspace({i: 1}, low) for i, low in enumerate(self.floor)]
        self._known: dict[Point, Rational] = {}

    def cheapest(self, prices: Vector, clock: Clock) -> Rational:
        total = sum(prices)
        if not total:
            return 0
        direction = tuple(Fraction(price) / total for price in prices)
        if direction not in self._known:
            if self.law.priced_by_mip:
                point, bound = self._by_mip(direction, clock)
            else:
                point, bound = self.law.cheapest(direction, self.p, clock)
            self.include(point)
            # A MIP solver's tolerance can hide a near tie that a point found earlier wins.
            self._known[direction] = min(bound, super().cheapest(direction, clock))
            self.halfspaces.append(Halfspace(sparse(direction), self._known[direction]))
        return total * self._known[direction]

    def _by_mip(self, prices: Vector, clock: Clock) -> tuple[Point, Rational]:
        found = price_by_mip(self.law, self.p, prices, clock, self.proving)
        clock.check()
        if found.point is None or isinstance(found.lower, float):
            raise OutOfTime
        self.evidence = weakest([self.evidence, found.evidence])
        self.on_solvers_word |= found.on_solvers_word
        return self.law.lowered(found.point, self.p), found.lower  # a coordinate with no price may be left high
