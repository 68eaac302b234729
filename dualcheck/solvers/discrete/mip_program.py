"""Problem (7) as one mixed-integer program in floats, on the ladders of an encoding."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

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
_FIRST_NODES = 200  # the search for a first solution is kept this short
_ALL_NODES = 2**31 - 1
_WHOLE = 1e-6  # a binary this near to 0 or 1 is taken for it


class Exclusion(NamedTuple):
    """A point that has been settled exactly, and that the MIP must not propose again."""

    point: Point
    reaches: bool
    """If it reaches p, only points with a lower coordinate can do better. If not, some coordinate must rise."""


class MipProgram:
    """Stated in units that suit the solver's absolute tolerances; `unit` turns its objective back into the model's."""

    def __init__(self, data: Blocks, C: Sequence[Vector], encoding: Encoding, excluded: Sequence[Exclusion]) -> None:
        self.ladders = encoding.ladders
        lp, stretch, self.unit = _rescaled(data, C, self.ladders)
        self.steps = [lp.variables([0] * (len(ladder) - 1), upper=1) for ladder in self.ladders]
        self._cover_ladders(lp, stretch)
        _scale_rows(lp)
        for steps in self.steps:  # a step is taken only after the one above it
            for upper, lower in pairwise(steps):
                lp.row({upper: 1, lower: -1}, 0)
        others = encoding.constrain(lp, self.steps)
        for exclusion in excluded:
            self._exclude(lp, exclusion)
        self.binaries = [*(step for steps in self.steps for step in steps), *others]
        self.mip = FloatMip(lp.program(), self.binaries)

    def _cover_ladders(self, lp: Primal, stretch: Rational) -> None:
        """Tx + Wy ≥ the top of each ladder, less the steps taken down it."""
        drops = [
            {step: (high - low) * stretch for step, (high, low) in zip(steps, pairwise(ladder), strict=True)}
            for steps, ladder in zip(self.steps, self.ladders, strict=True)
        ]
        lp.supply([ladder[0] * stretch for ladder in self.ladders], (Matrix(tuple(drops), len(lp.cost)), range(0)))

    def _exclude(self, lp: Primal, exclusion: Exclusion) -> None:
        depths = [ladder.index(z) for ladder, z in zip(self.ladders, exclusion.point, strict=True)]
        if exclusion.reaches:
            further = [steps[depth] for steps, depth in zip(self.steps, depths, strict=True) if depth < len(steps)]
            lp.row(dict.fromkeys(further, 1), lower=1)
        else:
            last = [steps[depth - 1] for steps, depth in zip(self.steps, depths, strict=True) if depth]
            lp.row(dict.fromkeys(last, 1), upper=len(last) - 1)

    def depths(self, x: Floats) -> list[int]:
        """How many steps down each ladder are taken, at least in part."""
        return [int((x[steps.start : steps.stop] > _WHOLE).sum()) for steps in self.steps]

    def relax(self, clock: Clock) -> MipAnswer:
        return self.mip.solve(clock, gap=None)

    def solve(self, relaxed: MipAnswer, gap: float, clock: Clock) -> MipAnswer:
        """Find a first solution near the relaxed one, fix each binary that cannot improve on it, and solve the rest."""
        if len(self.binaries) < _LARGE or relaxed.x is None or relaxed.reduced_costs is None:
            return self.mip.solve(clock, gap=gap)
        self._confine_near(relaxed.x)
        first = self.mip.solve(clock, gap=gap, mip_max_nodes=_FIRST_NODES)
        if first.x is not None and not clock.remaining:
            return first._replace(bound=relaxed.bound, finished=False)
        self._fix(relaxed.reduced_costs[self.binaries], first.value - relaxed.bound + 1e-6 + 1e-9 * abs(relaxed.bound))
        final = self.mip.solve(clock, gap=gap, start=first.x, mip_max_nodes=_ALL_NODES)
        best = first if first.value < final.value else final
        return MipAnswer(best.x, best.value, max(min(final.bound, first.value), relaxed.bound), final.finished)

    def _confine_near(self, x: Floats) -> None:
        """Let each ladder move one rung above the steps that x takes whole, and two below those that it touches."""
        low, high = np.zeros(len(x)), np.ones(len(x))
        for steps, depth in zip(self.steps, self.depths(x), strict=True):
            whole = int((x[steps.start : steps.stop] > 1 - _WHOLE).sum())
            low[steps[: max(whole - 1, 0)]] = 1
            high[steps[depth + 2 :]] = 0
        self.mip.confine(self.binaries, low[self.binaries], high[self.binaries])

    def _fix(self, reduced_costs: Floats, room: float) -> None:
        """A binary stays at its bound if leaving it would cost more than the room below the first solution."""
        self.mip.confine(self.binaries, (reduced_costs < -room).astype(float), (reduced_costs <= room).astype(float))


def _rescaled(data: Blocks, C: Sequence[Vector], ladders: Sequence[Vector]) -> tuple[Primal, Rational, Rational]:
    """The rows of (7) with x and y stretched and the costs scaled; then the stretch, and the objective's new unit."""
    per_length = _inverse_size(ladder[0] - ladder[-1] for ladder in ladders)
    per_entry = _inverse_size(a for row in (*data.T.rows, *data.W.rows) for a in row.values())
    per_cost = _inverse_size(c for costs in (*C, data.q) for c in costs)
    stretch = simplest(Fraction(per_length) / per_entry)
    changed = {"q": [v * per_cost for v in data.q], "b": [v * stretch for v in data.b]}
    pair = Pair([[v * per_cost for v in c] for c in C], [0] * len(ladders), **{**data.blocks(), **changed})
    return Primal(pair, pair.C), stretch, 1 / Fraction(per_cost * stretch)


def _scale_rows(lp: Primal) -> None:
    """Bring the coefficients of x and y in each row to a size that suits the solver."""
    for i in (*lp.side_rows, *lp.supply_rows):
        terms, low, _ = lp.rows[i]
        if (factor := _inverse_size(a for j, a in terms.items() if j < lp.y.stop)) != 1:
            lp.rows[i] = Row({j: a * factor for j, a in terms.items()}, (low or 0) * factor)


def _inverse_size(values: Iterable[Rational]) -> Rational:
    """1 where the largest value suits the solver, and otherwise a power of two that brings it to about 100."""
    size = Fraction(max(map(magnitude, values), default=0))
    if not size or 1 <= size <= 4096:
        return 1
    return simplest(Fraction(2) ** (7 - math.floor(math.log2(size.numerator) - math.log2(size.denominator))))
