"""Discrete laws given by a list: of scenarios, or of the p-efficient points themselves."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import le
from typing import Any

import numpy as np

from ..certificates.numbers import Vector
from ..core.clock import Clock
from ..core.errors import InputError, Undecided, at
from ..core.numbers import Point, brief, points
from ..lp.highs import Floats
from .bitsets import Ladder, ladder, minimal_points
from .enclosure import Enclosure
from .law import DiscreteLaw
from .marginals import FiniteMarginal
from .product import DiscreteProduct
from .weights import normalised


@dataclass(frozen=True)
class Atoms:
    """Values with probabilities of at least weight/total. What the weights leave of the total may lie anywhere."""

    values: Sequence[Point]
    weights: Sequence[int]
    total: int

    @property
    def missing(self) -> int:
        return self.total - sum(self.weights)

    def budget(self, p: Fraction) -> int:
        """No z with F(z) ≥ p leaves more than this weight uncovered."""
        return math.floor((1 - p) * self.total)

    def ladders(self, p: Fraction) -> list[Ladder]:
        return [ladder(column, self.weights, self.budget(p)) for column in zip(*self.values, strict=True)]

    def cdf(self, z: Vector) -> Enclosure:
        covered = sum(w for value, w in zip(self.values, self.weights, strict=True) if all(map(le, value, z)))
        low, high = Fraction(covered, self.total), Fraction(covered + self.missing, self.total)
        return Enclosure(low, high, "exact" if low == high else "enclosed")


class TabularLaw(DiscreteLaw):
    @abstractmethod
    def tables(self) -> Iterator[Atoms]:
        """Tables that miss less and less. A finite law has one, which misses nothing."""

    def table(self, p: Fraction) -> Atoms:
        """The first table that misses little beside p and 1 − p."""
        for atoms in self.tables():
            if 4 * atoms.missing < min(p, 1 - p) * atoms.total:
                return atoms
        raise Undecided(f"p = {brief(p)} is too close to 0 or 1 for this law")

    def cdf(self, z: Any, tol: float = 1e-5) -> Enclosure:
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
        return tuple(steps[-1][0] for steps in self.table(p).ladders(p))

    def decoupled(self) -> DiscreteProduct:
        return DiscreteProduct([_marginal(self.atoms_of(i)) for i in range(self.dimension)])

    def atoms_of(self, i: int) -> Atoms:
        """The finest table of component i alone."""
        *_, atoms = self.tables()
        return Atoms([value[i : i + 1] for value in atoms.values], atoms.weights, atoms.total)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        for atoms in self.tables():
            budget, missing = atoms.budget(p), atoms.missing
            if not missing:
                yield from minimal_points(atoms.values, atoms.weights, budget, limit, clock)
                return
            if missing <= budget < atoms.total - missing:
                # The true set {F ≥ p} lies between those with the missing mass all covered and all lost.
                outer, inner = (
                    sorted(minimal_points(atoms.values, atoms.weights, spare, limit, clock))
                    for spare in (budget, budget - missing)
                )
                if outer == inner:
                    yield from inner
                    return
        raise Undecided(f"the p-efficient points depend on a probability too close to p = {brief(p)} to tell")


def _marginal(atoms: Atoms) -> FiniteMarginal:
    """Missing mass goes above every value, where it is never counted as covered."""
    values = [value for (value,) in atoms.values]
    marginal = FiniteMarginal(
        [*values, max(values) + 1], [Fraction(w, atoms.total) for w in (*atoms.weights, atoms.missing)]
    )
    if atoms.missing:
        marginal.evidence = "estimated"
    return marginal


def _rows(value: Any, key: str) -> tuple[Point, ...]:
    with at(key):
        rows = points(value)
        if not (rows and rows[0]):
            raise InputError("is empty")
    return rows


class Scenarios(TabularLaw):
    def __init__(self, values: Any, probabilities: Any = None, names: Sequence[str] = ()) -> None:
        rows = _rows(values, "values")
        weights, total, self.rounding = normalised(probabilities, len(rows))
        kept = [k for k, weight in enumerate(weights) if weight]
        self.atoms = Atoms([rows[k] for k in kept], [weights[k] for k in kept], total)
        self.dimension, self.names = len(rows[0]), tuple(names)

    def spec(self) -> dict[str, Any]:
        masses = [Fraction(weight, self.atoms.total) for weight in self.atoms.weights]
        return {"kind": "scenarios", "values": list(self.atoms.values), "probabilities": masses}

    def tables(self) -> Iterator[Atoms]:
        yield self.atoms

    def sample(self, count: int, seed: int = 0) -> Floats:
        masses = [weight / self.atoms.total for weight in self.atoms.weights]
        return np.random.default_rng(seed).choice(np.array(self.atoms.values, dtype=float), count, p=masses)


class Points(DiscreteLaw):
    """Stands for any law with these p-efficient points. Duplicate and dominated points do no harm."""

    def __init__(self, listed: Any, names: Sequence[str] = ()) -> None:
        self.points = _rows(listed, "points")
        self.dimension, self.names = len(self.points[0]), tuple(names)

    def spec(self) -> dict[str, Any]:
        return {"kind": "points", "points": list(self.points)}

    def cdf(self, z: Any, tol: float = 1e-5) -> Enclosure:
        raise InputError("a list of p-efficient points does not determine a distribution function")

    def sample(self, count: int, seed: int = 0) -> Floats:
        raise InputError("a list of p-efficient points cannot be sampled")

    def floor(self, p: Fraction) -> Point:
        return tuple(map(min, zip(*self.points, strict=True)))

    def reaches(self, z: Vector, p: Fraction) -> bool:
        return any(all(map(le, point, z)) for point in self.points)

    def efficient(self, p: Fraction, limit: int, clock: Clock) -> Iterator[Point]:
        # Ranks keep the order of exact values, and let NumPy do the comparing.
        distinct = sorted(set(self.points))
        orders = [{v: rank for rank, v in enumerate(sorted(set(column)))} for column in zip(*distinct, strict=True)]
        ranks = np.array([[order[point[j]] for point in distinct] for j, order in enumerate(orders)], dtype=np.int32)
        for index, point in enumerate(distinct):
            if not (ranks[1:, :index] <= ranks[1:, index : index + 1]).all(axis=0).any():
                yield point
