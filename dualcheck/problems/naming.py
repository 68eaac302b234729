"""The user's own variables and constraints, and how they map to the columns and rows of the standard form (7).

The two differ for a model from CVXPY or an MPS or LP file, where `standard_form` splits free variables and equalities
and adds auxiliary variables. Every `Model` has a `Naming`, through which results and audits speak in the user's terms.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

from ..certificates.rationals import Rational, Terms, Vector, activity
from ..core.errors import InputError, unknown
from ..core.labels import Order, take
from ..core.numbers import describe, items
from .block_alignment import Labels
from .solution import Solution

Fill = Callable[[Mapping[str, Rational] | None, Solution | None], None]
"""A callback that writes a result into the user's own objects, such as CVXPY's.

It is given the variables' values, or None if there are none, and the solution in the user's objective sense, or None if
the problem that was solved is not the one that those objects state.
"""


class Affine(NamedTuple):
    """The affine function Σ terms[j]·x[j] + constant."""

    terms: Terms
    constant: Rational = 0

    def times(self, factor: Rational) -> "Affine":
        return Affine({j: factor * a for j, a in self.terms.items()}, factor * self.constant)


class AuxiliaryVariable(NamedTuple):
    """An auxiliary variable, hidden from the user, that stands for the maximum or minimum of affine functions."""

    pieces: Sequence[Affine]
    sign: int
    """The sign is 1 for the maximum of the pieces, and −1 for their minimum."""
    rank: int | None = None
    """If this is k, no constraint ties the variable to the pieces, and its best value is the k-th largest piece. Such
    a variable is the threshold in the LP formulation of the sum of the k largest pieces."""


class VariableValues(dict[str, Rational]):
    """The value of each variable by its name. A variable can also be looked up by an alias, which is not listed."""

    def __init__(self, values: Any = (), aliases: Mapping[str, str] | None = None) -> None:
        super().__init__(values)
        self._aliases = aliases or {}

    def __missing__(self, name: str) -> Rational:
        if name not in self:
            raise KeyError(name)
        return self[self._aliases[name]]

    def __contains__(self, name: Any) -> bool:
        return super().__contains__(name) or super().__contains__(self._aliases.get(name))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def copy(self) -> "VariableValues":
        return VariableValues(self, self._aliases)

    def by_alias(self) -> dict[str, Rational]:
        """Return the values in the same order, with each variable under its alias if it has one."""
        alias_of = {name: alias for alias, name in self._aliases.items()}
        return {alias_of.get(name, name): value for name, value in self.items()}


@dataclass(frozen=True)
class Naming:
    """The map from the user's variables and constraints to the columns and rows of the standard form (7)."""

    variables: Mapping[str, Terms]
    """For each variable, its columns in x followed by y: one with +1, and one with −1 if it may be negative."""
    rows: Mapping[str, Terms]
    """For each deterministic constraint, its rows in Ax + By ≥ b: +1 marks its lower bound, and −1 its upper bound."""
    random_rows: Sequence[str]
    """The names of the random constraints."""
    maximize: bool = False
    """Whether the user maximises, in which case the standard form minimises the negated objective."""
    signs: Mapping[int, int] = field(default_factory=dict)
    """The sign of each random constraint, by position: −1 if the user stated it as ≤. A missing entry means 1."""
    fill: Fill | None = None
    """The callback that writes a result into the user's own objects, if the model was built from any."""
    altered: bool = False
    """Whether `Model.replace` has changed more than the chance constraint, so that those objects no longer state it."""
    helpers: Sequence[tuple[Terms, AuxiliaryVariable]] = ()
    """The auxiliary variables, each as its positive and negative column together with its definition."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """For variables that are named after the components of ξ, the name that each of x1, x2, … stands for."""

    def with_auxiliaries_set(self, x: Vector) -> tuple[Rational, ...]:
        """Return x with each auxiliary variable set to the value that it stands for.

        This violates no constraint that x satisfies, and does not raise the cost.
        """
        point = list(x)
        for columns, (pieces, sign, rank) in self.helpers:
            signed_values = [sign * (activity(terms, point) + constant) for terms, constant in pieces]
            signed_values.sort(reverse=True)
            value = sign * signed_values[(rank or 1) - 1]
            for j, column_sign in columns.items():
                point[j] = max(column_sign * value, 0)
        return tuple(point)

    def values(self, x: Vector) -> VariableValues:
        """Return the value of each of the user's variables, by name, at a point of the standard form."""
        return VariableValues({name: activity(terms, x) for name, terms in self.variables.items()}, self.aliases)

    def columns_of(self, chosen: object) -> tuple[int, ...]:
        """Return the sorted columns of the chosen variables: "all", or a list of names or of positions from 1."""
        columns = list(self.variables.values())
        positions = positions_of(chosen, list(self.variables), self.aliases)
        return tuple(sorted(j for position in positions for j in columns[position]))

    def stated(self, z: Vector) -> tuple[Rational, ...]:
        """Return a value z of the standard form's ξ in the user's signs, by negating it where a constraint is ≤."""
        return tuple(self.signs.get(i, 1) * value for i, value in enumerate(z))

    def with_random_rows(self, order: Order) -> "Naming":
        """Return a copy whose random constraints, with their signs, are put into this order."""
        signs = take([self.signs.get(i, 1) for i in range(len(self.random_rows))], order)
        return replace(self, random_rows=take(self.random_rows, order), signs=dict(enumerate(signs)))


