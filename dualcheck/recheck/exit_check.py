"""The check that every result passes before it is returned, whichever method found it.

It recomputes the constraints, the integrality and the objective from x and y in exact arithmetic, and the probability
by a second method. It cannot tell whether the other bound is right: certificates do that. A mismatch raises
`InternalError`.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational, Terms, Vector
from ..core.errors import InternalError
from ..core.numbers import Extended, brief
from ..laws.base import Law
from ..problems.model import Model
from ..problems.solution import Solution
from .second_method import Corner, Opinion, second_opinion

_ESTIMATE_MARGIN = 10
"""An error bar fails once in a thousand times, so an estimate is called wrong only this many error bars away."""


class Statement(NamedTuple):
    """Problem (7) as a solution must meet it. x and y are joined into one vector, of which x has `width` entries."""

    width: int
    constraints: Sequence[tuple[Terms, Terms, Rational]]
    """The rows of A and B, with the entry of b."""
    random_rows: Sequence[tuple[Terms, Terms]]
    """The rows of T and W."""
    q: Vector
    integer: Sequence[int]
    xi: Law
    p: Fraction
    row_levels: Sequence[Fraction] | None
    eta_points: Sequence[Vector] | None
    """Minus the costs of x. None if they are not listed: the objective is then an optimum itself, and is left alone."""

    @staticmethod
    def of(model: Model, eta_points: Sequence[Vector] | None) -> "Statement":
        constraints = list(zip(model.A.rows, model.B.rows, model.b, strict=True))
        random_rows = list(zip(model.T.rows, model.W.rows, strict=True))
        parts = model.q, model.whole, model.xi, model.p, model.row_levels, eta_points
        return Statement(model.T.width, constraints, random_rows, *parts)

    @staticmethod
    def of_dual(model: Model, xi_points: Sequence[Vector] | None) -> "Statement":
        """Return (14) or (20) with its objective negated: Wᵀz + Bᵀu ≤ q, and P(−Tᵀz − Aᵀu ≥ η) ≥ p_eta."""

        def negated_columns(rows: Sequence[Terms], count: int) -> list[Terms]:
            columns: list[dict[int, Rational]] = [{} for _ in range(count)]
            for i, row in enumerate(rows):
                for j, entry in row.items():
                    columns[j][i] = -entry
            return list(columns)

        n, k = model.T.width, len(model.q)
        on_z, on_u = negated_columns(model.W.rows, k), negated_columns(model.B.rows, k)
        constraints = list(zip(on_z, on_u, [-cost for cost in model.q], strict=True))
        random_rows = list(zip(negated_columns(model.T.rows, n), negated_columns(model.A.rows, n), strict=True))
        q = [-side for side in model.b]
        return Statement(len(model.T.rows), constraints, random_rows, q, (), model.eta, model.p_eta, None, xi_points)


def check_solution(stated: Statement, solution: Solution) -> None:
    """Check all but the probability. The solution is in the minimised sense."""
    _check_bounds(solution)
    if solution.x is None or solution.y is None:
        return
    x, y = solution.x, solution.y
    _require(len(x) == stated.width and len(y) == len(stated.q), solution, "has the wrong number of variables")
    _require(all(value >= 0 for value in (*x, *y)), solution, "has a negative variable")
    for number, (on_x, on_y, side) in enumerate(stated.constraints, 1):
        _require(_sum(on_x, x) + _sum(on_y, y) >= side, solution, f"breaks constraint {number}")
    if solution.problem != "relaxed":
        _check_integers(solution, (*x, *y), stated.integer)
    if solution.value is not None and stated.eta_points is not None:
        used = {j: value for j, value in enumerate(x) if value}
        cost = -min(_sum(used, point) for point in stated.eta_points) + _sum(dict(enumerate(stated.q)), y)
        _require(cost == solution.value, solution, f"costs {brief(cost)}, not {brief(solution.value)}")


def check_probability(stated: Statement, solution: Solution, seconds: float) -> None:
    """Check the probability that the solution reports, and that it reaches p, in about this many seconds."""
    if solution.x is None or solution.y is None:
        return
    law, reported = stated.xi, solution.probability
    supply = [_sum(on_x, solution.x) + _sum(on_y, solution.y) for on_x, on_y in stated.random_rows]
    if law.given_points is not None:
        covered = (all(s <= z for s, z in zip(point, supply, strict=True)) for point in law.given_points)
        _require(solution.problem != "true" or any(covered), solution, "covers none of the p-efficient points")
        return
    slack: Fraction = Fraction(0)
    if law.evidence == "estimated":
        slack = _ESTIMATE_MARGIN * (reported.upper - reported.lower if reported else Fraction(1, 10**4))
    if not (opinion := _opinion(law, supply, seconds / 2 if stated.row_levels else seconds)):
        return
    if reported and not law.is_users_own():
        agrees = opinion.lower <= reported.upper + slack and reported.lower - slack <= opinion.upper
        _require(agrees, solution, f"is said to have the probability {reported}, but {_said(opinion)}")
    if solution.problem != "true":
        return
    if not stated.row_levels:
        _require(opinion.upper + slack >= stated.p, solution, f"must reach p = {brief(stated.p)}, but {_said(opinion)}")
    for i, level in enumerate(stated.row_levels or ()):
        alone = [value if k == i else None for k, value in enumerate(supply)]
        if (opinion := _opinion(law, alone, seconds / (2 * len(supply)))) and opinion.upper + slack < level:
            raise _wrong(solution, f"must reach {brief(level)} in row {i + 1}, but {_said(opinion)}")


def _opinion(law: Law, z: Corner, seconds: float) -> Opinion | None:
    """A user's own class can only be sampled, and one that has left `sample` unwritten cannot be checked."""
    try:
        return second_opinion(law, z, seconds)
    except Exception:
        if law.is_users_own():
            return None
        raise


