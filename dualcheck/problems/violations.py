"""Which requirements a given point breaks, and by exactly how much."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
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


def allowance(terms: Terms, x: Vector, fixed: Set[int], limit: Rational, tol: Fraction) -> Fraction:
    """Return tol times the size of a constraint: the largest of its right-hand side, its terms at x, and 1.

    The terms of the `fixed` columns count as part of the right-hand side, so that a big M widens no tolerance. The
    largest coefficient stands for the 1 if that is less, or a constraint in small units could never be broken.
    """
    unit = min(1, max(map(magnitude, terms.values()), default=0))
    return tol * max(magnitude(limit), unit, *(magnitude(a * x[j]) for j, a in terms.items() if j not in fixed))


@dataclass(frozen=True)
class Requirements:
    """All that is asked of a point, apart from the probability, under the user's names."""

    rows: Sequence[tuple[str, Row]]
    bounds: Sequence[tuple[str, Row]]
    whole: Mapping[str, Terms]
    fixed: Set[int]
    """The columns that carry no rounding error: those of integer variables, and one that only holds the constants."""
    settled: Callable[[Vector], Vector] = tuple
    """Sets the hidden variables of a point to the values that they stand for."""

    @staticmethod
    def of_program(
        lp: LinearProgram, variables: Sequence[str], rows: Sequence[str], integer: Sequence[int]
    ) -> "Requirements":
        bounds = [(name, Row({j: 1}, lp.lower[j], lp.upper[j])) for j, name in enumerate(variables)]
        whole = {variables[j]: {j: 1} for j in integer}
        return Requirements(list(zip(rows, lp.rows, strict=True)), bounds, whole, set(integer))

    @staticmethod
    def of_model(model: Model) -> "Requirements":
        naming, rows = model.naming, []
        for name, stated in naming.rows.items():
            for i, sign in stated.items():
                terms = {j: sign * a for j, a in joined(model.A.rows[i], model.T.width, model.B.rows[i]).items()}
                rows.append((name, Row(terms, model.b[i]) if sign > 0 else Row(terms, None, -model.b[i])))
        bounds = [(name, Row(terms, 0)) for name, terms in naming.variables.items() if len(terms) == 1]
        whole = {name: terms for name, terms in naming.variables.items() if min(terms) in model.whole}
        varying = {j for terms in (*naming.variables.values(), *(own for own, _ in naming.helpers)) for j in terms}
        constant = set(range(model.T.width + len(model.q))) - varying
        return Requirements(rows, bounds, whole, {*model.whole, *constant}, naming.settled)

    def violations(self, x: Vector, tol: Fraction) -> list[Violation]:
        """Return what x breaks: the real violations first, and the largest first among each sort."""
        found = [*self._broken("row", self.rows, x, tol), *self._broken("bound", self.bounds, x, tol)]
        for name, terms in self.whole.items():
            level = activity(terms, x)
            if distance := magnitude(level - round(level)):
                found.append(Violation("integrality", name, level, round(level), distance > tol))
        return sorted(found, key=lambda violation: (not violation.real, -violation.amount))

    def rounded(self, x: Vector, tol: Fraction) -> Vector:
        """Return the point that x stands for: each integer variable within `tol` of an integer takes that value."""
        near = {j for terms in self.whole.values() for j in terms if magnitude(x[j] - round(x[j])) <= tol}
        return self.settled([round(value) if j in near else value for j, value in enumerate(x)])

    def heaviest_integer(self, terms: Terms, x: Vector) -> str | None:
        """Return the integer variable whose rounding moves these terms most, or else whose coefficient is largest."""
        weights = {
            name: max((magnitude(terms[j] * (x[j] - round(x[j]))), magnitude(terms[j])) for j in columns if j in terms)
            for name, columns in self.whole.items()
            if any(j in terms for j in columns)
        }
        return max(weights, key=weights.__getitem__, default=None)

    def _broken(
        self, kind: Literal["row", "bound"], rows: Sequence[tuple[str, Row]], x: Vector, tol: Fraction
    ) -> Iterator[Violation]:
        """Whether a violation is real is judged at the rounded point, and a real one is reported there."""
        meant = self.rounded(x, tol)
        for name, (terms, lower, upper) in rows:
            level, meant_level = activity(terms, x), activity(terms, meant)
            moved = sum(a * meant[j] for j, a in terms.items() if j in self.fixed)
            for sign, limit in ((1, lower), (-1, upper)):
                if limit is None:
                    continue
                short = sign * (limit - meant_level)
                if short > 0 and short > allowance(terms, meant, self.fixed, limit - moved, tol):
                    yield Violation(kind, name, meant_level, limit, real=True)
                elif sign * (limit - level) > 0:
                    yield Violation(kind, name, level, limit, real=False)
