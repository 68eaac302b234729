"""ξ = Dη for discrete η, where the rows are running sums, such as the demand to date. No value of ξ is listed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from ...certificates.rationals import Vector, simplest
from ...core.clock import Clock
from ...core.errors import SizeLimit, Undecided
from ...core.floats import Floats
from ...core.input_types import VectorLike
from ...core.matrix import sparse
from ...core.numbers import Point, brief
from ...core.routes import takes
from ...level_sets.cuts.outer_program import OuterProgram
from ...level_sets.cuts.running_sum_cuts import SumCuts
from ...level_sets.encoding import Encoding
from ...level_sets.enumeration.points_of_monotone import monotone_points
from ...probability.dependence import components, running_sums
from ...probability.enclosure import Enclosure, weakest
from ...probability.galloping import lowest_integer
from ...probability.lattice_sums import LatticeSum, Levels
from ...probability.marginals.discrete_marginals import DiscreteMarginal
from ...probability.truncated_masses import MAX_ATOMS, WHOLE_SUPPORT
from .atoms import Atoms
from .convolution import DiscreteLinear
from .discrete_law import DiscreteLaw

_FEW_VALUES = 20_000  # of η: up to here a table of them serves, which the checker can follow
_FEW_LEVELS = 3_000  # in all supports together: up to here an exact probability is cheap
_FEW_ROWS = 9  # with more, the points are listed faster from a table, where there is one
_SHORT_LIST = 2_000  # cells of the grid that a listing would search
_MARGINAL_BITS = 48


def discrete_linear(D: Sequence[Point], marginals: Sequence[DiscreteMarginal], shift: Point) -> DiscreteLinear:
    """As running sums if it has many values and that form, and otherwise as a table."""
    used = [marginal for marginal, column in zip(marginals, zip(*D, strict=True), strict=True) if any(column)]
    count = math.prod(marginal.likely_count for marginal in used)
    sums = []
    for rows in components([*map(sparse, D)]):
        periods = running_sums([D[i] for i in rows])
        if not (periods and (found := LatticeSum.of(periods, marginals))):
            return DiscreteLinear(D, marginals, shift, discrete_linear)
        sums.append((rows, found))
    has_cuts = all(own.logconcave for _, own in sums)  # without them a table does better, where there is one
    if takes("running sums", count > (_FEW_VALUES if has_cuts else MAX_ATOMS)):
        return Cumulative(D, marginals, shift, sums)
    return DiscreteLinear(D, marginals, shift, discrete_linear)


class Cumulative(DiscreteLinear):
    """One or several independent sums. A level is a row's value in steps of its lattice."""

    solved_by_cuts = True

    def __init__(
        self,
        D: Sequence[Point],
        marginals: Sequence[DiscreteMarginal],
        shift: Point,
        sums: Sequence[tuple[list[int], LatticeSum]],
    ) -> None:
        super().__init__(D, marginals, shift, discrete_linear)
        self.sums = sums
        self._places = {i: (own, k) for rows, own in sums for k, i in enumerate(rows)}
        self._logconcave = all(own.logconcave for _, own in sums)

    def _levels(self, z: Vector) -> list[int]:
        return [self._places[i][0].level(self._places[i][1], value - self.shift[i]) for i, value in enumerate(z)]

    def _values(self, levels: Sequence[int]) -> Point:
        places = (self._places[i] for i in range(self.dimension))
        triples = zip(places, levels, self.shift, strict=True)
        return tuple(simplest(shift + own.value(k, level)) for (own, k), level, shift in triples)

    def _quantiles(self, tails: Sequence[float]) -> list[int]:
        return [self._places[i][0].rough_quantile(self._places[i][1], tail) for i, tail in enumerate(tails)]

    def _bounds(self, levels: Levels) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        """Ever closer ones on F."""
        parts = [(own, [levels[i] for i in rows]) for rows, own in self.sums]
        lows, highs = zip(*(own.bounds(part) for own, part in parts), strict=True)
        rounding = len(parts) * 2.0**-52
        yield math.prod(lows) * (1 - rounding), min(math.prod(highs) * (1 + rounding), 1.0)
        finer = [own.finer_bounds(part) for own, part in parts]
        with suppress(SizeLimit):
            for each in zip(*finer, strict=False):
                yield math.prod(low for low, _ in each), math.prod(high for _, high in each)

    def holds(self, levels: Levels, p: Fraction) -> bool:
        for low, high in self._bounds(levels):
            if low >= p or high < p:
                return low >= p
        raise Undecided(f"a probability is too close to p = {brief(p)} to tell which is larger")

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return self.holds(self._levels(z), p)

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        levels = self._levels(self._point(z))
        terms = [marginal for _, own in self.sums for _, marginal in own.used]
        finite = self.evidence == "exact" and all(marginal.last is not None for marginal in terms)
        few = sum((marginal.last or 0) - (marginal.first or 0) for marginal in terms) <= _FEW_LEVELS
        if finite and takes("exact cdf of sums", few):
            each = (own.exact_bounds([levels[i] for i in rows], WHOLE_SUPPORT)[0] for rows, own in self.sums)
            return Enclosure.exactly(math.prod(each))
        for low, high in self._bounds(levels):
            if high - low <= 2 * tol:
                break
        return Enclosure(
            Fraction(low), Fraction(high), "exact" if low == high else weakest([self.evidence, "enclosed"])
        )

    def _lowest(self, i: int, levels: list[float], guess: int, p: Fraction) -> int:
        """The lowest level of row i that reaches p, with the others at these. There must be one."""
        return lowest_integer(lambda level: self.holds([*levels[:i], level, *levels[i + 1 :]], p), guess)

    def _floor(self, p: Fraction) -> list[int]:
        guesses = self._quantiles([float(1 - p)] * self.dimension)
        return [self._lowest(i, [math.inf] * self.dimension, guess, p) for i, guess in enumerate(guesses)]

    def floor(self, p: Fraction) -> Point:
        return self._values(self._floor(p))

    def lowered(self, point: Point, p: Fraction) -> Point:
        levels = self._levels(point)
        for i, level in enumerate(levels):
            levels[i] = self._lowest(i, list(levels), level, p)
        return self._values(levels)

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Bonferroni's tails, widened for as long as p is still reached."""
        tails = float(1 - p) * shares / shares.sum()
        levels = self._quantiles((0.99 * tails).tolist())
        while tails.max() < 1 and self.holds(wider := self._quantiles((tails := 1.15 * tails).tolist()), p):
            levels = wider
        if not self.holds(levels, p):
            raise Undecided(f"p = {brief(p)} is too close to 1 for this law")
        return self._values(levels)

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        """Cuts are quicker than all but the shortest lists."""
        top = self._quantiles([float(1 - p) / 1000] * self.dimension)
        cells = math.prod(sorted(high - low + 1 for low, high in zip(self._floor(p), top, strict=True))[:-1])
        return cells > (_SHORT_LIST if self._logconcave else 1000 * limit)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        if takes("listing sums from a table", self.dimension > _FEW_ROWS) and self._has_table():
            return super().efficient(p, limit, clock)
        found = monotone_points(lambda levels: self.holds(levels, p), self._floor(p), limit, clock)
        return map(self._values, found)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        return super().encoding(p, clock) if self._has_table() else DiscreteLaw.encoding(self, p, clock)

    def _has_table(self) -> bool:
        """Whether it is finite, and its values can be listed after all."""
        with suppress(SizeLimit):
            return all(marginal.last is not None for marginal in self.marginals) and bool(next(self.tables()))
        return False

    def outer_program(self, p: Fraction) -> OuterProgram:
        origin = self._values([0] * self.dimension)
        return SumCuts(self.sums, origin, self._floor(p), p, lambda levels: self.holds(levels, p))

    def atoms_of(self, i: int) -> Atoms:
        own, k = self._places[i]
        values, weights, total = own.law_of_row(k, _MARGINAL_BITS)
        return Atoms([(simplest(self.shift[i] + value),) for value in values], weights, total)
