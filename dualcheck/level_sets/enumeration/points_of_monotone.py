"""Enumeration of the minimal points of an upper set of integer vectors that is known only through a membership test.

An upper set, such as {z: F(z) ≥ p}, contains every vector above any of its members. The search is a recursion on the
coordinates. The first coordinate rises from its lower bound, and for each of its values the minimal points of the
remaining coordinates are found. Those that were not minimal one step lower give new minimal points. Once they are the
same as with the first coordinate at infinity, raising it gains nothing more, so the search needs no cut-off in the
tails.

`laws.discrete.running_sums` uses this to list its p-efficient points.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from ...core.clock import Clock
from .point_output import too_many

# The search may make this many membership tests for each point that its limit allows, plus a fixed number.
_TESTS_PER_POINT = 6


def monotone_points(
    holds: Callable[[Sequence[float]], bool], floor: Sequence[int], limit: int, clock: Clock
) -> Iterator[tuple[int, ...]]:
    """Yield the minimal integer vectors at which the monotone test `holds` is true.

    `holds` must also accept infinite entries, and `floor` must be a lower bound on every vector that passes it. Raise
    `SizeLimit` if there are more than `limit` points, or if the number of tests grows out of proportion to that limit.
    """
    size = len(floor)
    tests = 0
    # The value of the last coordinate is kept between calls, since neighbouring prefixes have nearby answers.
    last = floor[-1]

    def test(levels: Sequence[float]) -> bool:
        """Return whether the test holds with these leading coordinates, and all the others at infinity."""
        nonlocal tests
        tests += 1
        if tests > _TESTS_PER_POINT * limit + 100_000:
            raise too_many(limit)
        return holds([*levels, *[math.inf] * (size - len(levels))])

    def minimal_suffixes(prefix: tuple[float, ...]) -> set[tuple[int, ...]]:
        """Return the minimal values of the remaining coordinates, given leading coordinates that pass `test`."""
        nonlocal last
        clock.check()
        if len(prefix) == size - 1:
            while last > floor[-1] and test((*prefix, last - 1)):
                last -= 1
            while not test((*prefix, last)):
                last += 1
            return {(last,)}
        found: set[tuple[int, ...]] = set()
        at_infinity = minimal_suffixes((*prefix, math.inf))
        previous: set[tuple[int, ...]] = set()
        level = floor[len(prefix)]
        while previous != at_infinity:
            # Once one level has passed the test, all higher levels pass it too.
            if previous or test((*prefix, level)):
                current = minimal_suffixes((*prefix, level))
                found |= {(level, *suffix) for suffix in current - previous}
                previous = current
            level += 1
        if len(found) > limit:
            raise too_many(limit)
        return found

    yield from minimal_suffixes(())
