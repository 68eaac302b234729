"""Discrete distributions that are represented by a table of values and probabilities.

`Scenarios` is a table that the user gives. Its base class `TabularLaw` also serves `convolution.py`, whose tables may
leave out a small "missing" probability. The tables are `Atoms`, in which probabilities are integer weights, and the
"budget" is the weight that a point z with F(z) ≥ p may leave uncovered.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...certificates.rationals import Rational, Vector
from ...certificates.scenario_table import ScenarioTable
from ...core.bulk_parsing import exact_rows
from ...core.clock import Clock
from ...core.errors import InputError, Undecided, at
from ...core.floats import Floats
from ...core.grid import Grid
from ...core.input_types import VectorLike
from ...core.numbers import Point, brief
from ...level_sets.encoding import Encoding, Mixing
from ...level_sets.enumeration.points_of_scenarios import likely_too_many, minimal_points
from ...probability.enclosure import Enclosure
from ...probability.marginals.discrete_marginals import FiniteMarginal
from ...probability.weights import normalised
from .atoms import Atoms
from .discrete_law import DiscreteLaw
from .independent_discrete import DiscreteProduct

# If at most this many cells of a table lie above the quantiles, listing the points costs no more than estimating
# whether it would pay.
_FEW_CELLS = 40
# The listing is not attempted if its bitsets of scenarios would take more than about this many bits.
_MAX_BITSET_BITS = 10**10


class TabularLaw(DiscreteLaw):
    """A distribution that answers every question from the tables of its values that a subclass supplies."""

    priced_by_mip = True

    @abstractmethod
    def tables(self) -> Iterator[Atoms]:
        """Yield tables with less and less missing probability. A table of scenarios has one, with nothing missing."""

    def table(self, p: Fraction) -> Atoms:
        """Return the first table whose missing probability is below min(p, 1 − p)/4, or else raise `Undecided`."""
        for atoms in self.tables():
            if 4 * atoms.missing < min(p, 1 - p) * atoms.total:
                return atoms
        raise Undecided(f"p = {brief(p)} is too close to 0 or 1 for this distribution")

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        """Return bounds on F(z) from the first table whose error is at most `tol`, or else from the finest table."""
        for atoms in self.tables():
            found = atoms.cdf(self._point(z))
            if found.error <= tol:
                break
        return found if self.evidence == "exact" else Enclosure(found.lower, found.upper, self.evidence)

    def reaches(self, z: Vector, p: Fraction) -> bool:
        for atoms in self.tables():
            found = atoms.cdf(z)
            if found.lower >= p or found.upper < p:
                return found.lower >= p
        raise Undecided(f"a probability is too close to p = {brief(p)} to decide which is larger")

    def floor(self, p: Fraction) -> Point:
        """Return the marginal p-quantiles, or lower bounds on them if the table has missing probability."""
        atoms = self.table(p)
        return atoms.quantiles(atoms.budget(p))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        atoms = self.table(p)
        # The missing weight may all be uncovered, so it is taken off the budget.
        return atoms.point_within_budget(atoms.budget(p) - atoms.missing, shares)

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        """Guess whether `efficient` would give up: from the table's size if that is extreme, and else by sampling."""
        atoms = self.table(p)
        budget = atoms.budget(p)
        above_quantile = ~atoms.values.at_most(atoms.quantiles(budget))
        cells = int(above_quantile.sum())
        if cells <= _FEW_CELLS:
            return False
        # The listing keeps a bitset for each distinct value above a quantile, with a bit for each scenario that has
        # such a value. The count of cells stands in for that of the bitsets, unless few of the values are distinct.
        scenarios = int(above_quantile.any(axis=1).sum())
        if cells * scenarios > _MAX_BITSET_BITS and len(np.unique(atoms.values.numerators[above_quantile])) > 1000:
            return True
        return likely_too_many(atoms.ladders(budget), atoms.weights, budget, limit)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        """Return the mixing formulation of the table. It is only a relaxation if the table has missing probability."""
        atoms = self.table(p)
        values, weights = list(atoms.values), list(atoms.weights)
        if atoms.missing:
            # The missing weight becomes a scenario below all the others, so that it always counts as covered.
            values.append(tuple(map(min, zip(*values, strict=True))))
            weights.append(atoms.missing)
        table = ScenarioTable(values, _probabilities(weights, atoms.total), p)
        return Mixing(table, faithful=not atoms.missing)

    def lowered(self, point: Point, p: Fraction) -> Point:
        atoms = self.table(p)
        # The missing weight may all be uncovered, so it is taken off the budget.
        return atoms.lowered(point, atoms.budget(p) - atoms.missing)

    def decoupled(self) -> DiscreteProduct:
        return DiscreteProduct([_marginal(self.atoms_of(i)) for i in range(self.dimension)])

    def atoms_of(self, i: int) -> Atoms:
        """Return a table of component i alone, which by default is a column of the finest table."""
        *_, atoms = self.tables()
        return Atoms(atoms.values.taken(columns=[i]), atoms.weights, atoms.total)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        """Yield the p-efficient points, from the first table that determines them.

        If a table has missing probability, the true set {F ≥ p} lies between an outer set, for which that probability
        is all covered, and an inner set, for which none of it is. The table determines the points if both sets have the
        same ones. Raise `Undecided` if no table does.
        """

        def points_within(atoms: Atoms, budget: int) -> Iterator[Point]:
            return minimal_points(atoms.ladders(budget), atoms.weights, budget, limit, clock)

        for atoms in self.tables():
            budget, missing = atoms.budget(p), atoms.missing
            if not missing:
                yield from points_within(atoms, budget)
                return
            if missing <= budget < atoms.total - missing:
                outer = sorted(points_within(atoms, budget))
                inner = sorted(points_within(atoms, budget - missing))
                if outer == inner:
                    yield from inner
                    return
        raise Undecided(
            f"the p-efficient points depend on a probability that is too close to p = {brief(p)} to decide which is "
            "larger"
        )


