"""Finding the constraints, bounds and integrality conditions that a point violates, in exact arithmetic.

`api.audit` uses this on another solver's solution. A violation is called real if it exceeds the feasibility tolerance,
and is otherwise put down to rounding. The chance constraint is evaluated elsewhere, in `point_evaluation`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ..certificates.linear import LinearProgram, Row
from ..certificates.rationals import Rational, Terms, Vector, activity, joined, magnitude
from .model import Model


class Violation(NamedTuple):
    """A constraint (of the kind "row"), a variable's bound or an integrality condition that a point violates."""

    kind: Literal["row", "bound", "integrality"]
    name: str
    level: Rational
    """The value of the constraint's left-hand side, or of the variable."""
    limit: Rational
    """The bound that is violated, or for an integrality condition the nearest integer."""
    real: bool
    """Whether the violation exceeds the tolerance."""

    @property
    def amount(self) -> Rational:
        return magnitude(self.level - self.limit)


def tolerated_violation(terms: Terms, x: Vector, fixed: Set[int], limit: Rational, tol: Fraction) -> Fraction:
    """Return the violation that is tolerated in a constraint Σaⱼxⱼ ≥ limit or ≤ limit: tol·max(|limit|, |aⱼxⱼ|, 1).

    The terms of the `fixed` columns are left out of the maximum. They count as part of the right-hand side, so that a
    big M widens no tolerance. If the largest |aⱼ| is below 1 it replaces the 1, as otherwise a constraint in small
    units could never be violated.
    """
    unit = min(1, max(map(magnitude, terms.values()), default=0))
    term_sizes = [magnitude(a * x[j]) for j, a in terms.items() if j not in fixed]
    return tol * max(magnitude(limit), unit, *term_sizes)


@dataclass(frozen=True)
class Requirements:
    """Everything that a feasible point must satisfy apart from the chance constraint, under the user's names."""

    rows: Sequence[tuple[str, Row]]
    """The deterministic constraints, each with its name."""
    bounds: Sequence[tuple[str, Row]]
    """The bounds on the variables, each with its variable's name."""
    integer: Mapping[str, Terms]
    """The columns of each integer variable, by its name."""
    fixed: Set[int]
    """The columns that carry no rounding error: those of integer variables, and one that only holds the constants."""
    settled: Callable[[Vector], Vector] = tuple
    """A function that sets the auxiliary variables of a point to the values that they stand for."""

    @staticmethod
    def of_program(
        lp: LinearProgram, variables: Sequence[str], rows: Sequence[str], integer: Sequence[int]
    ) -> "Requirements":
        """Return the requirements of an LP or a MILP, given its variable and row names and its integer columns."""
        bounds = [(name, Row({j: 1}, lp.lower[j], lp.upper[j])) for j, name in enumerate(variables)]
        integer_variables = {variables[j]: {j: 1} for j in integer}
        return Requirements(list(zip(rows, lp.rows, strict=True)), bounds, integer_variables, set(integer))

    @staticmethod
    def of_model(model: Model) -> "Requirements":
        """Return the requirements of a model, on a point that is x followed by y in the standard form (7)."""
        naming = model.naming
        rows = []
        for name, signed_rows in naming.rows.items():
            for i, sign in signed_rows.items():
                # An upper bound is stored negated in Ax + By ≥ b, and is turned back into the user's form here.
                stored = joined(model.A.rows[i], model.T.width, model.B.rows[i])
                terms = {j: sign * a for j, a in stored.items()}
                rows.append((name, Row(terms, model.b[i]) if sign > 0 else Row(terms, None, -model.b[i])))
        # A variable with one column is nonnegative. All other bounds are among the rows.
        bounds = [(name, Row(columns, 0)) for name, columns in naming.variables.items() if len(columns) == 1]
        integer = {name: columns for name, columns in naming.variables.items() if min(columns) in model.integer_columns}
        # A column that belongs to no variable, the user's or auxiliary, holds the model's constants.
        constant_columns = set(range(model.T.width + len(model.q)))
        for columns in naming.variables.values():
            constant_columns.difference_update(columns)
        for columns, _ in naming.helpers:
            constant_columns.difference_update(columns)
        return Requirements(
            rows, bounds, integer, {*model.integer_columns, *constant_columns}, naming.with_auxiliaries_set
        )

    def violations(self, x: Vector, tol: Fraction) -> list[Violation]:
        """Return the violations at x: the real ones before the others, and within each group the largest first."""
        found = [*self._broken("row", self.rows, x, tol), *self._broken("bound", self.bounds, x, tol)]
        for name, terms in self.integer.items():
            level = activity(terms, x)
            distance = magnitude(level - round(level))
            if distance:
                found.append(Violation("integrality", name, level, round(level), distance > tol))
        return sorted(found, key=lambda violation: (not violation.real, -violation.amount))

    def rounded(self, x: Vector, tol: Fraction) -> Vector:
        """Return the point that x stands for, in which each integer variable within `tol` of an integer is rounded.

        The auxiliary variables are then set to match.
        """
        near = {j for terms in self.integer.values() for j in terms if magnitude(x[j] - round(x[j])) <= tol}
        return self.settled([round(value) if j in near else value for j, value in enumerate(x)])

    def heaviest_integer(self, terms: Terms, x: Vector) -> str | None:
        """Return the name of the integer variable whose rounding changes the value of these terms most.

        A tie goes to the variable with the largest coefficient. Return None if the terms have no integer variable.
        """
        weights = {}
        for name, columns in self.integer.items():
            changes_and_coefficients = [
                (magnitude(terms[j] * (x[j] - round(x[j]))), magnitude(terms[j])) for j in columns if j in terms
            ]
            if changes_and_coefficients:
                weights[name] = max(changes_and_coefficients)
        return max(weights, key=weights.__getitem__, default=None)

    def _broken(
        self, kind: Literal["row", "bound"], rows: Sequence[tuple[str, Row]], x: Vector, tol: Fraction
    ) -> Iterator[Violation]:
        """Yield the violations of these named constraints.

        Whether a violation is real is decided at the `rounded` point, and a real one is reported with its value there.
        Any other is reported with its value at x itself.
        """
        rounded_x = self.rounded(x, tol)
        for name, (terms, lower, upper) in rows:
            level = activity(terms, x)
            rounded_level = activity(terms, rounded_x)
            fixed_part = sum(a * rounded_x[j] for j, a in terms.items() if j in self.fixed)
            for sign, limit in ((1, lower), (-1, upper)):
                if limit is None:
                    continue
                shortfall = sign * (limit - rounded_level)
                if shortfall > 0 and shortfall > tolerated_violation(
                    terms, rounded_x, self.fixed, limit - fixed_part, tol
                ):
                    yield Violation(kind, name, rounded_level, limit, real=True)
                elif sign * (limit - level) > 0:
                    yield Violation(kind, name, level, limit, real=False)
