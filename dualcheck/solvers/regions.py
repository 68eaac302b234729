"""The inner and outer approximations that a solver has built so far of a level set {F ≥ p}, where F is a cdf.

A "region" holds points of the set, whose convex hull is an inner approximation, and halfspaces that contain the set,
which are an outer approximation. A solve has one region for ξ and one for η. The regions of discrete distributions are
here, and serve the discrete solvers too. That of a continuous distribution is in `convex_level_set.py`.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..certificates.rationals import Rational, Terms, Vector, dot
from ..core.clock import Clock, OutOfTime
from ..core.matrix import sparse
from ..core.numbers import Point
from ..laws.discrete.discrete_law import DiscreteLaw
from ..probability.enclosure import Evidence, weakest
from .discrete.pricing import price_by_mip
from .discrete.proof_budget import Proving


class Halfspace(NamedTuple):
    """The halfspace normal·t ≥ bound in a region's standard coordinates t, where z = centre + spread·t."""

    normal: Terms
    bound: Rational


class Region:
    """What is known of one level set. This base class is for a set whose p-efficient points are all listed.

    `points` lie in the set, and `halfspaces` contain it. A complete list needs no halfspaces. `centre` and `spread`
    define the standard coordinates of the halfspaces, and `evidence` says how reliable the points and halfspaces are.
    """

    complete = True
    """True if `points` holds all the p-efficient points."""
    convex = True
    """True if convex combinations of the points may be used.

    That is so for every discrete distribution, because the problem that is solved is then its convex relaxation.
    """

    def __init__(self, points: Sequence[Point], evidence: Evidence = "exact") -> None:
        self.points = list(points)
        self.evidence = evidence
        self.halfspaces: list[Halfspace] = []
        self.centre: Point = (0,) * len(points[0]) if points else ()
        self.spread: Point = (1,) * len(self.centre)

    def cheapest(self, prices: Vector, clock: Clock) -> Rational:
        """Return a lower bound on the pricing problem, min prices·z over the level set, for prices ≥ 0."""
        return min(dot(prices, point) for point in self.points)

    def start(self, clock: Clock) -> None:
        """Find a first point of the level set, if none is known."""
        if not self.points:
            self.cheapest(self.spread, clock)

    def include(self, point: Point) -> None:
        """Add a point of the level set to `points`, unless it is there already."""
        if point not in self.points:
            self.points.append(point)


class PricedRegion(Region):
    """The region of a discrete distribution whose p-efficient points are found one at a time, by column generation.

    Each call of `cheapest` with a new direction solves the pricing problem. Its solution becomes a new point, and its
    lower bound a new halfspace. `on_solvers_word` is True once some such bound is an unverified solver result.
    """

    complete = False

    def __init__(self, law: DiscreteLaw, p: Fraction, proving: Proving = Proving.WITHIN_BUDGET) -> None:
        super().__init__([], law.evidence)
        self.proving = proving
        self.on_solvers_word = False
        self.law, self.p = law, p
        self.floor = law.floor(p)
        self.centre = (0,) * law.dimension
        self.spread = (1,) * law.dimension
        self.halfspaces = [Halfspace({i: 1}, low) for i, low in enumerate(self.floor)]
        self._bound_by_direction: dict[Point, Rational] = {}

    def cheapest(self, prices: Vector, clock: Clock) -> Rational:
        """Return a lower bound on min prices·z over the level set, and record the point and the halfspace found.

        The prices are scaled to sum to 1, so that the pricing problem is solved only once for each direction.
        """
        total = sum(prices)
        if not total:
            return 0
        direction = tuple(Fraction(price) / total for price in prices)
        if direction not in self._bound_by_direction:
            if self.law.priced_by_mip:
                point, bound = self._cheapest_by_mip(direction, clock)
            else:
                point, bound = self.law.cheapest(direction, self.p, clock)
            self.include(point)
            # Within a MIP solver's tolerance, a point that was found earlier can be slightly cheaper than its bound.
            bound = min(bound, super().cheapest(direction, clock))
            self._bound_by_direction[direction] = bound
            self.halfspaces.append(Halfspace(sparse(direction), bound))
        return total * self._bound_by_direction[direction]

    def _cheapest_by_mip(self, prices: Vector, clock: Clock) -> tuple[Point, Rational]:
        """Solve the pricing problem as a MILP, and return its solution and a lower bound on its optimum.

        Raise `OutOfTime` if the search ends without a solution or without a finite bound.
        """
        found = price_by_mip(self.law, self.p, prices, clock, self.proving)
        clock.check()
        if found.point is None or isinstance(found.lower, float):
            raise OutOfTime
        self.evidence = weakest([self.evidence, found.evidence])
        self.on_solvers_word |= found.on_solvers_word
        # The MILP may leave a coordinate with the price 0 higher than it needs to be.
        return self.law.lowered(found.point, self.p), found.lower
