"""The minimal points of an upper set of whole vectors that is known only by a test.

One coordinate rises from its floor, and the minimal points of the others are found for each of its values. Those that
were not there a step lower are new. Once they are the same as with no bound on it at all, rising gains nothing more, so
the search needs no cut-off in the tails.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from ...core.clock import Clock
from .point_output import too_many

_TESTS_PER_POINT = 6


def monotone_points(
    holds: Callable[[Sequence[float]], bool], floor: Sequence[int], limit: int, clock: Clock
) -> Iterator[tuple[int, ...]]:
    """`holds` takes infinite entries too."""
    size, tests = len(floor), 0
    last = floor[-1]

    def test(levels: Sequence[float]) -> bool:
        nonlocal tests
        if (tests := tests + 1) > _TESTS_PER_POINT * limit + 100_000:
            raise too_many(limit)
        return holds([*levels, *[math.inf] * (size - len(levels))])

    def minimal(start: tuple[float, ...]) -> set[tuple[int, ...]]:
        """Of the coordinates after these, which leave p within reach."""
        nonlocal last
        clock.check()
        if len(start) == size - 1:  # the answer for a neighbour is near
            while last > floor[-1] and test((*start, last - 1)):
                last -= 1
            while not test((*start, last)):
                last += 1
            return {(last,)}
        found: set[tuple[int, ...]] = set()
        final, before, level = minimal((*start, math.inf)), set[tuple[int, ...]](), floor[len(start)]
        while before != final:
            now = minimal((*start, level)) if before or test((*start, level)) else before
            found |= {(level, *rest) for rest in now - before}
            before, level = now, level + 1
        if len(found) > limit:
            raise too_many(limit)
        return found

    yield from minimal(())
