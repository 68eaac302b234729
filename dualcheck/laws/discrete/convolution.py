"""The distribution of ξ = Dη + shift, where η has independent discrete components, as a table of the values of ξ.

The table is built by convolution, one component of η at a time. `running_sums.discrete_linear` chooses between this
general form and one that needs no table.
"""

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
from ...probability.truncated_masses import FULL_SUPPORT, MAX_ATOMS, masses_of, too_large
from ..base import coarse_shares
from .atoms import Atoms
from .scenarios import TabularLaw

# Successive tables cut the tails of each component of η at a probability of 2^−bits, for these numbers of bits.
_TAIL_BITS = (24, 48, 96, 192)

LinearBuilder = Callable[[Sequence[Point], Sequence[DiscreteMarginal], Point], "DiscreteLinear"]
"""A function that returns the distribution of Dη + shift, given D, the marginals of η and the shift."""


class DiscreteLinear(TabularLaw):
    """The distribution of ξ = Dη + shift, where the components of η are independent and have these marginals.

    An infinite or long support is cut ever further out, and the probability left out is carried along as an error
    bound. `build` makes the distribution of a single component of ξ, which may have a faster form than a table.
    """

    def __init__(
        self, D: Sequence[Point], marginals: Sequence[DiscreteMarginal], shift: Point, build: LinearBuilder
    ) -> None:
        self._build = build
        self.D, self.marginals, self.shift = D, marginals, shift
        self.dimension = len(D)
        self.evidence = weakest(marginal.evidence for marginal in marginals)
        self.rounding = sum(marginal.rounding for marginal in marginals)
        self._tables: dict[int, Atoms] = {}

    def spec(self) -> dict[str, Any]:
        return linear_spec(self.D, self.marginals, self.shift)

    def sample(self, count: int, seed: int = 0) -> Floats:
        return sample_linear(self.D, self.marginals, self.shift, count, seed)

    def tables(self) -> Iterator[Atoms]:
        """Yield tables with the tails cut ever further out, and at last the exact table if all supports are finite.

        If some marginal's cdf is only an estimate, there is just one table, since finer ones would be no more accurate.
        """
        tail_bits = _TAIL_BITS if self.evidence == "exact" else _TAIL_BITS[:1]
        for bits in tail_bits:
            table = self._cached_table(bits)
            yield table
            if not table.missing:
                return
        if self.evidence == "exact" and all(marginal.last is not None for marginal in self.marginals):
            yield self._cached_table(FULL_SUPPORT)

    def _cached_table(self, bits: int) -> Atoms:
        if bits not in self._tables:
            self._tables[bits] = self.convolved(bits)
        return self._tables[bits]

    def floor(self, p: Fraction) -> Point:
        """Return the marginal p-quantiles, or lower bounds on them.

        Each comes from its component's own distribution, which is far quicker than building the joint table.
        """
        if self.dimension == 1:
            return super().floor(p)
        return tuple(self.component(i).floor(p)[0] for i in range(self.dimension))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        """Return a point with F ≥ p by Bonferroni's inequality, which needs no joint table.

        Component i is exceeded with a probability of at most (1 − p)·sᵢ, where the sᵢ follow `shares` and sum to 1.
        """
        if self.dimension == 1:
            return super().safe_point(p, shares)
        levels = [1 - (1 - p) * share for share in coarse_shares(shares)]
        return tuple(self.component(i).safe_point(level, np.ones(1))[0] for i, level in enumerate(levels))

    def highest(self, i: int) -> Bound:
        return highest_sum(self.D[i], self.marginals, self.shift[i])

    def component(self, i: int) -> DiscreteLinear:
        return self._build([self.D[i]], self.marginals, (self.shift[i],))

    def atoms_of(self, i: int) -> Atoms:
        """Return a table of component i alone, from a convolution of its own with the tails cut at 2⁻⁴⁸."""
        return DiscreteLinear([self.D[i]], self.marginals, (self.shift[i],), self._build).convolved(_TAIL_BITS[1])

    def convolved(self, bits: int) -> Atoms:
        """Return the table of the values of ξ, with the tails of each component of η cut at a probability of 2^−bits.

        The table starts as the single value `shift`. For each column d of D with its component ηⱼ, every value a of the
        table and every value v of ηⱼ give the value a + v·d, whose weight is the product of their weights. Equal values
        are merged. Raise `SizeLimit` if the table, or the work of one such step, would be too large.
        """
        atoms: dict[Point, int] = {self.shift: 1}
        total = 1
        truncated = False
        for column, marginal in zip(zip(*self.D, strict=True), self.marginals, strict=True):
            if not any(column):
                continue
            values, weights, marginal_total = masses_of(marginal, bits)
            total *= marginal_total
            truncated = truncated or sum(weights) < marginal_total
            # Once the table is inexact anyway, products with a probability of at most 2^−(bits + 12) are dropped too.
            negligible = total >> (bits + 12) if truncated else 0
            if len(atoms) * len(values) > 50 * MAX_ATOMS:
                raise too_large()
            merged: dict[Point, int] = {}
            for value, weight in zip(values, weights, strict=True):
                checkpoint()
                step = [d * value for d in column]
                for atom, mass in atoms.items():
                    share = mass * weight
                    if share > negligible:
                        moved = tuple(map(add, atom, step))
                        merged[moved] = merged.get(moved, 0) + share
                if len(merged) > MAX_ATOMS:
                    raise too_large()
            atoms = merged
        return Atoms(list(atoms), list(atoms.values()), total)
