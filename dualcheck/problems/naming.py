"""The user's names for variables and rows, and how they are read off the form (7)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import NamedTuple

from ..certificates.rationals import Rational, Terms, Vector, activity
from ..core.errors import InputError, unknown
from ..core.labels import Order, take
from ..core.numbers import describe, items
from .block_alignment import Labels


class Affine(NamedTuple):
    terms: Terms
    constant: Rational = 0

    def times(self, factor: Rational) -> "Affine":
        return Affine({j: factor * a for j, a in self.terms.items()}, factor * self.constant)


class Helper(NamedTuple):
    """A variable that the user does not see. It stands for the largest of its pieces, or with the sign −1 the least."""

    pieces: Sequence[Affine]
    sign: int
    rank: int | None = None
    """If given, it is free, and is best set to the piece with this rank from the top."""


@dataclass(frozen=True)
class Naming:
    """How the user's variables and rows are read off those of the form (7)."""

    variables: Mapping[str, Terms]
    rows: Mapping[str, Terms]
    """For each of the user's rows, the rows of Ax + By ≥ b that state it: +1 for its lower bound, −1 for its upper."""
    random_rows: Sequence[str]
    maximize: bool = False
    signs: Mapping[int, int] = field(default_factory=dict)
    """−1 for a random row that the user stated as ≤."""
    fill: Callable[[dict[str, Rational] | None], None] | None = None
    """Hands a solution back to the user's own variable objects."""
    helpers: Sequence[tuple[Terms, Helper]] = ()
    """Each with its positive and its negative column."""

    def settled(self, x: Vector) -> tuple[Rational, ...]:
        """The point with each helper at the value that it stands for. That breaks no row, and costs no more."""
        point = list(x)
        for columns, (pieces, sign, rank) in self.helpers:
            values = sorted((sign * (activity(terms, point) + constant) for terms, constant in pieces), reverse=True)
            for j, part in columns.items():
                point[j] = max(part * sign * values[(rank or 1) - 1], 0)
        return tuple(point)

    def values(self, x: Vector) -> dict[str, Rational]:
        return {name: activity(terms, x) for name, terms in self.variables.items()}

    def columns_of(self, chosen: object) -> tuple[int, ...]:
        """Return the columns that state these variables: "all", or a list of names or of positions from 1."""
        columns = list(self.variables.values())
        return tuple(sorted(j for position in positions_of(chosen, list(self.variables)) for j in columns[position]))

    def stated(self, z: Vector) -> tuple[Rational, ...]:
        """A value of ξ with the signs that the user gave it."""
        return tuple(self.signs.get(i, 1) * value for i, value in enumerate(z))

    def with_random_rows(self, order: Order) -> "Naming":
        """The same, once the random rows are put into this order."""
        signs = take([self.signs.get(i, 1) for i in range(len(self.random_rows))], order)
        return replace(self, random_rows=take(self.random_rows, order), signs=dict(enumerate(signs)))


def plain_naming(labels: Labels, n: int, k: int, m: int, r: int) -> Naming:
    """For a model that is given in the form (7), with n entries of x, k of y, m ordinary rows and r random ones."""
    variables = distinct([*names_of(labels.x, "x", n), *names_of(labels.y, "y", k)])
    return Naming(
        {name: {j: 1} for j, name in enumerate(variables)},
        {name: {i: 1} for i, name in enumerate(distinct(names_of(labels.rows, "row ", m)))},
        distinct(names_of(labels.xi, "ξ", r)),
    )


def names_of(labels: Sequence[str], stem: str, count: int) -> list[str]:
    return [label or f"{stem}{number}" for number, label in enumerate(labels or [""] * count, 1)]


def positions_of(chosen: object, names: Sequence[str]) -> tuple[int, ...]:
    """From "all", or from names and positions from 1, to positions from 0."""
    if isinstance(chosen, str) and chosen == "all":
        return tuple(range(len(names)))
    places, found = {name: j for j, name in enumerate(names)}, []
    for entry in items(chosen, '"all", or a list of names or of positions from 1'):
        if isinstance(entry, str):
            if entry not in places:
                raise unknown("variable", entry, names)
            found.append(places[entry])
        elif isinstance(entry, Integral) and not isinstance(entry, bool) and 1 <= int(entry) <= len(names):
            found.append(int(entry) - 1)
        else:
            raise InputError(f"{describe(entry)} is neither a name nor a position from 1 to {len(names)}")
    if len(set(found)) < len(found):
        raise InputError("lists a variable twice; give names or positions from 1, not a flag for each variable")
    return tuple(sorted(found))


def distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats of a name."""
    taken: dict[str, None] = {}
    counts: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in taken:
            counts[name] = counts.get(name, 1) + 1
            candidate = f"{name} ({counts[name]})"
        taken[candidate] = None
    return list(taken)
