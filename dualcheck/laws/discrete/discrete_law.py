"""What a discrete law offers: its p-efficient points, and ways for solvers to do without a list of them."""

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


class DiscreteLaw(Law):
    """A law with finitely many p-efficient points.

    A subclass sets `dimension` and writes the abstract methods; every discrete method then works by listing the points.
    It may add `cheapest` and `encoding` to do without the list, and `decoupled` for the product bound.
    """

    discrete = True
    evidence: Evidence = "exact"
    priced_by_mip = False
    """Whether its cheapest point is found by a MIP on its encoding, in place of `cheapest`."""
    solved_by_cuts = False
    """Whether it does better by its `outer_program` than by an encoding. That gives no certificate."""
    rounding: Rational = 0
    """How far F may be from what was meant, if the probabilities that were given look rounded."""

    @abstractmethod
    def reaches(self, z: Vector, p: Fraction) -> bool:
        """Whether F(z) ≥ p, ties included. Raises `Undecided` rather than guess."""

    @abstractmethod
    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """The p-efficient points as they are found. Raises `SizeLimit` past the limit."""

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """By Bonferroni's inequality, where `floor` gives the quantiles."""
        levels = [1 - (1 - p) * share for share in coarse_shares(shares)]
        floors = {level: self.floor(level) for level in set(levels)}
        point = tuple(floors[level][i] for i, level in enumerate(levels))
        if not self.reaches(point, p):
            point = next(self.efficient(p, MAX_POINTS, Clock()))
        return point

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        """A quick guess that `efficient` would give up. It spares the attempt, where a list is optional."""
        return False

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        """F(z) ≥ p as rows of a MIP. By default it chooses among the listed points."""
        return Encoding(ListedLaw(self.given_points or self._all_points(p, clock, "encoding()")))

    def outer_program(self, p: Fraction) -> OuterProgram:
        """For a law that is `solved_by_cuts`."""
        raise NotImplementedError

    def cheapest(self, prices: Vector, p: Fraction, clock: Clock) -> tuple[Point, Rational]:
        """A point of {F ≥ p} that minimises prices·z for prices ≥ 0, and a lower bound on that minimum."""
        point = min(self._all_points(p, clock, "cheapest()"), key=lambda point: dot(prices, point))
        return point, dot(prices, point)

    @cached_property
    def _listed(self) -> dict[Fraction, list[Point]]:
        return {}

    def _all_points(self, p: Fraction, clock: Clock, missing: str) -> list[Point]:
        if p not in self._listed:
            try:
                self._listed[p] = sorted(self.efficient(p, MAX_POINTS, clock))
            except SizeLimit:
                raise SizeLimit(
                    f"the law {type(self).__name__} has too many p-efficient points to list, and lacks the method "
                    f"{missing}, which would do without a list"
                ) from None
        return self._listed[p]
