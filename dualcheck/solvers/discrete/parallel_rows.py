"""Random rows that are positive multiples of each other are one row, which must cover the largest of their columns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from ...certificates.rationals import Rational, joined, magnitude
from ...core.grid import Grid
from ...laws.discrete.scenarios import Scenarios
from ...problems.model import Model
from ...problems.solution import Solution


@dataclass(frozen=True)
class Merged:
    original: Model
    table: Scenarios
    groups: list[dict[int, Fraction]]
    """For each merged row: the rows that it stands for, each with its multiple of the first."""

    @staticmethod
    def of(model: Model) -> Merged | None:
        """None unless ξ is a table, and there is something to merge."""
        if not isinstance(model.xi, Scenarios) or model.xi.dimension == 1:
            return None
        sizes: dict[frozenset[tuple[int, Fraction]], dict[int, Rational]] = {}
        for i, (on_x, on_y) in enumerate(zip(model.T.rows, model.W.rows, strict=True)):
            terms = joined(on_x, model.T.width, on_y)
            size = magnitude(terms[min(terms)]) if terms else 1
            sizes.setdefault(frozenset((j, Fraction(a, size)) for j, a in terms.items()), {})[i] = size
        groups = [{i: Fraction(size, rows[min(rows)]) for i, size in rows.items()} for rows in sizes.values()]
        return Merged(model, model.xi, groups) if len(groups) < model.xi.dimension else None

    def model(self) -> Model:
        values, columns = self.table.atoms.values, []
        for group in self.groups:
            parts = ((values.taken(columns=[i]), factor) for i, factor in group.items())
            each = Grid.stacked(
                [Grid(part.times(a.denominator), part.scale * a.numerator) for part, a in parts], axis=1
            )
            columns.append(Grid(each.whole.max(axis=1, keepdims=True), each.scale))
        model, firsts = self.original, [min(group) for group in self.groups]
        T, W = (block.taken(firsts, None) for block in (model.T, model.W))
        blocks = {**model.blocks(), "T": T, "W": W}
        xi = self.table.with_values(Grid.stacked(columns, axis=1))
        return Model(p=model.p, xi=xi, eta=model.eta, p_eta=model.p_eta, integer=[j + 1 for j in model.whole], **blocks)

    def restored(self, solution: Solution) -> Solution:
        """In the original rows. A merged row's price goes to one that decides its level. The proof is of other data."""
        if solution.point is None:
            return replace(solution, certificate=None, z=None)
        levels = {
            i: a * level for group, level in zip(self.groups, solution.point, strict=True) for i, a in group.items()
        }
        values = self.table.atoms.values
        covered = values.taken(values.at_most([levels[i] for i in sorted(levels)]).all(axis=1))
        point = tuple(covered.values(covered.whole.max(axis=0)))
        z: list[Rational] = [0] * len(point)
        for group, price in zip(self.groups, solution.z or (), strict=False):
            deciding = max(group, key=lambda i: point[i] / group[i])
            z[deciding] = price / group[deciding]
        return replace(solution, point=point, z=solution.z and tuple(z), certificate=None)
