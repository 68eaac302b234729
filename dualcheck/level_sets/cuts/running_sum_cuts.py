"""An outer approximation of {F ≥ p} for running sums, such as the demand to date, by cuts on integer variables.

`laws.discrete.running_sums` builds it. The components of ξ form one or more independent running sums, so F is the
product of their cdfs. A component's "level" is its value in steps of its lattice, and its "height" is its level above
the floor, which is its p-quantile. The "loss" of a sum is −log of its cdf, as a fraction of the "budget" −log p. Thus
F ≥ p holds when the losses add up to at most 1.

Let each increment of a sum have a logconcave distribution on the integers. The path S then has a distribution with
P(S)·P(S′) ≤ P(⌊(S + S′)/2⌋)·P(⌈(S + S′)/2⌉). By the discrete Prékopa–Leindler inequality (Klartag and Lehec), the
probability of staying between bounds u inherits this: its logarithm is L♮-concave in u. In r dimensions, such a
function lies below the plane through any r + 1 integer points that rise by one in each coordinate in turn. Those planes
are the cuts, and there is one through every point. Where no such cut is available, an integer point with F < p is
excluded, together with all points below it, by a disjunction.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ...certificates.rationals import Vector
from ...core.floats import Floats, floats
from ...core.numbers import Point
from ...probability.ball_arithmetic import loss_budget
from ...probability.lattice_sums import LatticeSum, Levels
from .outer_program import OuterProgram, PointSet

# The top of a component's range lies where its upper tail is this fraction of min(p, 1 − p). Any higher level is
# represented by that top.
_TOP_TAIL = 1e-11
# Coefficients are rounded outward to multiples of 1/_GRID of the budget.
_GRID = 2**32
# A cut must be violated by this fraction of the budget. One that a solver could satisfy within its tolerances would be
# generated again and again.
_MIN_VIOLATION = 1e-5
# A height that exceeds an integer by less than this counts as that integer.
_INTEGRALITY = 1e-6
# If a point loses more than this many budgets, a cut that is taken nearer to the level set is a better one.
_MAX_LOSS_AT_CUT = 3.0


class SumCuts(OuterProgram):
    """The MILP relaxation whose variables are the integer height of each component, and then the loss of each sum.

    `sums` pairs each running sum with the indices of its components (its rows in ξ = Dη). `origin` is the point at
    which all levels are 0, and `floor` holds the lowest level that each component can have in the level set. `holds`
    decides whether F ≥ p at given levels.
    """

    def __init__(
        self,
        sums: Sequence[tuple[list[int], LatticeSum]],
        origin: Point,
        floor: Sequence[int],
        p: Fraction,
        holds: Callable[[Levels], bool],
    ) -> None:
        super().__init__(origin)
        self.sums, self.holds = sums, holds
        self.budget = loss_budget(p)
        # The dtype object keeps Python's integers, which stay exact where floats would round.
        self.floor = np.array(floor, object)
        self.max_heights = np.zeros(len(floor), int)
        # This bounds the probability that some component exceeds the top of its range.
        tails = 0.0
        for rows, running_sum in sums:
            for k, i in enumerate(rows):
                top = max(running_sum.rough_quantile(k, _TOP_TAIL * float(min(p, 1 - p))), floor[i]) + 1
                only_this_bounded = [top if other == k else math.inf for other in range(running_sum.size)]
                cdf_at_top, _ = running_sum.bounds(only_this_bounded)
                tails = tails + 1 - cdf_at_top
                self.max_heights[i] = top - floor[i]
                self.origin[i] += running_sum.units[k] * floor[i]
                self.steps[i] = {i: running_sum.units[k]}
        self.heights = self.integer_variables([0] * len(floor), self.max_heights.tolist())
        self.losses = self.variables([0] * len(sums))
        # Capping the levels at their tops lowers F by at most `tails`, so the losses may add up to −log(p − tails). If
        # the tails are not small beside p, the losses are left unconstrained.
        if tails < p / 4:
            max_total_loss = loss_budget(p - Fraction(1.01 * tails)) / self.budget
            self.row(dict.fromkeys(self.losses, 1), None, Fraction(math.ceil(max_total_loss * _GRID) + 1, _GRID))
        self._excluded: set[tuple[int, ...]] = set()

    def refine(self, values: Vector, *, integral: bool) -> bool:
        """Add a cut for each sum whose loss this solution understates, and return whether anything was added.

        If there is no such cut, an integer solution (`integral`) with F < p is excluded by a disjunction instead.
        """
        solution = floats(values[: self.losses.stop])
        heights = solution[self.heights].round() if integral else solution[self.heights].clip(0, self.max_heights)
        if integral and self._holds_at(heights):
            return False
        added = [self._cut(sum_index, heights, solution[loss]) for sum_index, loss in enumerate(self.losses)]
        return any(added) or (integral and self._exclude(heights.astype(int)))

    def _holds_at(self, heights: Floats) -> bool:
        """Return whether F ≥ p at these heights of all the components, rounded down."""
        return self.holds(self._levels(heights))

    def _levels(self, heights: Floats, rows: list[int] | slice = slice(None)) -> list[int]:
        """Return the levels of the components `rows`, given their heights above the floor, which are rounded down."""
        return [low + math.floor(steps) for low, steps in zip(self.floor[rows], heights.tolist(), strict=True)]

    def _cut(self, sum_index: int, all_heights: Floats, claimed_loss: float) -> bool:
        """Add a cut for one sum if it cuts off the solution with these heights and this loss. Return whether it did.

        Let h be the heights of the sum's components, and f(h) = log F(h) / budget, where F is the sum's cdf. Take the
        simplex of integer points around the solution, with the first corner c. The plane through the values of f at its
        corners has some slopes g, and f(h) ≤ f(c) + g·(h − c) at every integer h, because f is L♮-concave. This plane
        is a piece of the Lovász extension of f. With loss ≥ −f(h), the cut is

            loss + g·h ≥ −f(c) + g·c.

        Only bounds on f and g are known. Heights are never negative, so the cut stays valid with an upper bound on g on
        the left, and a lower bound on each term on the right.
        """
        rows, running_sum = self.sums[sum_index]
        if not running_sum.logconcave:
            return False
        heights = all_heights[rows]
        signs = np.array(running_sum.signs)
        corners, order = _simplex_around(self._raised_towards_level_set(sum_index, heights), signs)

        cdf_low, cdf_high = np.array([running_sum.bounds(self._levels(corner, rows)) for corner in corners]).T
        if cdf_low.min() <= 0:
            return False
        # The logarithms are not positive, so these factors move both bounds outward to cover their rounding errors.
        f_low = np.log(cdf_low) * (1 + 1e-14) / self.budget
        f_high = np.log(cdf_high) * (1 - 1e-14) / self.budget
        slopes_low, slopes_high = _slope_bounds(f_low, f_high, order, signs)

        first_corner = corners[0]
        slope_terms = np.where(first_corner > 0, slopes_low, slopes_high) * first_corner
        terms = [-f_high[0], *slope_terms]
        rounding = 1e-14 * np.abs(terms).sum()
        bound_on_grid = math.floor((math.fsum(terms) - rounding) * _GRID)
        if claimed_loss + slopes_high @ heights > bound_on_grid / _GRID - _MIN_VIOLATION:
            return False
        height_terms = {i: Fraction(slope) for i, slope in zip(rows, slopes_high.tolist(), strict=True) if slope}
        self.row({self.losses[sum_index]: 1, **height_terms}, Fraction(bound_on_grid, _GRID))
        return True

    def _raised_towards_level_set(self, sum_index: int, heights: Floats) -> Floats:
        """Raise all the heights of one sum by 1/2 at a time, until its loss is at most `_MAX_LOSS_AT_CUT`.

        No height passes its maximum, and the search stops after 200 steps in any case.
        """
        rows, running_sum = self.sums[sum_index]
        max_heights = self.max_heights[rows]
        for _ in range(200):
            cdf_low, _ = running_sum.bounds(self._levels(heights, rows))
            if cdf_low >= math.exp(-_MAX_LOSS_AT_CUT * self.budget):
                break
            heights = np.minimum(heights + 0.5, max_heights)
        return heights

    def _exclude(self, heights: np.ndarray) -> bool:
        """Exclude an integer point with F < p and all points below it, and return whether a constraint was added.

        The array `heights` is first raised, one coordinate at a time, to a maximal point m that still has F < p. Every
        point of the level set then satisfies the disjunction "hᵢ ≥ mᵢ + 1 for some i". With new binaries bᵢ, that is
        written as Σbᵢ ≥ 1 and hᵢ ≥ (mᵢ + 1)bᵢ. A maximum height stands for all higher ones, so it is tested as
        infinite, and gets no binary.
        """

        def below_p() -> bool:
            levels = zip(self._levels(heights), heights < self.max_heights, strict=True)
            return not self.holds([level if below_top else math.inf for level, below_top in levels])

        if not below_p():
            return False
        for i in range(len(heights)):
            while heights[i] < self.max_heights[i] and below_p():
                heights[i] += 1
            if not below_p():
                heights[i] -= 1
        if tuple(heights) in self._excluded:
            return False
        self._excluded.add(tuple(heights))
        can_rise = np.flatnonzero(heights < self.max_heights).tolist()
        binaries = self.integer_variables([0] * len(can_rise), [1] * len(can_rise))
        self.row(dict.fromkeys(binaries, 1), 1)
        for i, binary in zip(can_rise, binaries, strict=True):
            self.row({i: 1, binary: -int(heights[i]) - 1}, 0)
        return True

    def nearby(self, values: Vector) -> Iterator[PointSet]:
        """Yield integer points near a fractional solution that have F ≥ p.

        The heights are rounded at a common threshold: those whose fractional part exceeds it go up, and the others go
        down. For an L♮-concave log F such roundings lose the least. Lowering the threshold gives a rising chain of
        points, and the first with F ≥ p is yielded. So is each point with F ≥ p that lies one step above the point
        before it in the chain, since one of those may be cheaper.
        """
        too_low = None
        for point in self._rising_roundings(floats(values[: self.heights.stop])):
            if self._holds_at(point):
                yield self._single_point(point)
                if too_low is not None:
                    one_step_up = too_low + np.eye(len(point))
                    yield from map(self._single_point, filter(self._holds_at, one_step_up))
                return
            too_low = point

    def _rising_roundings(self, heights: Floats) -> Iterator[Floats]:
        """Yield ⌈heights − θ⌉ for falling θ, at each θ where that changes, until every height is at its maximum."""
        shifted = heights - _INTEGRALITY
        thresholds = np.unique([*shifted % 1, 1])[::-1]
        for rise in count():
            for threshold in thresholds:
                point = np.ceil(shifted - threshold + rise).clip(0, self.max_heights)
                yield point
                if (point == self.max_heights).all():
                    return

    def _single_point(self, heights: Floats) -> PointSet:
        """Return the set that holds only the point with these integer heights."""
        return PointSet(self.point(heights.astype(int).tolist()))


def _simplex_around(heights: Floats, signs: NDArray[np.int_]) -> tuple[Floats, NDArray[np.intp]]:
    """Return the r + 1 integer corners of a simplex that contains a point in r dimensions, and the order of its edges.

    The simplex is that of the Freudenthal (Kuhn) triangulation in the coordinates u = signs·heights. The sign is −1 for
    a component that bounds its sum from below, so u rises with the bounds on the sum, in which log F is L♮-concave.

    The first corner is ⌊u⌋. Each further corner adds 1 to one more coordinate of u, in decreasing order of their
    fractional parts. The corners are returned as rows of heights, and `order[j]` is the coordinate in which corner
    j + 1 differs from corner j.
    """
    dimension = len(heights)
    signed = signs * heights
    rounded_down = np.floor(signed)
    # The last key sorts first, and the index breaks ties.
    order = np.lexsort((np.arange(dimension), rounded_down - signed))
    corners: Floats = np.tile(signs * rounded_down, (dimension + 1, 1))
    for corner, k in enumerate(order, 1):
        corners[corner:, k] += signs[k]
    return corners, order


def _slope_bounds(
    f_low: Floats, f_high: Floats, order: NDArray[np.intp], signs: NDArray[np.int_]
) -> tuple[Floats, Floats]:
    """Return lower and upper bounds on the slopes of the plane through the values of f at the corners of a simplex.

    `f_low` and `f_high` bound f at each corner. From corner j to corner j + 1, only the coordinate k = order[j]
    changes, by signs[k]. So its slope is signs[k]·(fⱼ₊₁ − fⱼ). The lower bounds are at least 0, since f rises with
    every height. The upper bounds become coefficients of a cut, so they are rounded up to the grid.
    """
    least_change = f_low[1:] - f_high[:-1]
    greatest_change = f_high[1:] - f_low[:-1]
    # A negative sign swaps the two ends of an interval, so they are sorted again by min and max.
    interval_ends = np.array([least_change, greatest_change]) * signs[order]
    slopes_low, slopes_high = np.zeros((2, len(order)))
    slopes_low[order] = interval_ends.min(axis=0).clip(0)
    slopes_high[order] = np.ceil(interval_ends.max(axis=0) * _GRID + 1e-3) / _GRID
    return slopes_low, slopes_high
