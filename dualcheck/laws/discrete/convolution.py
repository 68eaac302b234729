"""ξ = Dη for independent discrete η."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import add
from typing import Any

import numpy as np

from ...certificates.linear import Bound
from ...core.clock import checkpoint
from ...core.floats import Floats
from ...core.numbers import Point
from ...probability.enclosure import weakest
from ...probability.marginals.discrete_marginals import DiscreteMarginal
from ...probability.marginals.marginal import highest_sum, linear_spec, sample_linear
from ...probability.truncated_masses import MAX_ATOMS, WHOLE_SUPPORT, masses_of, too_large
from ..base import coarse_shares
from .atoms import Atoms
from .scenarios import TabularLaw

_TAIL_BITS = (24, 48, 96, 192)

LinearBuilder = Callable[[Sequence[Point], Sequence[DiscreteMarginal], Point], "DiscreteLinear"]


class DiscreteLinear(TabularLaw):
    """An infinite support is cut ever further out, and the mass left out is carried along as an error bound."""

    def __init__(
        self, D: Sequence[Point], marginals: Sequence[DiscreteMarginal], shift: Point, build: LinearBuilder
    ) -> None:
        """`build` makes the distribution of a single component, which may have a faster form than a table."""
        self._build = build
        self.D, self.marginals, self.shift, self.dimension = D, marginals, shift, len(D)
        self.evidence = weakest(marginal.evidence for marginal in marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)
        self._tables: dict[int, Atoms] = {}

    def spec(self) -> dict[str, Any]:
        return linear_spec(self.D, self.marginals, self.shift)

    def sample(self, count: int, seed: int = 0) -> Floats:
        return sample_linear(self.D, self.marginals, self.shift, count, seed)

    def tables(self) -> Iterator[Atoms]:
        for bits in _TAIL_BITS if self.evidence == "exact" else _TAIL_BITS[:1]:
            if bits not in self._tables:
                self._tables[bits] = self.convolved(bits)
            yield self._tables[bits]
            if not self._tables[bits].missing:
                return
        if self.evidence == "exact" and all(marginal.last is not None for marginal in self.marginals):
            if WHOLE_SUPPORT not in self._tables:
                self._tables[WHOLE_SUPPORT] = self.convolved(WHOLE_SUPPORT)
            yield self._tables[WHOLE_SUPPORT]

    def floor(self, p: Fraction) -> Point:
        """Row by row, which is far quicker than the table of all values."""
        if self.dimension == 1:
            return super().floor(p)
        return tuple(self.component(i).floor(p)[0] for i in range(self.dimension))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        if self.dimension == 1:
            return super().safe_point(p, shares)
        levels = enumerate(1 - (1 - p) * share for share in coarse_shares(shares))
        return tuple(self.component(i).safe_point(level, np.ones(1))[0] for i, level in levels)

    def highest(self, i: int) -> Bound:
        return highest_sum(self.D[i], self.marginals, self.shift[i])

    def component(self, i: int) -> DiscreteLinear:
        return self._build([self.D[i]], self.marginals, (self.shift[i],))

    def atoms_of(self, i: int) -> Atoms:
        return DiscreteLinear([self.D[i]], self.marginals, (self.shift[i],), self._build).convolved(_TAIL_BITS[1])

    def convolved(self, bits: int) -> Atoms:
        atoms: dict[Point, int] = {self.shift: 1}
        total, truncated = 1, False
        for column, marginal in zip(zip(*self.D, strict=True), self.marginals, strict=True):
            if not any(column):
                continue
            values, weights, scale = masses_of(marginal, bits)
            total, truncated = total * scale, truncated or sum(weights) < scale
            negligible = total >> (bits + 12) if truncated else 0
            if len(atoms) * len(values) > 50 * MAX_ATOMS:
                raise too_large()
            merged: dict[Point, int] = {}
            for value, weight in zip(values, weights, strict=True):
                checkpoint()
                step = [d * value for d in column]
                for atom, mass in atoms.items():
                    if (share := mass * weight) > negligible:
                        moved = tuple(map(add, atom, step))
                        merged[moved] = merged.get(moved, 0) + share
                if len(merged) > MAX_ATOMS:
                    raise too_large()
            atoms = merged
        return Atoms(list(atoms), list(atoms.values()), total)
