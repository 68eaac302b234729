"""The mixed-integer program over an encoding's ladders, and the order in which it is best solved."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...certificates.linear import Row
from ...certificates.rationals import Rational, Vector, magnitude, simplest
from ...core.clock import Clock
from ...core.matrix import Matrix
from ...core.numbers import Point
from ...laws.discrete.encoding import Encoding
from ...problems.blocks import Blocks
from ...problems.pair import Pair
from ...problems.primal import Primal
from ...programs.float_mip import FloatMip, MipAnswer
from ...programs.highs import Floats

_LARGE = 200  # binaries from which a first solution and fixing pay for themselves


class MipProgram:
    """Stated in units that suit the solver's absolute tolerances; `unit` turns its objective back into the model's.

    An excluded point with side +1 asks that some coordinate rise above it, and with side −1 that some fall below it.
    """

    def __init__(
        self, data: Blocks, C: Sequence[Vector], encoding: Encoding, excluded: list[tuple[Point, int]]
    ) -> None:
        ladders = encoding.ladders
        per_length = _inverse_size(ladder[0] - ladder[-1] for ladder in ladders)
        per_entry = _inverse_size(a for row in (*data.T.rows, *data.W.rows) for a in row.values())
        per_cost = _inverse_size(c for costs in (*C, data.q) for c in costs)
        stretch = simplest(Fraction(per_length) / per_entry)
        self.unit: Rational = 1 / Fraction(per_cost * stretch)
        rescaled = {"q": [v * per_cost for v in data.q], "b": [v * stretch for v in data.b]}
        pair = Pair([[v * per_cost for v in c] for c in C], [0] * len(ladders), **{**data.blocks(), **rescaled})
        lp = Primal(pair, pair.C)
        self.steps = [lp.variables([0] * (len(ladder) - 1), upper=1) for ladder in ladders]
        drops = [
            {w: (high - low) * stretch for w, (high, low) in zip(steps, pairwise(ladder), strict=True)}
            for steps, ladder in zip(self.steps, ladders, strict=True)
        ]
        lp.supply([ladder[0] * stretch for ladder in ladders], (Matrix(tuple(drops), len(lp.cost)), range(0)))
        for i in (*lp.side_rows, *lp.supply_rows):
            terms, low, _ = lp.rows[i]
            if (factor := _inverse_size(a for j, a in terms.items() if j < lp.y.stop)) != 1:
                lp.rows[i] = Row({j: a * factor for j, a in terms.items()}, (low or 0) * factor)
        for steps in self.steps:
            for upper, lower in pairwise(steps):
                lp.row({upper: 1, lower: -1}, 0)
        others = encoding.constrain(lp, self.steps)
        for point, side in excluded:
            rungs = (ladder.index(z) - (side > 0) for ladder, z in zip(ladders, point, strict=True))
            chosen = [steps[k] for steps, k in zip(self.steps, rungs, strict=True) if 0 <= k < len(steps)]
            lp.row(dict.fromkeys(chosen, 1), *((None, len(chosen) - 1) if side > 0 else (1, None)))
        self.binaries = [*(w for steps in self.steps for w in steps), *others]
        self.mixed = FloatMip(lp.program(), self.binaries)

    def depths(self, x: Floats) -> list[int]:
        """How many steps down each ladder are taken, at least in part."""
        return [int((x[steps.start : steps.stop] > 1e-6).sum()) for steps in self.steps]

    def relax(self, clock: Clock) -> MipAnswer:
        return self.mixed.solve(clock, gap=None)

    def solve(self, relaxed: MipAnswer, gap: float, clock: Clock) -> MipAnswer:
        """Find a first solution near the relaxed one, fix each binary that cannot improve on it, and solve the rest."""
        if len(self.binaries) < _LARGE or relaxed.x is None or relaxed.reduced_costs is None:
            return self.mixed.solve(clock, gap=gap)
        x, reduced = relaxed.x[self.binaries], relaxed.reduced_costs[self.binaries]
        low, high = (x > 1 - 1e-6).astype(float), (x > 1e-6).astype(float)
        offset = 0
        for steps, depth in zip(self.steps, self.depths(relaxed.x), strict=True):
            # Let each ladder move a rung or two either way.
            sure = int(low[offset : offset + len(steps)].sum())
            low[offset + max(sure - 1, 0) : offset + len(steps)] = 0
            high[offset : offset + min(depth + 2, len(steps))] = 1
            offset += len(steps)
        low[offset:], high[offset:] = 0, 1
        self.mixed.confine(self.binaries, low, high)
        first = self.mixed.solve(clock, gap=gap, mip_max_nodes=200)
        if first.x is not None and not clock.remaining:
            return first._replace(bound=relaxed.bound, finished=False)
        fixed = np.abs(reduced) > (first.value - relaxed.bound) + 1e-6 + 1e-9 * abs(relaxed.bound)
        self.mixed.confine(self.binaries, (fixed & (reduced < 0)).astype(float), (~fixed | (reduced < 0)).astype(float))
        final = self.mixed.solve(clock, gap=gap, start=first.x, mip_max_nodes=2**31 - 1)
        best = first if first.value < final.value else final
        return MipAnswer(best.x, best.value, max(min(final.bound, first.value), relaxed.bound), final.finished)


def _inverse_size(values: Iterable[Rational]) -> Rational:
    """1 where the largest value suits the solver, and otherwise a power of two that brings it to about 100."""
    size = Fraction(max(map(magnitude, values), default=0))
    if not size or 1 <= size <= 4096:
        return 1
    return simplest(Fraction(2) ** (7 - math.floor(math.log2(size.numerator) - math.log2(size.denominator))))
