"""{F ≥ p} for running sums, by cuts on whole levels.

Let each step of a sum have a logconcave law on the integers. The path S then has a law with
P(S)·P(S′) ≤ P(⌊(S + S′)/2⌋)·P(⌈(S + S′)/2⌉). By the discrete Prékopa–Leindler inequality (Klartag and Lehec),
the probability of staying between bounds u inherits this: its log is L♮-concave in u. Such a
function lies below the plane through any r + 1 points that rise by one in each coordinate in turn. Those planes are the
cuts, and there is one through every point. Where there is none to be had, the point is excluded with all below it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count

import numpy as np

from ...certificates.rationals import Vector
from ...core.floats import Floats, floats
from ...core.numbers import Point
from ...probability.ball_arithmetic import allowance
from ...probability.lattice_sums import LatticeSum, Levels
from .outer_program import OuterProgram, PointSet

_TOP_TAIL = 1e-11  # of the lesser of p and 1 − p: a level above its top counts as the top
_GRID = 2**32  # coefficients are rounded outward to this, in units of −log p
_VIOLATED = 1e-5  # in those units; a cut that a solver could satisfy within its tolerances would come again and again
_INTEGRALITY = 1e-6
_DEEP = 3.0  # from a point that loses this many times too much, a cut nearer to the set is a better one


class SumCuts(OuterProgram):
    """The variables are each row's level above its floor, and each sum's loss −log F as a share of −log p."""

    def __init__(
        self,
        sums: Sequence[tuple[list[int], LatticeSum]],
        origin: Point,
        floor: Sequence[int],
        p: Fraction,
        holds: Callable[[Levels], bool],
    ) -> None:
        super().__init__(origin)
        self.sums, self.holds, self.budget = sums, holds, allowance(p)
        self.floor = np.array(floor, object)  # Python's integers, which stay exact where floats would round
        self.room, tails = np.zeros(len(floor), int), 0.0
        for rows, own in sums:
            for k, i in enumerate(rows):
                top = max(own.rough_quantile(k, _TOP_TAIL * float(min(p, 1 - p))), floor[i]) + 1
                alone = [top if other == k else math.inf for other in range(own.size)]
                self.room[i], tails = top - floor[i], tails + 1 - own.bounds(alone)[0]
                self.origin[i] += own.units[k] * floor[i]
                self.steps[i] = {i: own.units[k]}
        self.levels = self.whole([0] * len(floor), self.room.tolist())
        self.losses = self.variables([0] * len(sums))
        # Holding the levels to their tops loses at most the tails above them.
        if tails < p / 4:
            most = allowance(p - Fraction(1.01 * tails)) / self.budget
            self.row(dict.fromkeys(self.losses, 1), None, Fraction(math.ceil(most * _GRID) + 1, _GRID))
        self._excluded: set[tuple[int, ...]] = set()

    def refine(self, values: Vector, *, whole: bool) -> bool:
        at = floats(values[: self.losses.stop])
        point = at[self.levels].round() if whole else at[self.levels].clip(0, self.room)
        if whole and self._holds(point):
            return False
        cut = [self._cut(number, point, at[loss]) for number, loss in enumerate(self.losses)]
        return any(cut) or (whole and self._exclude(point.astype(int)))

    def _holds(self, point: Floats) -> bool:
        return self.holds(self._levels(point))

    def _levels(self, point: Floats, rows: list[int] | slice = slice(None)) -> list[int]:
        """Return the levels of these rows, from their steps above the floor, which are rounded down."""
        return [low + math.floor(steps) for low, steps in zip(self.floor[rows], point.tolist(), strict=True)]

    def _cut(self, number: int, point: Floats, loss: float) -> bool:
        """For one sum. Return whether it cuts off the point with that loss."""
        rows, own = self.sums[number]
        if not own.logconcave:
            return False
        here, room = point[rows], self.room[rows]
        through = here
        for _ in range(200):
            if own.bounds(self._levels(through, rows))[0] >= math.exp(-_DEEP * self.budget):
                break
            through = np.minimum(through + 0.5, room)
        signs = np.array(own.signs)
        start = np.floor(signs * through)
        order = np.lexsort((np.arange(len(rows)), start - signs * through))
        path = np.tile(signs * start, (len(rows) + 1, 1))
        for step, k in enumerate(order, 1):
            path[step:, k] += signs[k]
        low, high = np.array([own.bounds(self._levels(corner, rows)) for corner in path]).T
        if low.min() <= 0:
            return False
        low, high = np.log(low) * (1 + 1e-14) / self.budget, np.log(high) * (1 - 1e-14) / self.budget
        rises = np.array([low[1:] - high[:-1], high[1:] - low[:-1]]) * signs[order]
        least, steepest = np.zeros((2, len(rows)))
        least[order], steepest[order] = rises.min(axis=0).clip(0), np.ceil(rises.max(axis=0) * _GRID + 1e-3) / _GRID
        # The true slopes lie between the two, and the levels are never negative.
        terms = [-high[0], *(np.where(path[0] > 0, least, steepest) * path[0])]
        bound = math.floor((math.fsum(terms) - 1e-14 * np.abs(terms).sum()) * _GRID)
        if loss + steepest @ here > bound / _GRID - _VIOLATED:
            return False
        slopes = {i: Fraction(slope) for i, slope in zip(rows, steepest.tolist(), strict=True) if slope}
        self.row({self.losses[number]: 1, **slopes}, Fraction(bound, _GRID))
        return True

    def _exclude(self, point: np.ndarray) -> bool:
        """Some level must be higher than in a highest point that misses p. A top stands for all above it."""

        def misses() -> bool:
            levels = zip(self._levels(point), point < self.room, strict=True)
            return not self.holds([level if below_top else math.inf for level, below_top in levels])

        if not misses():
            return False
        for i in range(len(point)):
            while point[i] < self.room[i] and misses():
                point[i] += 1
            point[i] -= not misses()
        if tuple(point) in self._excluded:
            return False
        self._excluded.add(tuple(point))
        rows = np.flatnonzero(point < self.room).tolist()
        chosen = self.whole([0] * len(rows), [1] * len(rows))
        self.row(dict.fromkeys(chosen, 1), 1)
        for i, binary in zip(rows, chosen, strict=True):
            self.row({i: 1, binary: -int(point[i]) - 1}, 0)
        return True

    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """Yield integer points near a fractional solution that have F ≥ p.

        The levels are rounded at a common threshold: those whose fractional part exceeds it go up, and the others go
        down. For an L♮-concave log F such roundings lose the least. Lowering the threshold gives a rising chain of
        points, and the first with F ≥ p is yielded. So is each point with F ≥ p that lies one step above the point
        before it in the chain, since one of those may be cheaper.
        """
        too_low = None
        for point in self._rising_roundings(floats(values[: self.levels.stop])):
            if self._holds(point):
                yield self._single_point(point)
                if too_low is not None:
                    one_step_up = too_low + np.eye(len(point))
                    yield from map(self._single_point, filter(self._holds, one_step_up))
                return
            too_low = point

    def _rising_roundings(self, levels: Floats) -> Iterator[Floats]:
        """Yield ⌈levels − θ⌉ for falling θ, at each θ where that changes, until every level is at its top."""
        shifted = levels - _INTEGRALITY  # A level just above an integer counts as that integer.
        thresholds = np.unique([*shifted % 1, 1])[::-1]
        for rise in count():
            for threshold in thresholds:
                point = np.ceil(shifted - threshold + rise).clip(0, self.room)
                yield point
                if (point == self.room).all():
                    return

    def _single_point(self, levels: Floats) -> PointSet:
        return PointSet(self.point(levels.astype(int).tolist()))
