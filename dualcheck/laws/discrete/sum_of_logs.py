"""F(z) ≥ p for independent components, as a knapsack row of a MIP."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ...certificates.rationals import Rational
from ...programs.builder import Builder
from ..balls import allowance
from ..marginals.discrete_marginals import DiscreteMarginal
from .encoding import ROW_SCALE, SLACK, Encoding


class SumOfLogs(Encoding):
    """Σ −log Fᵢ(zᵢ) ≤ −log p. The top of a ladder stands for the whole tail and loses nothing, until that matters."""

    def __init__(self, marginals: Sequence[DiscreteMarginal], p: Fraction) -> None:
        self.marginals, self.budget = marginals, allowance(p)
        self.bottoms = [marginal.quantile(p) for marginal in self.marginals]
        tops = (marginal.quantile(1 - (1 - p) / 10**4) + 1 for marginal in self.marginals)
        self.tops = [min(top, bottom + 500) for top, bottom in zip(tops, self.bottoms, strict=True)]
        self._build()

    def _build(self) -> None:
        self.tops = [
            top if m.last is None else min(top, m.last) for m, top in zip(self.marginals, self.tops, strict=True)
        ]
        self.levels = [range(top, bottom - 1, -1) for top, bottom in zip(self.tops, self.bottoms, strict=True)]
        self.ladders = [[*map(m.value, levels)] for m, levels in zip(self.marginals, self.levels, strict=True)]

    def constrain(self, lp: Builder, steps: Sequence[range]) -> range:
        terms: dict[int, Rational] = {}
        for marginal, levels, variables in zip(self.marginals, self.levels, steps, strict=True):
            losses = [0.0, *map(marginal.loss, levels[1:])]
            for variable, (above, below) in zip(variables, pairwise(losses), strict=True):
                terms[variable] = Fraction(ROW_SCALE * (below - above) / self.budget)
        lp.row(terms, None, ROW_SCALE + SLACK)
        return range(0)

    def deepen(self, depths: Sequence[float]) -> bool:
        tails = [
            i
            for i, depth in enumerate(depths)
            if depth < 1 and self.marginals[i].loss(self.tops[i]) > 1e-10 * self.budget
        ]
        for i in tails:
            self.tops[i] += self.tops[i] - self.bottoms[i] + 1
        self._build()
        return bool(tails)