def plain_naming(labels: Labels, n: int, k: int, m: int, r: int, supplied: Sequence[str] = ()) -> Naming:
    """Return the naming of a model that is given in the standard form, so that each variable is one column.

    x has n entries and y has k. There are m deterministic constraints and r random ones. If x has no labels,
    it takes the names in `supplied`, which are those of the components of ξ that its entries stand against.
    """
    variables = distinct([*names_of(labels.x, "x", n), *names_of(labels.y, "y", k)])
    aliases = {} if labels.x else _names_from_components(variables, supplied)
    variables = [aliases.get(name, name) for name in variables]
    return Naming(
        {name: {j: 1} for j, name in enumerate(variables)},
        {name: {i: 1} for i, name in enumerate(distinct(names_of(labels.rows, "row ", m)))},
        distinct(names_of(labels.xi, "ξ", r)),
        aliases=aliases,
    )


def _names_from_components(variables: Sequence[str], components: Sequence[str]) -> dict[str, str]:
    """Return the new name of each of the first variables, which is that of the component of ξ at its position.

    None is renamed if a name would then be ambiguous, as it is for components that are called x2 and x1.
    """
    renamed = {old: new for old, new in zip(variables, components, strict=False) if new and new != old}
    new_names = set(renamed.values())
    return renamed if len(new_names) == len(renamed) and new_names.isdisjoint(variables) else {}


def names_of(labels: Sequence[str], stem: str, count: int) -> list[str]:
    """Return `count` names: the labels, with the stem and the position from 1, as in "x3", where a label is missing."""
    return [label or f"{stem}{number}" for number, label in enumerate(labels or [""] * count, 1)]


def positions_of(chosen: object, names: Sequence[str], aliases: Mapping[str, str] | None = None) -> tuple[int, ...]:
    """Return the sorted positions, from 0, of the chosen variables among `names`.

    `chosen` is the user's input: "all", or a list of names or of positions from 1. `aliases` maps further accepted
    names to those in `names`.
    """
    if isinstance(chosen, str) and chosen == "all":
        return tuple(range(len(names)))
    position_of = {name: j for j, name in enumerate(names)}
    position_of |= {alias: position_of[name] for alias, name in (aliases or {}).items()}
    found = []
    for entry in items(chosen, '"all", or a list of names or of positions from 1'):
        if isinstance(entry, str):
            if entry not in position_of:
                raise unknown("variable", entry, names)
            found.append(position_of[entry])
        elif isinstance(entry, Integral) and not isinstance(entry, bool) and 1 <= int(entry) <= len(names):
            found.append(int(entry) - 1)
        else:
            raise InputError(f"{describe(entry)} is neither a name nor a position from 1 to {len(names)}")
    if len(set(found)) < len(found):
        raise InputError("lists a variable twice; give names or positions from 1, not a flag for each variable")
    return tuple(sorted(found))


def distinct(names: Sequence[str]) -> list[str]:
    """Return the names made unique by numbering the repeats, as in "a", "a (2)", "a (3)"."""
    taken: dict[str, None] = {}
    counts: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in taken:
            counts[name] = counts.get(name, 1) + 1
            candidate = f"{name} ({counts[name]})"
        taken[candidate] = None
    return list(taken)
