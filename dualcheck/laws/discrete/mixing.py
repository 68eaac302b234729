"""F(z) ≥ p for a table of scenarios, as rows of a MIP."""

from collections.abc import Sequence
from fractions import Fraction

from ...certificates.rationals import Rational
from ...programs.builder import Builder
from .atoms import Atoms
from .encoding import ROW_SCALE, SLACK, Encoding


class Mixing(Encoding):
    """The extended mixing formulation of Luedtke, Ahmed and Nemhauser, with quantile strengthening.

    Only scenarios above some quantile get a binary, and those on the same rungs share one. With many coordinates each
    can afford only its first few rungs, so a ladder starts short, ending in a free jump to the quantile. It grows when
    a solution takes that jump.
    """

    def __init__(self, atoms: Atoms, p: Fraction) -> None:
        self.full, self.weights, self.budget = atoms.ladders(p), atoms.weights, atoms.budget(p)
        self.kept = [max(12, 16 * len(ladder) // len(self.full)) for ladder in self.full]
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
            weights, limit = [Fraction(ROW_SCALE * weight, self.budget) for weight in weights], ROW_SCALE + SLACK
        lp.row(dict(zip(losses, weights, strict=True)), None, limit)
        return range(first, len(lp.cost))
