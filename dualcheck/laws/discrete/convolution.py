"""ξ = Dη for independent discrete η."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import add
from typing import Any

import numpy as np

from ...certificates.rationals import Rational, scaled
from ...core.errors import SizeLimit
from ...core.numbers import Point
from ...programs.highs import Floats
from ..balls import ends, sharp
from ..enclosure import weakest
from ..marginals.discrete_marginals import DiscreteMarginal
from ..marginals.marginal import sample_all
from .atoms import Atoms
from .scenarios import TabularLaw

MAX_ATOMS = 400_000
_TAIL_BITS = (24, 48, 96, 192)
_WHOLE = 0
"""In place of a number of bits: a finite support with nothing cut or rounded, which settles any tie."""


class DiscreteLinear(TabularLaw):
    """An infinite support is cut ever further out, and the mass left out is carried along as an error bound."""

    def __init__(self, D: Sequence[Point], marginals: Sequence[DiscreteMarginal]) -> None:
        self.D, self.marginals, self.dimension = D, marginals, len(D)
        self.evidence = weakest(marginal.evidence for marginal in marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)
        self._tables: dict[int, Atoms] = {}

    def spec(self) -> dict[str, Any]:
        return {"kind": "linear", "D": list(self.D), "marginals": [marginal.spec() for marginal in self.marginals]}

    def sample(self, count: int, seed: int = 0) -> Floats:
        draws: Floats = sample_all(self.marginals, count, seed) @ np.array(self.D, dtype=float).T
        return draws

    def tables(self) -> Iterator[Atoms]:
        for bits in _TAIL_BITS if self.evidence == "exact" else _TAIL_BITS[:1]:
            if bits not in self._tables:
                self._tables[bits] = self.convolved(bits)
            yield self._tables[bits]
            if not self._tables[bits].missing:
                return
        if self.evidence == "exact" and all(marginal.last is not None for marginal in self.marginals):
            if _WHOLE not in self._tables:
                self._tables[_WHOLE] = self.convolved(_WHOLE)
            yield self._tables[_WHOLE]

    def atoms_of(self, i: int) -> Atoms:
        return DiscreteLinear([self.D[i]], self.marginals).convolved(_TAIL_BITS[1])

    def convolved(self, bits: int) -> Atoms:
        atoms: dict[Point, int] = {(0,) * self.dimension: 1}
        total, truncated = 1, False
        for column, marginal in zip(zip(*self.D, strict=True), self.marginals, strict=True):
            if not any(column):
                continue
            values, weights, scale = _masses(marginal, bits)
            total, truncated = total * scale, truncated or sum(weights) < scale
            negligible = total >> (bits + 12) if truncated else 0
            if len(atoms) * len(values) > 50 * MAX_ATOMS:
                raise _too_large()
            merged: dict[Point, int] = {}
            for value, weight in zip(values, weights, strict=True):
                shift = [d * value for d in column]
                for atom, mass in atoms.items():
                    if (share := mass * weight) > negligible:
                        moved = tuple(map(add, atom, shift))
                        merged[moved] = merged.get(moved, 0) + share
                if len(merged) > MAX_ATOMS:
                    raise _too_large()
            atoms = merged
        return Atoms(list(atoms), list(atoms.values()), total)


def _too_large() -> SizeLimit:
    return SizeLimit(f"ξ = Dη takes more values than the limit of {MAX_ATOMS:,}; sample it into a table of scenarios")


def _masses(marginal: DiscreteMarginal, bits: int) -> tuple[list[Rational], list[int], int]:
    """Values, weights that never overstate their probabilities, and the weight of certainty."""
    first, last, tail = marginal.first, marginal.last, Fraction(1, 2**bits)
    if first is None or last is None or (last - first > 300 and bits != _WHOLE):
        first, last = marginal.quantile(tail), marginal.quantile(1 - tail)
    if last - first > MAX_ATOMS:
        raise _too_large()

    def bounds(level: int) -> tuple[Fraction, Fraction]:
        if (known := marginal.cheap_cdf(level) if 0 < bits < _TAIL_BITS[-1] else marginal.exact_cdf(level)) is not None:
            return known, known
        if bits == _WHOLE:
            raise _too_large()
        low, high = ends(sharp(lambda: marginal.cdf(level), 2 * bits if marginal.evidence == "exact" else 0))
        return Fraction(math.floor(low * 4**bits), 4**bits), Fraction(math.ceil(high * 4**bits), 4**bits)

    cdfs = map(bounds, range(first - 1, last + 1))
    weights, scale = scaled(max(high[0] - low[1], Fraction(0)) for low, high in pairwise(cdfs))
    return [marginal.value(level) for level in range(first, last + 1)], weights, scale
