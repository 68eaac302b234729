"""(23) and (24) on ever more points of the two level surfaces."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import linear_regression
from typing import NamedTuple

from ..core.clock import Clock
from ..core.numbers import Extended, approximate
from ..problems.pair import Pair
from .discrete.disjunctive import solve_disjunctive
from .discrete.hull import solve_hull
from .four_optima import Optima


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

    def rates(self) -> dict[str, float | None]:
        """The exponents of power laws fitted to `errors`."""
        return {name: (line := fit(errors)) and line[0] for name, errors in self.errors().items()}


def gap(high: Extended, low: Extended) -> float:
    return 0.0 if high == low else approximate(high - low)


def fit(errors: Iterable[tuple[int, float]]) -> tuple[float, float] | None:
    """The slope and intercept of log error against log size, from size 4 up; None with under three usable points."""
    usable = [(math.log(size), math.log(error)) for size, error in errors if size >= 4 and 0 < error < math.inf]
    if len({size for size, _ in usable}) < 3:
        return None
    slope, intercept = linear_regression([x for x, _ in usable], [y for _, y in usable])
    return slope, intercept


def refine(pair: Pair, grows: tuple[bool, bool], limit: Optima, clock: Clock, *, grid: bool) -> Refinement:
    """`pair` holds all the points, and `grows` says for ξ and for η whether its points are a sequence to take from."""
    most = max(len(points) for points, sampled in zip((pair.S, pair.C), grows, strict=True) if sampled)
    sizes = sorted({most, *(2**k for k in range(most.bit_length()))})

    def counts(N: int, M: int) -> tuple[int, int]:
        return N if grows[0] else len(pair.S), M if grows[1] else len(pair.C)

    coarse = sorted({*sizes[::2], most}) if grid else []
    diagonal = [counts(size, size) for size in sizes]
    wanted = list(dict.fromkeys([*diagonal, *(counts(N, M) for N in coarse for M in coarse)]))
    steps, gaps = [], {}
    for done, (N, M) in enumerate(wanted):
        clock.progress("sizes", done, len(wanted))
        primal = pair.replace(S=pair.S[:N], C=pair.C[:M])
        dual, quiet = primal.dual(), Clock()
        high, low = solve_disjunctive(primal, quiet).optimum, -solve_disjunctive(dual, quiet).optimum
        gaps[N, M] = gap(high, low)
        if (N, M) in diagonal:
            steps.append(Sample(N, M, high, solve_hull(primal, quiet).optimum, -solve_hull(dual, quiet).optimum, low))
    return Refinement(limit, steps, gaps)
