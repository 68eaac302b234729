"""Listing the p-efficient points of a law at most once, however many solves ask for them."""

from collections.abc import Sequence
from fractions import Fraction

from ...core.clock import Clock
from ...core.errors import SizeLimit, Undecided
from ...core.numbers import Point
from ...core.routes import takes
from ...laws.base import Law
from ...laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw

AUTO_POINTS = 30_000
"""Where a list is optional, it is given up past this many points."""


class PointLists:
    def __init__(self, clock: Clock, max_points: int | None) -> None:
        self.clock, self.max_points = clock, max_points
        self._lists: dict[tuple[DiscreteLaw, Fraction], Sequence[Point] | None] = {}

    def required(self, law: DiscreteLaw, p: Fraction) -> Sequence[Point]:
        points = self._lists.get((law, p)) if law.given_points is None else law.given_points
        if points is None:
            points = self._lists[law, p] = self._list(law, p, MAX_POINTS)
        return points

    def if_few(self, law: DiscreteLaw, p: Fraction) -> Sequence[Point] | None:
        if law.given_points is not None:
            return self.required(law, p)
        if (law, p) not in self._lists:
            try:
                hopeless = takes("no list of points", law.too_many_to_list(p, self.max_points or AUTO_POINTS))
                self._lists[law, p] = None if hopeless else self._list(law, p, AUTO_POINTS)
            except (SizeLimit, Undecided):
                self._lists[law, p] = None
        return self._lists[law, p]

    def known(self, law: Law, p: Fraction) -> Sequence[Point] | None:
        """Return the points if they were given or have been listed, and otherwise None."""
        return law.given_points or (self._lists.get((law, p)) if isinstance(law, DiscreteLaw) else None)

    def _list(self, law: DiscreteLaw, p: Fraction, usual_limit: int) -> Sequence[Point]:
        return sorted(law.efficient(p, usual_limit if self.max_points is None else self.max_points, self.clock))
