"""Discrete laws given by a table of values and probabilities."""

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
from ...level_sets.enumeration.points_of_scenarios import minimal_points, out_of_reach
from ...probability.enclosure import Enclosure
from ...probability.marginals.discrete_marginals import FiniteMarginal
from ...probability.weights import normalised
from .atoms import Atoms
from .discrete_law import DiscreteLaw
from .independent_discrete import DiscreteProduct

_QUICK_CELLS = 40  # above the quantiles: with so few, listing costs no more than asking whether to
_MOST_BITS = 10**10


class TabularLaw(DiscreteLaw):
    priced_by_mip = True

    @abstractmethod
    def tables(self) -> Iterator[Atoms]:
        """Tables that miss less and less. A finite law has one, which misses nothing."""

    def table(self, p: Fraction) -> Atoms:
        """The first table that misses little beside p and 1 − p."""
        for atoms in self.tables():
            if 4 * atoms.missing < min(p, 1 - p) * atoms.total:
                return atoms
        raise Undecided(f"p = {brief(p)} is too close to 0 or 1 for this law")

    def cdf(self, z: VectorLike, tol: float = 1e-5) -> Enclosure:
        for atoms in self.tables():
            if (found := atoms.cdf(self._point(z))).error <= tol:
                break
        return found if self.evidence == "exact" else Enclosure(found.lower, found.upper, self.evidence)

    def reaches(self, z: Vector, p: Fraction) -> bool:
        for atoms in self.tables():
            found = atoms.cdf(z)
            if found.lower >= p or found.upper < p:
                return found.lower >= p
        raise Undecided(f"a probability is too close to p = {brief(p)} to tell which is larger")

    def floor(self, p: Fraction) -> Point:
        atoms = self.table(p)
        return atoms.corner(atoms.budget(p))

    def safe_point(self, p: Fraction, shares: Floats) -> Point:
        atoms = self.table(p)
        return atoms.shared_out(atoms.budget(p) - atoms.missing, shares)

    def too_many_to_list(self, p: Fraction, limit: int) -> bool:
        atoms = self.table(p)
        budget = atoms.budget(p)
        # Each value on a ladder has a bit for each scenario on one, so their sizes may say enough.
        above = ~atoms.values.at_most(atoms.corner(budget))
        if (cells := int(above.sum())) <= _QUICK_CELLS:
            return False
        if cells * int(above.any(axis=1).sum()) > _MOST_BITS and len(np.unique(atoms.values.whole[above])) > 1000:
            return True
        return out_of_reach(atoms.ladders(budget), atoms.weights, budget, limit)

    def encoding(self, p: Fraction, clock: Clock) -> Encoding:
        atoms = self.table(p)
        values, weights = list(atoms.values), list(atoms.weights)
        if atoms.missing:  # put below every value, it is always covered
            values.append(tuple(map(min, zip(*values, strict=True))))
            weights.append(atoms.missing)
        table = ScenarioTable(values, _masses(weights, atoms.total), p)
        return Mixing(table, faithful=not atoms.missing)

    def lowered(self, point: Point, p: Fraction) -> Point:
        atoms = self.table(p)
        return atoms.lowered(point, atoms.budget(p) - atoms.missing)

    def decoupled(self) -> DiscreteProduct:
        return DiscreteProduct([_marginal(self.atoms_of(i)) for i in range(self.dimension)])

    def atoms_of(self, i: int) -> Atoms:
        """The finest table of component i alone."""
        *_, atoms = self.tables()
        return Atoms(atoms.values.taken(columns=[i]), atoms.weights, atoms.total)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        for atoms in self.tables():
            budget, missing = atoms.budget(p), atoms.missing
            if not missing:
                yield from minimal_points(atoms.ladders(budget), atoms.weights, budget, limit, clock)
                return
            if missing <= budget < atoms.total - missing:
                # The true set {F ≥ p} lies between those with the missing mass all covered and all lost.
                outer, inner = (
                    sorted(minimal_points(atoms.ladders(spare), atoms.weights, spare, limit, clock))
                    for spare in (budget, budget - missing)
                )
                if outer == inner:
                    yield from inner
                    return
        raise Undecided(f"the p-efficient points depend on a probability too close to p = {brief(p)} to tell")


def _masses(weights: Sequence[int], total: int) -> list[Fraction]:
    shared = {weight: Fraction(weight, total) for weight in set(weights)}
    return [shared[weight] for weight in weights]


def _marginal(atoms: Atoms) -> FiniteMarginal:
    """Missing mass goes above every value, where it is never counted as covered."""
    values = [value for (value,) in atoms.values]
    marginal = FiniteMarginal(
        [*values, max(values) + 1], [Fraction(w, atoms.total) for w in (*atoms.weights, atoms.missing)]
    )
    if atoms.missing:
        marginal.evidence = "estimated"
    return marginal


class Scenarios(TabularLaw):
    def __init__(self, values: Any, probabilities: Any = None, names: Sequence[str] = ()) -> None:
        with at("values"):
            rows = Grid.of_rows(exact_rows(values))
            if not rows.whole.size:
                raise InputError("is empty")
        weights, total, self.rounding = normalised(probabilities, len(rows))
        kept = [k for k, weight in enumerate(weights) if weight]
        self.atoms = Atoms(rows.taken(kept), [weights[k] for k in kept], total)
        self.dimension, self.names = rows.width, tuple(names)

    def spec(self) -> dict[str, Any]:
        masses = _masses(self.atoms.weights, self.atoms.total)
        return {"kind": "scenarios", "values": list(self.atoms.values), "probabilities": masses}

    def with_values(self, values: Grid) -> Scenarios:
        """Other values for the same scenarios."""
        law = Scenarios(values[:1])
        law.atoms, law.rounding = Atoms(values, self.atoms.weights, self.atoms.total), self.rounding
        return law

    def component(self, i: int) -> Scenarios:
        return self.with_values(self.atoms.values.taken(columns=[i]))

    def highest(self, i: int) -> Rational:
        return self.atoms.values[int(self.atoms.values.falling[i, 0])][i]

    def as_table(self, p: Fraction) -> ScenarioTable:
        spec = self.spec()
        return ScenarioTable(spec["values"], spec["probabilities"], p)

    def tables(self) -> Iterator[Atoms]:
        yield self.atoms

    def sample(self, count: int, seed: int = 0) -> Floats:
        masses = [weight / self.atoms.total for weight in self.atoms.weights]
        return np.random.default_rng(seed).choice(self.atoms.values.floats(), count, p=masses)