def _probabilities(weights: Sequence[int], total: int) -> list[Fraction]:
    """Return weight/total for each weight. Equal weights share one fraction, which saves time on large tables."""
    fraction_of = {weight: Fraction(weight, total) for weight in set(weights)}
    return [fraction_of[weight] for weight in weights]


def _marginal(atoms: Atoms) -> FiniteMarginal:
    """Return the marginal distribution that a table with one column describes.

    Missing probability is put on an extra value above all the others, so that none of the table's own values covers
    it. The marginal is then labelled as estimated.
    """
    values = [value for (value,) in atoms.values]
    probabilities = [Fraction(weight, atoms.total) for weight in (*atoms.weights, atoms.missing)]
    marginal = FiniteMarginal([*values, max(values) + 1], probabilities)
    if atoms.missing:
        marginal.evidence = "estimated"
    return marginal


class Scenarios(TabularLaw):
    """A distribution with finitely many scenarios, one in each row of `values`.

    They are equally likely unless `probabilities` are given. Scenarios with the probability 0 are dropped.
    """

    def __init__(self, values: Any, probabilities: Any = None, names: Sequence[str] = ()) -> None:
        with at("values"):
            rows = Grid.of_rows(exact_rows(values))
            if not rows.numerators.size:
                raise InputError("is empty")
        weights, total, self.rounding = normalised(probabilities, len(rows))
        kept = [k for k, weight in enumerate(weights) if weight]
        self.atoms = Atoms(rows.taken(kept), [weights[k] for k in kept], total)
        self.dimension = rows.width
        self.names = tuple(names)

    def spec(self) -> dict[str, Any]:
        probabilities = _probabilities(self.atoms.weights, self.atoms.total)
        return {"kind": "scenarios", "values": list(self.atoms.values), "probabilities": probabilities}

    def with_values(self, values: Grid) -> Scenarios:
        """Return a distribution with the same probabilities, new values for each scenario, and no names."""
        # Building from one row sets the dimension without parsing the entire table again.
        law = Scenarios(values[:1])
        law.atoms = Atoms(values, self.atoms.weights, self.atoms.total)
        law.rounding = self.rounding
        return law

    def component(self, i: int) -> Scenarios:
        return self.with_values(self.atoms.values.taken(columns=[i]))

    def highest(self, i: int) -> Rational:
        values = self.atoms.values
        highest_scenario = int(values.decreasing_order[i, 0])
        return values[highest_scenario][i]

    def as_table(self, p: Fraction) -> ScenarioTable:
        spec = self.spec()
        return ScenarioTable(spec["values"], spec["probabilities"], p)

    def tables(self) -> Iterator[Atoms]:
        yield self.atoms

    def sample(self, count: int, seed: int = 0) -> Floats:
        probabilities = [weight / self.atoms.total for weight in self.atoms.weights]
        return np.random.default_rng(seed).choice(self.atoms.values.floats(), count, p=probabilities)
