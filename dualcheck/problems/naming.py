"""The user's names for variables and rows, and how they are read off the form (7)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..certificates.rationals import Rational, Terms, Vector, activity
from ..core.labels import Order, take
from .model import Model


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
