"""Bringing a model with free variables, equalities and names to the form (7), and its answers back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..certificates.linear import Bound, Row
from ..certificates.numbers import Rational, Terms, Vector, activity
from ..core.errors import InputError
from ..core.labels import Axis, Labelled, Order, take
from ..core.matrix import Matrix
from ..distributions.law import Law
from .model import Model


class Affine(NamedTuple):
    terms: Terms
    constant: Rational = 0


class Variable(NamedTuple):
    name: str
    lower: Bound = 0
    upper: Bound = None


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

    def values(self, x: Vector) -> dict[str, Rational]:
        return {name: activity(terms, x) for name, terms in self.variables.items()}

    def stated(self, z: Vector) -> tuple[Rational, ...]:
        """A value of ξ with the signs that the user gave it."""
        return tuple(self.signs.get(i, 1) * value for i, value in enumerate(z))

    def with_random_rows(self, order: Order) -> "Naming":
        """The same, once the random rows are put into this order."""
        signs = take([self.signs.get(i, 1) for i in range(len(self.random_rows))], order)
        return replace(self, random_rows=take(self.random_rows, order), signs=dict(enumerate(signs)))


def naming_of(model: Model) -> Naming:
    if model._naming:
        return model._naming
    labels = model.labels
    variables = [*_names(labels.x, "x", model.T.width), *_names(labels.y, "y", len(model.q))]
    return Naming(
        {name: {j: 1} for j, name in enumerate(distinct(variables))},
        {name: {i: 1} for i, name in enumerate(distinct(_names(labels.rows, "row ", len(model.b))))},
        distinct(_names(labels.xi or model.xi.names, "ξ", model.xi.dimension)),
    )


def _names(labels: Sequence[str], stem: str, count: int) -> list[str]:
    return [label or f"{stem}{number}" for number, label in enumerate(labels or [""] * count, 1)]


def amend(model: Model, **changes: Any) -> Model:
    model._naming = replace(naming_of(model), **changes)
    return model


def distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats of a name."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in taken:
            count += 1
            candidate = f"{name} ({count})"
        taken[candidate] = None
    return list(taken)


def standard_form(
    variables: Sequence[Variable],
    costs: Sequence[Affine],
    rows: Sequence[tuple[str, Row]],
    supply: Sequence[tuple[str, Affine]],
    *,
    maximize: bool,
    xi: Law,
    p: Any,
    name: str = "",
) -> Model:
    """Minimise the largest of the costs, which are already negated if the user maximises, with P(supply ≥ ξ) ≥ p."""
    if len(supply) != xi.dimension:
        raise InputError(f"there are {len(supply)} random rows, but the law has {xi.dimension} components")
    # A variable that may be negative is a difference of two; a constant multiplies a variable held at 1.
    columns: list[dict[int, Rational]] = []
    width = 0
    for variable in variables:
        signed = variable.lower is None or variable.lower < 0
        columns.append({width: 1, width + 1: -1} if signed else {width: 1})
        width += 1 + signed
    one = width
    width += any(affine.constant for affine in (*costs, *(affine for _, affine in supply)))

    def expand(terms: Terms, constant: Rational = 0, sign: int = 1) -> dict[int, Rational]:
        expanded = {k: sign * a * part for j, a in terms.items() if a for k, part in columns[j].items()}
        return {**expanded, one: constant} if constant else expanded

    bounds = [
        (f"bounds of {v.name}", Row({j: 1}, v.lower or None if len(columns[j]) == 1 else v.lower, v.upper))
        for j, v in enumerate(variables)
    ]
    named = [*rows, *((label, row) for label, row in bounds if (row.lower, row.upper) != (None, None))]
    A: list[Terms] = []
    b: list[Rational] = []
    stated: dict[str, dict[int, Rational]] = {}
    for label, (_, row) in zip(distinct([label for label, _ in named]), named, strict=True):
        for sign, bound in ((1, row.lower), (-1, row.upper)):
            if bound is not None:
                stated.setdefault(label, {})[len(A)] = sign
                A.append(expand(row.terms, sign=sign))
                b.append(sign * bound)
    if width > one:
        A += [{one: 1}, {one: -1}]
        b += [1, -1]
    c = Matrix(tuple(expand(*affine) for affine in costs), width).dense()
    T = Matrix(tuple(expand(*affine) for _, affine in supply), width)
    random_rows = distinct([label for label, _ in supply])
    labelled = Labelled(T, Axis.of(len(supply), xi.names or random_rows), Axis(width))
    model = Model(p=p, xi=xi, c=c, A=Matrix(tuple(A), width), b=b, T=labelled, name=name)
    labels = distinct([variable.name for variable in variables])
    model._naming = Naming(dict(zip(labels, columns, strict=True)), stated, random_rows, maximize)
    return model
