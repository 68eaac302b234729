"""The interface of a discrete distribution: its p-efficient points, and ways for solvers to do without a list of them.

The p-efficient points are the minimal z with F(z) ≥ p, where F is the cdf. The methods in `solvers.discrete` rely on
this interface. The built-in discrete distributions implement it, and so can a user's own (see docs/extending.md).
"""

from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from ...certificates.rationals import Rational, Vector, dot
from ...certificates.stated_laws import ListedLaw
from ...core.clock import Clock
from ...core.errors import SizeLimit
from ...core.floats import Floats
from ...core.numbers import Point
from ...level_sets.cuts.outer_program import OuterProgram
from ...level_sets.encoding import Encoding
from ...probability.enclosure import Evidence
from ..base import Law, coarse_shares

MAX_POINTS = 100_000
"""The default limit on the number of p-efficient points that are listed."""


class DiscreteLaw(Law):
    """A distribution with finitely many p-efficient points.

    A subclass sets `dimension` and implements the abstract methods. Every discrete solution method then works by
    listing the points. A subclass may add `cheapest` and `encoding` to do without the list, and `decoupled` for the
    product bound.
    """

    discrete = True
    evidence: Evidence = "exact"
    priced_by_mip = False
    """True if the pricing problem, min prices·z over {F ≥ p}, is solved as a MILP in place of calling `cheapest`."""
    solved_by_cuts = False
    """True if cuts on `outer_program` solve a model better than `encoding` does. Cuts give no certificate."""
    rounding: Rational = 0
    """How far F may be from what the user meant, if the given probabilities look rounded."""

    @abstractmethod
    def reaches(self, z: Vector, p: Fraction) -> bool:
        """Return whether F(z) ≥ p, where a tie counts as True. Raise `Undecided` if that cannot be decided."""

    @abstractmethod
    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """Yield the p-efficient points as they are found. Raise `SizeLimit` if there are more than `limit`."""

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point z with F(z) ≥ p, by Bonferroni's inequality if possible.

        Coordinate i is taken from `floor` at the level 1 − (1 − p)·sᵢ, where the sᵢ follow `shares` and sum to 1. That
        is enough if `floor` gives the marginal quantiles. If the point has F < p, the first p-efficient point is used.
        """
        levels = [1 - (1 - p) * share for share in coarse_shares(shares)]
        floors = {level: self.floor(level) for level in set(levels)}
        point = tuple(floors[level][i] for i, level in enumerate(levels))
        if not self.reaches(point, p):
            point = next(self.efficient(p, MAX_POINTS, Clock()))
        return point

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        """Guess quickly whether `efficient` would give up, so that a solver that needs no list can skip the attempt."""
        return False

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        """Return F(z) ≥ p as constraints of a MILP. By default they choose one of the listed p-efficient points."""
        return Encoding(ListedLaw(self.given_points or self._all_points(p, clock, "encoding()")))

    def outer_program(self, p: Fraction) -> OuterProgram:
        """Return a MILP relaxation of F(z) ≥ p that cuts can refine. It is needed only if `solved_by_cuts` is True."""
        raise NotImplementedError

    def cheapest(self, prices: Vector, p: Fraction, clock: Clock) -> tuple[Point, Rational]:
        """Solve the pricing problem, min prices·z over {F ≥ p}, for prices ≥ 0.

        Return a point that attains the minimum, and a lower bound on that minimum. By default all points are listed.
        """
        point = min(self._all_points(p, clock, "cheapest()"), key=lambda point: dot(prices, point))
        return point, dot(prices, point)

    @cached_property
    def _listed(self) -> dict[Fraction, list[Point]]:
        """The lists of points found so far, by p. It is a property, so that a subclass need not call a constructor."""
        return {}

    def _all_points(self, p: Fraction, clock: Clock, missing_method: str) -> list[Point]:
        """Return the sorted list of all p-efficient points, which is computed once for each p.

        If there are too many, raise a `SizeLimit` that names the method that would do without the list.
        """
        if p not in self._listed:
            try:
                self._listed[p] = sorted(self.efficient(p, MAX_POINTS, clock))
            except SizeLimit:
                raise SizeLimit(
                    f"the distribution {type(self).__name__} has too many p-efficient points to list, and lacks the "
                    f"method {missing_method}, which would do without a list"
                ) from None
        return self._listed[p]
