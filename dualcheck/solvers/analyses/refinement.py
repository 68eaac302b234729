"""(23) and (24) on ever more points of the two level surfaces."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.clock import Clock
from ...core.numbers import Extended, approximate
from ...problems.pair import Pair
from ...recheck.exit_check import check_falling
from ..discrete.long_lists import LongLists
from ..discrete.point_table import PointTable
from .four_optima import Optima

_FITTED = 6  # sizes: fewer leave the slope to chance, and more reach back to where it has not settled


class Sample(NamedTuple):
    """The exact values of (23), its relaxation, the relaxation of (24), and (24), on N and M points."""

    N: int
    M: int
    primal: Extended
    relaxed_primal: Extended
    relaxed_dual: Extended
    dual: Extended


@dataclass(frozen=True)
class Refinement:
    limit: Optima
    """The continuous problems, solved with no sampling."""
    steps: Sequence[Sample]
    """N and M doubling together."""
    gaps: dict[tuple[int, int], float]
    """How far val(23) and val(24) are apart, by (N, M)."""
    maximize: bool = False
    """Whether the values are those of a maximum, which (24) bounds from above."""

    def errors(self) -> dict[str, list[tuple[int, float]]]:
        """By size: the gap between (23) and (24), and how far the relaxation surely is from its limit."""
        limit = self.limit.relaxed_primal
        gaps = [(max(s.N, s.M), self.gaps[s.N, s.M]) for s in self.steps]
        offsets = [
            (max(s.N, s.M), max(gap(s.relaxed_primal, limit.upper), gap(limit.lower, s.relaxed_primal)))
            for s in self.steps
        ]
        return {"disjunctive": gaps, "convexified": offsets}

    def as_maximum(self) -> "Refinement":
        """The same, read as the maximum of minus the objective."""
        limit = Optima(*(found.negated() for _, found in self.limit.items()))
        steps = [Sample(s.N, s.M, -s.primal, -s.relaxed_primal, -s.relaxed_dual, -s.dual) for s in self.steps]
        return Refinement(limit, steps, self.gaps, maximize=True)

    def fits(self) -> dict[str, "Fit | None"]:
        """Power laws fitted to `errors`."""
        return {name: fit(errors) for name, errors in self.errors().items()}

    def rates(self) -> dict[str, float | None]:
        """Their exponents."""
        return {name: line and line.slope for name, line in self.fits().items()}


def gap(high: Extended, low: Extended) -> float:
    return 0.0 if high == low else approximate(high - low)


class Fit(NamedTuple):
    """A line through log error against log size, with a 95% interval on its slope."""

    slope: float
    intercept: float
    low: float
    high: float
    first: int
    last: int
    stalled: bool
    """Whether the last error is nearly as large as the one two sizes before it."""

    @property
    def falls(self) -> bool:
        return self.high < 0 and not self.stalled

    def __str__(self) -> str:
        return f"{self.slope:.2f} ({self.low:.2f} to {self.high:.2f})"


def fit(errors: Iterable[tuple[int, float]]) -> Fit | None:
    """On the largest sizes, since a rate is a limit; None with under three usable points."""
    from scipy import stats

    usable = sorted({size: error for size, error in errors if size >= 4 and 0 < error < math.inf}.items())[-_FITTED:]
    if len(usable) < 3:
        return None
    line = stats.linregress([math.log(size) for size, _ in usable], [math.log(error) for _, error in usable])
    slope, reach = float(line.slope), float(stats.t.ppf(0.975, len(usable) - 2) * line.stderr)
    reach = reach if math.isfinite(reach) else 0.0  # the errors are all equal
    stalled = usable[-1][1] > 0.9 * usable[-3][1]
    return Fit(slope, float(line.intercept), slope - reach, slope + reach, usable[0][0], usable[-1][0], stalled)


def refine(pair: Pair, grows: tuple[bool, bool], limit: Optima, clock: Clock, *, grid: bool) -> Refinement:
    """`pair` holds all the points, and `grows` says for ξ and for η whether its points are a sequence to take from."""
    most = max(len(points) for points, sampled in zip((pair.S, pair.C), grows, strict=True) if sampled)
    sizes = sorted({most, *(2**k for k in range(most.bit_length()))})

    def counts(N: int, M: int) -> tuple[int, int]:
        return N if grows[0] else len(pair.S), M if grows[1] else len(pair.C)

    coarse = sorted({*sizes[::2], most}) if grid else []
    diagonal = [counts(size, size) for size in sizes]
    wanted = list(dict.fromkeys([*diagonal, *(counts(N, M) for N in coarse for M in coarse)]))
    S, C = PointTable.of(pair.S), PointTable.of(pair.C)
    blocks = Pair(pair.C[:1], pair.S[:1], **pair.blocks())
    primal, dual = LongLists(blocks, S, C), LongLists(blocks.dual(), -C, -S)
    high, low, relaxed_high, relaxed_low = (dict[tuple[int, int], Extended]() for _ in range(4))
    # Each side goes through its own costs in rising order, and the dual's costs are the points.
    for done, (N, M) in enumerate(sorted(wanted, key=lambda sizes: sizes[::-1])):
        clock.progress("sizes", done, 2 * len(wanted))
        high[N, M] = primal.disjunctive(N, M)
        if (N, M) in diagonal:
            relaxed_high[N, M] = primal.convexified(N, M)
    for done, (N, M) in enumerate(sorted(wanted), len(wanted)):
        clock.progress("sizes", done, 2 * len(wanted))
        low[N, M] = -dual.disjunctive(M, N)
        if (N, M) in diagonal:
            relaxed_low[N, M] = -dual.convexified(M, N)
    steps = [Sample(*key, high[key], relaxed_high[key], relaxed_low[key], low[key]) for key in diagonal]
    for step in steps:
        check_falling(Sample._fields[2:], [(value, value) for value in step[2:]])
        if math.inf not in map(abs, step[3:5]):  # strong duality: the two relaxations, solved apart, must then meet
            check_falling(["relaxed_dual", "relaxed_primal"], [(step.relaxed_dual,) * 2, (step.relaxed_primal,) * 2])
    return Refinement(limit, steps, {key: gap(high[key], low[key]) for key in wanted})
