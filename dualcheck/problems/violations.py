"""Which requirements a given point breaks, and by exactly how much."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational, Terms, Vector, activity, joined, magnitude
from .model import Model


class Violation(NamedTuple):
    kind: Literal["row", "bound", "integrality"]
    name: str
    level: Rational
    """The value of the row or the variable."""
    limit: Rational
    """The bound that it passes, or the nearest whole number."""
    real: bool
    """Whether it is beyond the tolerance."""

    @property
    def amount(self) -> Rational:
        return magnitude(self.level - self.limit)


def allowance(terms: Terms, x: Vector, limit: Rational, tol: Fraction) -> Fraction:
    """tol times the size of a row: the largest of its bound, its terms at x, and 1.

    Its largest coefficient stands for the 1 if that is less, or a row in small units could never be broken.
    """
    unit = min(1, max(map(magnitude, terms.values()), default=0))
    return tol * max(magnitude(limit), unit, *(magnitude(a * x[j]) for j, a in terms.items()))


@dataclass(frozen=True)
class Requirements:
    """All that is asked of a point, apart from the probability, under the user's names."""

    rows: Sequence[tuple[str, Row]]
    bounds: Sequence[tuple[str, Row]]
    whole: Mapping[str, Terms]

    @staticmethod
    def of_program(
        lp: LinearProgram, variables: Sequence[str], rows: Sequence[str], integer: Sequence[int]
    ) -> "Requirements":
        bounds = [(name, Row({j: 1}, lp.lower[j], lp.upper[j])) for j, name in enumerate(variables)]
        return Requirements(list(zip(rows, lp.rows, strict=True)), bounds, {variables[j]: {j: 1} for j in integer})

    @staticmethod
    def of_model(model: Model) -> "Requirements":
        naming, rows = model.naming, []
        for name, stated in naming.rows.items():
            for i, sign in stated.items():
                terms = {j: sign * a for j, a in joined(model.A.rows[i], model.T.width, model.B.rows[i]).items()}
                rows.append((name, Row(terms, model.b[i]) if sign > 0 else Row(terms, None, -model.b[i])))
        bounds = [(name, Row(terms, 0)) for name, terms in naming.variables.items() if len(terms) == 1]
        whole = {name: terms for name, terms in naming.variables.items() if min(terms) in model.whole}
        return Requirements(rows, bounds, whole)

    def violations(self, x: Vector, tol: Fraction) -> list[Violation]:
        """The real ones first, and the largest first among each sort."""
        found = [*_broken("row", self.rows, x, tol), *_broken("bound", self.bounds, x, tol)]
        for name, terms in self.whole.items():
            level = activity(terms, x)
            if distance := magnitude(level - round(level)):
                found.append(Violation("integrality", name, level, round(level), distance > tol))
        return sorted(found, key=lambda violation: (not violation.real, -violation.amount))

    def rounded(self, x: Vector) -> list[Rational]:
        """The point with its whole variables made whole."""
        whole = {j for terms in self.whole.values() for j in terms}
        return [round(value) if j in whole else value for j, value in enumerate(x)]


def _broken(
    kind: Literal["row", "bound"], rows: Sequence[tuple[str, Row]], x: Vector, tol: Fraction
) -> Iterator[Violation]:
    for name, (terms, lower, upper) in rows:
        level = activity(terms, x)
        for sign, limit in ((1, lower), (-1, upper)):
            if limit is not None and (short := sign * (limit - level)) > 0:
                yield Violation(kind, name, level, limit, short > allowance(terms, x, limit, tol))
