"""The distribution of ξ = Dη + shift for discrete η, when the components of ξ are running sums, such as demand to date.

This is a special-case route for lot sizing and other models of cumulative demand in which ξ has too many values to
tabulate. The cdf F comes from the recursion of `probability.lattice_sums`, and models are solved by the cuts of
`level_sets.cuts.running_sum_cuts`, so the values of ξ need not be listed. If D does not have this form, or if η has
few values, the general table of `convolution.py` takes over. `discrete_linear` makes that choice.
"""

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
from ...core.routes import use_route
from ...level_sets.cuts.outer_program import OuterProgram
from ...level_sets.cuts.running_sum_cuts import SumCuts
from ...level_sets.encoding import Encoding
from ...level_sets.enumeration.points_of_monotone import monotone_points
from ...probability.dependence import components, running_sums
from ...probability.enclosure import Enclosure, weakest
from ...probability.galloping import lowest_integer
from ...probability.lattice_sums import LatticeSum, Levels
from ...probability.marginals.discrete_marginals import DiscreteMarginal
from ...probability.truncated_masses import FULL_SUPPORT, MAX_ATOMS
from .atoms import Atoms
from .convolution import DiscreteLinear
from .discrete_law import DiscreteLaw

# If η has at most this many likely values, a table of them is used. Unlike the cuts, a table can give a certificate.
_FEW_VALUES = 20_000
# If the supports of η's components span at most this many steps in total, the exact value of F is cheap.
_FEW_LEVELS = 3_000
# If ξ has more components than this, its p-efficient points are listed faster from a table, where there is one.
_FEW_ROWS = 9
# Listing the p-efficient points is quicker than cuts if it has to search at most this many cells of the lattice.
_FEW_CELLS = 2_000
# The table of a single component of ξ cuts the tails of η at a probability of 2^−_MARGINAL_BITS.
_MARGINAL_BITS = 48


def discrete_linear(D: Sequence[Point], marginals: Sequence[DiscreteMarginal], shift: Point) -> DiscreteLinear:
    """Return the distribution of ξ = Dη + shift, where η has independent components with these marginals.

    It is a `RunningSumLaw` if η has many values, and every independent group of the rows of D is a running sum on a
    lattice. Otherwise it is a table of the values of ξ.
    """
    used = [marginal for marginal, column in zip(marginals, zip(*D, strict=True), strict=True) if any(column)]
    value_count = math.prod(marginal.likely_count for marginal in used)
    sums = []
    for rows in components([*map(sparse, D)]):
        periods = running_sums([D[i] for i in rows])
        running_sum = LatticeSum.of(periods, marginals) if periods else None
        if running_sum is None:
            return DiscreteLinear(D, marginals, shift, discrete_linear)
        sums.append((rows, running_sum))
    # Only logconcave sums have cuts. Without cuts a table does better, for as long as one can be built.
    has_cuts = all(running_sum.logconcave for _, running_sum in sums)
    largest_table = _FEW_VALUES if has_cuts else MAX_ATOMS
    if use_route("running sums", value_count > largest_table):
        return RunningSumLaw(D, marginals, shift, sums)
    return DiscreteLinear(D, marginals, shift, discrete_linear)


