"""The convergence study: the finite problems (23) and (24) on ever more points of the two level surfaces.

The paper approaches the continuous problems (19) and (20) by keeping N points of the surface {F = p} of ξ, and M points
of that of η. This module solves those finite problems exactly as N and M double, and fits a rate of convergence to the
errors. `api.converge` calls it, and `report.convergence_page` presents the result.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.clock import Clock
from ...core.numbers import Extended, approximate
from ...problems.pair import Pair
from ...recheck.exit_check import check_nonincreasing
from ..discrete.long_lists import LongLists
from ..discrete.point_table import PointTable
from .four_optima import Optima

# A rate is fitted to at most this many of the largest sizes. Fewer would leave the slope to chance, and more would
# include small sizes at which it has not settled.
_FITTED_SIZES = 6


class Sample(NamedTuple):
    """The exact optima of (23), its relaxation, the relaxation of (24), and (24), on N points of ξ and M of η."""

    N: int
    M: int
    primal: Extended
    relaxed_primal: Extended
    relaxed_dual: Extended
    dual: Extended


@dataclass(frozen=True)
class Refinement:
    """The result of a convergence study. The "size" of a step is the larger of its N and M."""

    limit: Optima
    """The optima of the continuous problems, which are solved without sampling the surfaces."""
    steps: Sequence[Sample]
    """The optima of the finite problems as N and M double together."""
    gaps: dict[tuple[int, int], float]
    """The gap between the optima of (23) and (24), for each pair (N, M) that was solved."""
    maximize: bool = False
    """True if the values are those of a maximisation, which (24) bounds from above."""

    def errors(self) -> dict[str, list[tuple[int, float]]]:
        """Return two series of pairs (size, error), with one pair for each step.

        The error in "disjunctive" is the gap between (23) and (24). That in "convexified" is how far the optimum of the
        relaxation of (23) lies outside the bounds on its limit. It is not positive if it lies within them.
        """
        limit = self.limit.relaxed_primal
        disjunctive, convexified = [], []
        for step in self.steps:
            size = max(step.N, step.M)
            disjunctive.append((size, self.gaps[step.N, step.M]))
            above_limit = gap(step.relaxed_primal, limit.upper)
            below_limit = gap(limit.lower, step.relaxed_primal)
            convexified.append((size, max(above_limit, below_limit)))
        return {"disjunctive": disjunctive, "convexified": convexified}

    def as_maximum(self) -> "Refinement":
        """Return the same study with every optimum negated, for a model that maximises."""
        limit = Optima(*(found.negated() for _, found in self.limit.items()))
        steps = [Sample(s.N, s.M, -s.primal, -s.relaxed_primal, -s.relaxed_dual, -s.dual) for s in self.steps]
        return Refinement(limit, steps, self.gaps, maximize=True)

    def fits(self) -> dict[str, "Fit | None"]:
        """Return the power law fitted to each series of `errors`, or None for a series with too few usable points."""
        return {name: fit(errors) for name, errors in self.errors().items()}

    def rates(self) -> dict[str, float | None]:
        """Return the exponent a of error ≈ C·sizeᵃ for each series of `errors`, or None where there is no fit."""
        return {name: None if line is None else line.slope for name, line in self.fits().items()}


def gap(high: Extended, low: Extended) -> float:
    """Return high − low as a float. Two equal infinite values have the gap 0."""
    return 0.0 if high == low else approximate(high - low)


class Fit(NamedTuple):
    """A fitted line log(error) = intercept + slope·log(size).

    `low` and `high` are the ends of a 95% confidence interval for the slope. `first` and `last` are the smallest and
    the largest size that were used.
    """

    slope: float
    intercept: float
    low: float
    high: float
    first: int
    last: int
    stalled: bool
    """True if the last error is more than 90% of the error two sizes before it."""

    @property
    def falls(self) -> bool:
        """True if the slope is significantly negative and the errors have not stalled."""
        return self.high < 0 and not self.stalled

    def __str__(self) -> str:
        return f"{self.slope:.2f} ({self.low:.2f} to {self.high:.2f})"


def fit(errors: Iterable[tuple[int, float]]) -> Fit | None:
    """Fit a power law to pairs (size, error), by least squares on their logarithms.

    A pair is usable if its size is at least 4 and its error is positive and finite. Only the largest usable sizes are
    fitted, since a rate is asymptotic. Return None if there are fewer than three. For n pairs, the confidence interval
    is the slope ± its standard error times the 97.5% quantile of Student's t with n − 2 degrees of freedom.
    """
    from scipy import stats

    usable = {size: error for size, error in errors if size >= 4 and 0 < error < math.inf}
    sizes = sorted(usable)[-_FITTED_SIZES:]
    if len(sizes) < 3:
        return None
    line = stats.linregress([math.log(size) for size in sizes], [math.log(usable[size]) for size in sizes])
    slope = float(line.slope)
    half_width = float(stats.t.ppf(0.975, len(sizes) - 2) * line.stderr)
    if not math.isfinite(half_width):
        # The standard error is undefined when the errors are all equal.
        half_width = 0.0
    stalled = usable[sizes[-1]] > 0.9 * usable[sizes[-3]]
    return Fit(slope, float(line.intercept), slope - half_width, slope + half_width, sizes[0], sizes[-1], stalled)


def refine(pair: Pair, grows: tuple[bool, bool], limit: Optima, clock: Clock, *, grid: bool) -> Refinement:
    """Solve (23) and (24) on the first N points and the first M cost vectors of `pair`, as N and M double together.

    `grows` says, for ξ and for η, whether its list is a sample of a surface. A list that is not is always used in full.
    `limit` holds the optima of the continuous problems. With `grid`, the gap is also found for unequal N and M.
    """
    diagonal, all_sizes = _sizes_to_solve(pair, grows, grid=grid)
    S, C = PointTable.of(pair.S), PointTable.of(pair.C)
    # Only the matrices of this pair are used, since the points and the cost vectors come from the two tables.
    blocks = Pair(pair.C[:1], pair.S[:1], **pair.blocks())
    primal_solver = LongLists(blocks, S, C)
    dual_solver = LongLists(blocks.dual(), -C, -S)

    # A solver's number of cost vectors must never fall from one call to the next. That number is M for the primal, and
    # N for the dual, whose cost vectors are minus the points.
    primal: dict[tuple[int, int], Extended] = {}
    relaxed_primal: dict[tuple[int, int], Extended] = {}
    for done, (N, M) in enumerate(sorted(all_sizes, key=lambda sizes: sizes[::-1])):
        clock.progress("sizes", done, 2 * len(all_sizes))
        primal[N, M] = primal_solver.disjunctive(N, M)
        if (N, M) in diagonal:
            relaxed_primal[N, M] = primal_solver.convexified(N, M)
    dual: dict[tuple[int, int], Extended] = {}
    relaxed_dual: dict[tuple[int, int], Extended] = {}
    for done, (N, M) in enumerate(sorted(all_sizes), len(all_sizes)):
        clock.progress("sizes", done, 2 * len(all_sizes))
        dual[N, M] = -dual_solver.disjunctive(M, N)
        if (N, M) in diagonal:
            relaxed_dual[N, M] = -dual_solver.convexified(M, N)

    steps = [Sample(*key, primal[key], relaxed_primal[key], relaxed_dual[key], dual[key]) for key in diagonal]
    for step in steps:
        _check_duality(step)
    return Refinement(limit, steps, {key: gap(primal[key], dual[key]) for key in all_sizes})


def _sizes_to_solve(
    pair: Pair, grows: tuple[bool, bool], *, grid: bool
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Return the pairs (N, M) that double together, and all the distinct pairs to solve, which include those.

    The sizes are the powers of 2 up to the length of the longest list that grows, and that length itself. The grid
    combines every second size, and the largest, for N with each of the same for M.
    """
    xi_grows, eta_grows = grows
    largest = max(len(points) for points, sampled in zip((pair.S, pair.C), grows, strict=True) if sampled)
    sizes = sorted({largest, *(2**k for k in range(largest.bit_length()))})

    def counts(N: int, M: int) -> tuple[int, int]:
        """Return (N, M), with the full length in place of either if its list does not grow."""
        return (N if xi_grows else len(pair.S)), (M if eta_grows else len(pair.C))

    diagonal = [counts(size, size) for size in sizes]
    grid_sizes = sorted({*sizes[::2], largest}) if grid else []
    on_grid = [counts(N, M) for N in grid_sizes for M in grid_sizes]
    return diagonal, list(dict.fromkeys([*diagonal, *on_grid]))


def _check_duality(step: Sample) -> None:
    """Raise `InternalError` unless the four optima obey weak duality, and the two relaxations obey strong duality."""
    optima = (step.primal, step.relaxed_primal, step.relaxed_dual, step.dual)
    check_nonincreasing(["primal", "relaxed_primal", "relaxed_dual", "dual"], [(value, value) for value in optima])
    if abs(step.relaxed_primal) != math.inf and abs(step.relaxed_dual) != math.inf:
        # The relaxations were solved separately, and finite optima must be equal. So the reverse order must hold too.
        reverse = (step.relaxed_dual, step.relaxed_primal)
        check_nonincreasing(["relaxed_dual", "relaxed_primal"], [(value, value) for value in reverse])
