"""A cache of the p-efficient points of discrete distributions, which all the solves of one `Dispatcher` share.

It also holds a special-case route for distributions with very many p-efficient points. Where a list is optional and the
distribution predicts that it would be too long, the enumeration is not even started. Otherwise it starts, and is given
up once it passes the limit. In both cases the caller goes on without a list, by a MILP or by column generation.
"""

from collections.abc import Sequence
from fractions import Fraction

from ...core.clock import Clock
from ...core.errors import SizeLimit, Undecided
from ...core.numbers import Point
from ...core.routes import use_route
from ...laws.base import Law
from ...laws.discrete.discrete_law import MAX_POINTS, DiscreteLaw

AUTO_POINTS = 30_000
"""The default number of points past which an optional list is given up."""


class PointLists:
    """The sorted lists of p-efficient points, each enumerated only once however many solves ask for it."""

    def __init__(self, clock: Clock, max_points: int | None) -> None:
        self.clock = clock
        self.max_points = max_points
        """The user's limit on the length of a list, or None for the default limits."""
        self._lists: dict[tuple[DiscreteLaw, Fraction], Sequence[Point] | None] = {}
        """The list for each distribution and level p, or None if an optional list was given up."""

    def required(self, law: DiscreteLaw, p: Fraction) -> Sequence[Point]:
        """Return the p-efficient points, or raise `SizeLimit` if there are too many."""
        if law.given_points is not None:
            return law.given_points
        points = self._lists.get((law, p))
        if points is None:
            points = self._lists[law, p] = self._enumerate(law, p, MAX_POINTS)
        return points

    def if_few(self, law: DiscreteLaw, p: Fraction) -> Sequence[Point] | None:
        """Return the p-efficient points, or None if there are too many or a tie with p cannot be decided."""
        if law.given_points is not None:
            return law.given_points
        if (law, p) not in self._lists:
            try:
                predicted_too_many = law.too_many_to_list(p, self.max_points or AUTO_POINTS)
                skip = use_route("no list of points", predicted_too_many)
                self._lists[law, p] = None if skip else self._enumerate(law, p, AUTO_POINTS)
            except (SizeLimit, Undecided):
                self._lists[law, p] = None
        return self._lists[law, p]

    def known(self, law: Law, p: Fraction) -> Sequence[Point] | None:
        """Return the p-efficient points if they were given or have been listed already, and otherwise None."""
        if law.given_points:
            return law.given_points
        return self._lists.get((law, p)) if isinstance(law, DiscreteLaw) else None

    def _enumerate(self, law: DiscreteLaw, p: Fraction, default_limit: int) -> Sequence[Point]:
        """Return the sorted p-efficient points. Raise `SizeLimit` past the user's limit, or else the default one."""
        limit = default_limit if self.max_points is None else self.max_points
        return sorted(law.efficient(p, limit, self.clock))