class RunningSumLaw(DiscreteLinear):
    """A distribution whose components form one or several independent running sums, so that F is a product over them.

    `sums` pairs each running sum with the indices of its components, which are rows of D. The "level" of a component
    is its value as an integer number of steps on its lattice. An infinite level leaves the component unconstrained.
    """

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
        self._places = {i: (running_sum, k) for rows, running_sum in sums for k, i in enumerate(rows)}
        """For each component of ξ, its running sum and its position among the rows of that sum."""
        self._logconcave = all(running_sum.logconcave for _, running_sum in sums)

    def _levels(self, z: Vector) -> list[int]:
        """Return, for each component i, the highest level whose value is at most zᵢ."""
        levels = []
        for i, value in enumerate(z):
            running_sum, k = self._places[i]
            levels.append(running_sum.level(k, value - self.shift[i]))
        return levels

    def _values(self, levels: Sequence[int]) -> Point:
        """Return the point z that these levels stand for."""
        z = []
        for i, (level, shift) in enumerate(zip(levels, self.shift, strict=True)):
            running_sum, k = self._places[i]
            z.append(simplest(shift + running_sum.value(k, level)))
        return tuple(z)

    def _rough_quantiles(self, tails: Sequence[float]) -> list[int]:
        """Return the lowest level that each component i exceeds with probability ≤ tails[i], up to rounding errors."""
        levels = []
        for i, tail in enumerate(tails):
            running_sum, k = self._places[i]
            levels.append(running_sum.rough_quantile(k, tail))
        return levels

    def _cdf_bounds(self, levels: Levels) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        """Yield ever tighter lower and upper bounds on F at these levels: first in floats, and then in fractions."""
        parts = [(running_sum, [levels[i] for i in rows]) for rows, running_sum in self.sums]
        lows, highs = zip(*(running_sum.bounds(part) for running_sum, part in parts), strict=True)
        # Each multiplication of floats adds a relative error of less than 2⁻⁵².
        rounding = len(parts) * 2.0**-52
        yield math.prod(lows) * (1 - rounding), min(math.prod(highs) * (1 + rounding), 1.0)
        finer = [running_sum.finer_bounds(part) for running_sum, part in parts]
        with suppress(SizeLimit):
            for factors in zip(*finer, strict=False):
                yield math.prod(low for low, _ in factors), math.prod(high for _, high in factors)

    def holds(self, levels: Levels, p: Fraction) -> bool:
        """Return whether F ≥ p at these levels. Raise `Undecided` if even the tightest bounds on F leave that open."""
        for low, high in self._cdf_bounds(levels):
            if low >= p or high < p:
                return low >= p
        raise Undecided(f"a probability is too close to p = {brief(p)} to decide which is larger")

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return self.holds(self._levels(z), p)

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        """Return bounds on F(z).

        As a special-case route, F(z) is computed exactly if all the terms of the sums have small finite supports and
        exact probabilities. Otherwise the result is the first pair of bounds within 2·`tol`, or the tightest there is.
        """
        levels = self._levels(self._point(z))
        terms = [marginal for _, running_sum in self.sums for _, marginal in running_sum.used]
        exact_and_finite = self.evidence == "exact" and all(marginal.last is not None for marginal in terms)
        total_span = sum((marginal.last or 0) - (marginal.first or 0) for marginal in terms)
        if exact_and_finite and use_route("exact cdf of sums", total_span <= _FEW_LEVELS):
            factors = []
            for rows, running_sum in self.sums:
                # With nothing cut from the supports, the lower bound is the exact value.
                exact, _ = running_sum.exact_bounds([levels[i] for i in rows], FULL_SUPPORT)
                factors.append(exact)
            return Enclosure.exactly(math.prod(factors))
        for low, high in self._cdf_bounds(levels):
            if high - low <= 2 * tol:
                break
        evidence = "exact" if low == high else weakest([self.evidence, "enclosed"])
        return Enclosure(Fraction(low), Fraction(high), evidence)

    def _lowest_level(self, i: int, levels: list[float], guess: int, p: Fraction) -> int:
        """Return the lowest level of component i at which F ≥ p, with the other components at `levels`.

        Such a level must exist. The search for it starts at `guess`.
        """
        return lowest_integer(lambda level: self.holds([*levels[:i], level, *levels[i + 1 :]], p), guess)

    def _floor_levels(self, p: Fraction) -> list[int]:
        """Return the level of each component's p-quantile, exactly."""
        guesses = self._rough_quantiles([float(1 - p)] * self.dimension)
        return [self._lowest_level(i, [math.inf] * self.dimension, guess, p) for i, guess in enumerate(guesses)]

    def floor(self, p: Fraction) -> Point:
        """Return the marginal p-quantiles."""
        return self._values(self._floor_levels(p))

    def lowered(self, point: Point, p: Fraction) -> Point:
        """Return a p-efficient point at or below a point with F ≥ p, by lowering each coordinate in turn."""
        levels = self._levels(point)
        for i, level in enumerate(levels):
            levels[i] = self._lowest_level(i, list(levels), level, p)
        return self._values(levels)

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point with F ≥ p whose components are exceeded with probabilities roughly proportional to `shares`.

        It starts from Bonferroni's inequality, with tails that sum to just under 1 − p. That is conservative for
        correlated components, so all tails are then enlarged by 15% at a time for as long as F ≥ p still holds.
        """
        tails = float(1 - p) * shares / shares.sum()
        levels = self._rough_quantiles((0.99 * tails).tolist())
        while tails.max() < 1:
            tails = 1.15 * tails
            lower_levels = self._rough_quantiles(tails.tolist())
            if not self.holds(lower_levels, p):
                break
            levels = lower_levels
        if not self.holds(levels, p):
            raise Undecided(f"p = {brief(p)} is too close to 1 for this distribution")
        return self._values(levels)

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        """Guess whether listing the p-efficient points would not pay. Cuts are quicker than all but the shortest lists.

        The points lie roughly in the box from the p-quantiles to the quantiles with a thousandth of that tail. The
        other coordinates of a point determine any one of them, so the box's longest side is left out of its size.
        """
        tops = self._rough_quantiles([float(1 - p) / 1000] * self.dimension)
        widths = sorted(top - bottom + 1 for bottom, top in zip(self._floor_levels(p), tops, strict=True))
        cells = math.prod(widths[:-1])
        return cells > (_FEW_CELLS if self._logconcave else 1000 * limit)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """Return an iterator over the p-efficient points.

        As a special-case route, they are listed from a table of the values of ξ if there are many periods of small
        demands: more than `_FEW_ROWS` components, with few enough values to tabulate. Otherwise they come from a search
        of the lattice that only tests F ≥ p.
        """
        if use_route("listing sums from a table", self.dimension > _FEW_ROWS) and self._has_table():
            return super().efficient(p, limit, clock)
        efficient_levels = monotone_points(lambda levels: self.holds(levels, p), self._floor_levels(p), limit, clock)
        return map(self._values, efficient_levels)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        """Return the MILP encoding of the table of ξ's values if there is one, and else that of the listed points."""
        return super().encoding(p, clock) if self._has_table() else DiscreteLaw.encoding(self, p, clock)

    def _has_table(self) -> bool:
        """Return whether all supports are finite and the table of ξ's values fits its size limit, by building it."""
        with suppress(SizeLimit):
            return all(marginal.last is not None for marginal in self.marginals) and bool(next(self.tables()))
        return False

    def outer_program(self, p: Fraction) -> OuterProgram:
        origin = self._values([0] * self.dimension)
        return SumCuts(self.sums, origin, self._floor_levels(p), p, lambda levels: self.holds(levels, p))

    def atoms_of(self, i: int) -> Atoms:
        """Return a table of component i alone, from the convolution of the increments of its sum."""
        running_sum, k = self._places[i]
        values, weights, total = running_sum.row_distribution(k, _MARGINAL_BITS)
        return Atoms([(simplest(self.shift[i] + value),) for value in values], weights, total)