def check_program(lp: LinearProgram, integer: Sequence[int], solution: Solution) -> None:
    """Check the solution of a linear or mixed-integer program, which is in the program's own sense."""
    _check_bounds(solution.negated() if lp.maximize else solution)
    if solution.x is None:
        return
    x = solution.x
    levels = [*x, *(_sum(row.terms, x) for row in lp.rows)]
    bounds = [*zip(lp.lower, lp.upper, strict=True), *((row.lower, row.upper) for row in lp.rows)]
    for level, (low, high) in zip(levels, bounds, strict=True):
        _require((low is None or low <= level) and (high is None or level <= high), solution, "breaks a constraint")
    _check_integers(solution, x, integer)
    if solution.value is not None:
        cost = _sum(dict(enumerate(lp.cost)), x) + lp.offset
        _require(cost == solution.value, solution, f"has the objective {brief(cost)}, not {brief(solution.value)}")


def check_falling(names: Sequence[str], bounds: Iterable[tuple[Extended, Extended]]) -> None:
    """Check that optima with these lower and upper bounds can each be at least the next, as weak duality demands."""
    for (name, (_, upper)), (below, (lower, _)) in pairwise(zip(names, bounds, strict=True)):
        if upper < lower:
            raise InternalError(
                f"the optimum of {name} is at most {brief(upper)}, below that of {below}, {brief(lower)}"
            )


def _check_bounds(solution: Solution) -> None:
    lower, value, upper = solution.lower, solution.value, solution.upper
    _require(lower <= upper, solution, f"has the lower bound {brief(lower)} above the upper bound {brief(upper)}")
    if value is not None:
        _require(lower <= value <= upper, solution, f"has the value {brief(value)} outside its bounds")
    if solution.certified is not None:
        _require(solution.certified <= upper, solution, "has a proved bound above its own value")
    _require(solution.status != "optimal" or value is not None, solution, "is called optimal, but has no value")


def _check_integers(solution: Solution, point: Vector, integer: Sequence[int]) -> None:
    for j in integer:
        _require(point[j].denominator == 1, solution, f"gives the integer variable {j + 1} a fractional value")


def _sum(terms: Terms, point: Vector) -> Rational:
    return sum(entry * point[j] for j, entry in terms.items() if point[j])


def _said(opinion: Opinion) -> str:
    lower, upper = max(float(opinion.lower), 0), min(float(opinion.upper), 1)
    return f"{opinion.method} puts it between {lower:.10g} and {upper:.10g}"


def _wrong(solution: Solution, fault: str) -> InternalError:
    return InternalError(f"the result of the method {solution.method} {fault}")


def _require(holds: bool, solution: Solution, fault: str) -> None:
    if not holds:
        raise _wrong(solution, fault)
