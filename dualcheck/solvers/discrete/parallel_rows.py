"""A presolve step that merges the random constraints of a scenario table whose left-hand sides are proportional.

The constraints aᵢ·(tᵀx + wᵀy) ≥ ξᵢ with factors aᵢ > 0 are equivalent to the single one tᵀx + wᵀy ≥ maxᵢ ξᵢ/aᵢ.

This is a special-case route for tables that have such constraints, such as one capacity against each hour's demand. The
method `auto` takes it if the table has too many p-efficient points to list and no certificate is required. Otherwise
the model is solved as it stands, by enumeration or as a MILP.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from ...certificates.rationals import Rational, joined, magnitude
from ...core.grid import Grid
from ...laws.discrete.scenarios import Scenarios
from ...problems.model import Model
from ...problems.solution import Solution


@dataclass(frozen=True)
class MergedConstraints:
    """A grouping of a model's random constraints, which gives the smaller model and maps its solutions back."""

    original: Model
    table: Scenarios
    """The distribution of ξ in the original model."""
    groups: list[dict[int, Fraction]]
    """For each merged constraint, a map from the index i of each original constraint in it to its factor aᵢ.

    The left-hand side of constraint i is aᵢ times that of the group's first constraint.
    """

    @staticmethod
    def of(model: Model) -> MergedConstraints | None:
        """Return the grouping for a model, or None unless ξ is a scenario table and some constraints can be merged."""
        if not isinstance(model.xi, Scenarios) or model.xi.dimension == 1:
            return None
        # Two rows are positive multiples of each other if they are equal once each is divided by its "size", which is
        # the absolute value of its first nonzero coefficient.
        sizes_by_direction: dict[frozenset[tuple[int, Fraction]], dict[int, Rational]] = {}
        for i, (on_x, on_y) in enumerate(zip(model.T.rows, model.W.rows, strict=True)):
            terms = joined(on_x, model.T.width, on_y)
            size = magnitude(terms[min(terms)]) if terms else 1
            direction = frozenset((j, Fraction(a, size)) for j, a in terms.items())
            sizes_by_direction.setdefault(direction, {})[i] = size
        groups = []
        for sizes in sizes_by_direction.values():
            first_size = sizes[min(sizes)]
            groups.append({i: Fraction(size, first_size) for i, size in sizes.items()})
        return MergedConstraints(model, model.xi, groups) if len(groups) < model.xi.dimension else None

    def model(self) -> Model:
        """Return the equivalent model that has one random constraint for each group."""
        model = self.original
        columns = [self._merged_column(group) for group in self.groups]
        first_rows = [min(group) for group in self.groups]
        blocks = {**model.blocks(), "T": model.T.taken(first_rows, None), "W": model.W.taken(first_rows, None)}
        xi = self.table.with_values(Grid.stacked(columns, axis=1))
        return Model(
            p=model.p, xi=xi, eta=model.eta, p_eta=model.p_eta, integer=[j + 1 for j in model.integer_columns], **blocks
        )

    def _merged_column(self, group: dict[int, Fraction]) -> Grid:
        """Return the right-hand side maxᵢ ξᵢ/aᵢ of a group's merged constraint in each scenario, as one column."""
        quotients = []
        for i, factor in group.items():
            column = self.table.atoms.values.taken(columns=[i])
            quotients.append(Grid(column.times(factor.denominator), column.scale * factor.numerator))
        side_by_side = Grid.stacked(quotients, axis=1)
        return Grid(side_by_side.numerators.max(axis=1, keepdims=True), side_by_side.scale)

    def restored(self, solution: Solution) -> Solution:
        """Return a solution of the merged model with its point and dual values stated for the original constraints.

        The point is the componentwise maximum of the scenarios that the solution covers. The dual value of a merged
        constraint goes to one original constraint that attains maxᵢ pointᵢ/aᵢ. The certificate is dropped, because it
        is about the merged data.
        """
        if solution.point is None:
            return replace(solution, certificate=None, z=None)
        limits: dict[int, Rational] = {}
        for group, merged_limit in zip(self.groups, solution.point, strict=True):
            for i, factor in group.items():
                limits[i] = factor * merged_limit
        scenarios = self.table.atoms.values
        is_covered = scenarios.at_most([limits[i] for i in sorted(limits)]).all(axis=1)
        covered = scenarios.taken(is_covered)
        point = tuple(covered.values(covered.numerators.max(axis=0)))
        z: list[Rational] = [0] * len(point)
        for group, dual_value in zip(self.groups, solution.z or (), strict=False):
            binding = max(group, key=lambda i: point[i] / group[i])
            z[binding] = dual_value / group[binding]
        return replace(solution, point=point, z=solution.z and tuple(z), certificate=None)
