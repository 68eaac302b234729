"""F(z) ≥ p as linear rows on binary variables.

Each coordinate has a ladder of values h₀ > h₁ > … that ends at its marginal quantile, and a binary wₖ that says
z ≤ hₖ. Then z = h₀ − Σ(hₖ₋₁ − hₖ)wₖ, with w₁ ≥ w₂ ≥ …. An encoding may admit a little too much, never too little.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ..certificates.numbers import Rational
from ..core.numbers import Point
from ..distributions.increments import allowance
from ..distributions.product import DiscreteProduct
from ..distributions.tabular import TabularLaw
from ..lp.builder import Builder

_ROW_SCALE = 1000  # a knapsack row is scaled up, so that the solver's absolute tolerance admits less
_SLACK = Fraction(1, 10**7)  # and is loosened a little, so that rounding loses no tie


class Encoding(ABC):
    ladders: list[list[Rational]]

    @abstractmethod
    def constrain(self, lp: Builder, steps: Sequence[range]) -> range:
        """Add the rows that tie the steps down each ladder together. Return any further binaries."""

    @abstractmethod
    def deepen(self, depths: Sequence[float]) -> bool:
        """Refine the ladders on which this solution, perhaps fractional, takes a liberty. Return whether any did."""

    def point(self, depths: Sequence[int]) -> Point:
        return tuple(ladder[depth] for ladder, depth in zip(self.ladders, depths, strict=True))


class Mixing(Encoding):
    """The extended mixing formulation of Luedtke, Ahmed and Nemhauser, with quantile strengthening.

    Only scenarios above some quantile get a binary, and those on the same rungs share one. With many coordinates each
    can afford only its first few rungs, so a ladder starts short, ending in a free jump to the quantile. It grows when
    a solution takes that jump.
    """

    def __init__(self, law: TabularLaw, p: Fraction) -> None:
        atoms = law.table(p)
        self.full, self.weights, self.budget = atoms.ladders(p), atoms.weights, atoms.budget(p)
        self.kept = [max(12, 16 * len(ladder) // law.dimension) for ladder in self.full]
        self._build()

    def _build(self) -> None:
        self.rungs = [ladder[:-1][:kept] for ladder, kept in zip(self.full, self.kept, strict=True)]
        self.ladders = [
            [*(v for v, _ in rungs), ladder[-1][0]] for rungs, ladder in zip(self.rungs, self.full, strict=True)
        ]

    def deepen(self, depths: Sequence[float]) -> bool:
        jumps = [
            i for i, rungs in enumerate(self.rungs) if depths[i] > len(rungs) - 1 and len(rungs) < len(self.full[i]) - 1
        ]
        for i in jumps:
            self.kept[i] *= 2
        self._build()
        return bool(jumps)

    def constrain(self, lp: Builder, steps: Sequence[range]) -> range:
        needs: dict[int, list[int]] = {}
        for rungs, variables in zip(self.rungs, steps, strict=True):
            for (_, scenarios), step in zip(rungs, variables, strict=True):
                for k in scenarios:
                    needs.setdefault(k, []).append(step)
        groups: dict[tuple[int, ...], int] = {}
        for k, needed_by in needs.items():
            groups[tuple(needed_by)] = groups.get(tuple(needed_by), 0) + self.weights[k]
        first, losses = len(lp.cost), {}
        for group, weight in groups.items():
            lost = group[0] if len(group) == 1 else lp.variables([0], upper=1)[0]
            losses[lost] = weight
            for step in group if len(group) > 1 else ():
                lp.row({lost: 1, step: -1}, 0)
        weights: Sequence[Rational] = list(losses.values())
        limit: Rational = self.budget
        if self.budget > 10**6:
            weights, limit = [Fraction(_ROW_SCALE * weight, self.budget) for weight in weights], _ROW_SCALE + _SLACK
        lp.row(dict(zip(losses, weights, strict=True)), None, limit)
        return range(first, len(lp.cost))


class Separable(Encoding):
    """Σ −log Fᵢ(zᵢ) ≤ −log p. The top of a ladder stands for the whole tail and loses nothing, until that matters."""

    def __init__(self, law: DiscreteProduct, p: Fraction) -> None:
        self.marginals, self.budget = law.marginals, allowance(p)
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
                terms[variable] = Fraction(_ROW_SCALE * (below - above) / self.budget)
        lp.row(terms, None, _ROW_SCALE + _SLACK)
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
