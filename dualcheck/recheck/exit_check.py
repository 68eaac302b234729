"""The exit check, which every result must pass before it is returned, whichever method found it.

It recomputes the constraints, the integrality and the objective from x and y in exact arithmetic, and the probability
with `second_method`. A mismatch is a bug in dualcheck, and raises `InternalError`. The check cannot decide whether the
dual bound is right: certificates do that. The solvers' `Dispatcher` runs it on models, and `api.solving` on plain LPs.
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
from .second_method import Opinion, UpperLimits, second_opinion

_ESTIMATE_MARGIN = 10
"""The number of interval widths by which an estimated probability may be off before it is called wrong. Its confidence
interval fails once in a thousand times, which must not raise an error."""
_DEFAULT_ESTIMATE_WIDTH = Fraction(1, 10**4)
"""The width that is assumed for the confidence interval if the solution reports no probability."""


class Statement(NamedTuple):
    """The data of problem (7) that a solution is checked against."""

    width: int
    """The number of entries of x."""
    constraints: Sequence[tuple[Terms, Terms, Rational]]
    """For each deterministic constraint, its row of A, its row of B and its entry of b."""
    random_rows: Sequence[tuple[Terms, Terms]]
    """For each random constraint, its row of T and its row of W."""
    q: Vector
    integer: Sequence[int]
    """The positions, from 0, of the integer variables in x followed by y."""
    xi: Law
    p: Fraction
    row_levels: Sequence[Fraction] | None
    """The probability level of each random constraint, or None for a joint chance constraint."""
    eta_points: Sequence[Vector] | None
    """The efficient points of η, which are minus the cost vectors, or None if they are not listed. The objective value
    is then the optimum of a problem of its own, and is not checked."""

    @staticmethod
    def of(model: Model, eta_points: Sequence[Vector] | None) -> "Statement":
        """Return the statement of the model itself. `eta_points` are the efficient points of its η, if known."""
        return Statement(
            width=model.T.width,
            constraints=list(zip(model.A.rows, model.B.rows, model.b, strict=True)),
            random_rows=list(zip(model.T.rows, model.W.rows, strict=True)),
            q=model.q,
            integer=model.integer_columns,
            xi=model.xi,
            p=model.p,
            row_levels=model.row_levels,
            eta_points=eta_points,
        )

    @staticmethod
    def of_dual(model: Model, xi_points: Sequence[Vector] | None) -> "Statement":
        """Return the statement of the model's dual, (14) or (20), with its objective negated.

        Its variables z and u take the places of x and y, and must satisfy Wᵀz + Bᵀu ≤ q and P(−Tᵀz − Aᵀu ≥ η) ≥ p_eta.
        `xi_points` are the p-efficient points of ξ, if known. The dual is written out here, and not taken from
        `Model.dual`, so that an error there is caught.
        """
        n, k = model.T.width, len(model.q)
        dual_A = _negated_transpose(model.W.rows, k)
        dual_B = _negated_transpose(model.B.rows, k)
        dual_b = [-cost for cost in model.q]
        dual_T = _negated_transpose(model.T.rows, n)
        dual_W = _negated_transpose(model.A.rows, n)
        return Statement(
            width=len(model.T.rows),
            constraints=list(zip(dual_A, dual_B, dual_b, strict=True)),
            random_rows=list(zip(dual_T, dual_W, strict=True)),
            q=[-rhs for rhs in model.b],
            integer=(),
            xi=model.eta,
            p=model.p_eta,
            row_levels=None,
            eta_points=xi_points,
        )


def _negated_transpose(rows: Sequence[Terms], width: int) -> Sequence[Terms]:
    """Return the sparse rows of −Mᵀ, for the matrix M that has these sparse rows and `width` columns."""
    columns: list[dict[int, Rational]] = [{} for _ in range(width)]
    for i, row in enumerate(rows):
        for j, entry in row.items():
            columns[j][i] = -entry
    return columns


def check_solution(stated: Statement, solution: Solution) -> None:
    """Check everything but the probability: the bounds, the constraints, the integrality and the objective value.

    The solution must be that of the minimisation problem, and not negated for a user who maximises.
    """
    _check_bounds(solution)
    if solution.x is None or solution.y is None:
        return
    x, y = solution.x, solution.y
    _require(len(x) == stated.width and len(y) == len(stated.q), solution, "has the wrong number of variables")
    _require(all(value >= 0 for value in (*x, *y)), solution, "has a negative variable")
    for number, (on_x, on_y, rhs) in enumerate(stated.constraints, 1):
        _require(_dot(on_x, x) + _dot(on_y, y) >= rhs, solution, f"violates constraint {number}")
    if solution.problem != "relaxed":
        _check_integers(solution, (*x, *y), stated.integer)
    if solution.value is not None and stated.eta_points is not None:
        nonzero_x = {j: value for j, value in enumerate(x) if value}
        largest_cost_of_x = -min(_dot(nonzero_x, point) for point in stated.eta_points)
        cost = largest_cost_of_x + _dot(dict(enumerate(stated.q)), y)
        _require(cost == solution.value, solution, f"costs {brief(cost)}, not {brief(solution.value)}")


def check_probability(stated: Statement, solution: Solution, seconds: float) -> None:
    """Check the probability that the solution reports, and that the chance constraint holds, in about `seconds`.

    The solution of a relaxed or approximate problem need not satisfy the chance constraint, so that part is skipped.
    """
    if solution.x is None or solution.y is None:
        return
    law = stated.xi
    supply = [_dot(on_x, solution.x) + _dot(on_y, solution.y) for on_x, on_y in stated.random_rows]
    if law.given_points is not None:
        if solution.problem == "true":
            covers_a_point = any(_lies_above(supply, point) for point in law.given_points)
            _require(covers_a_point, solution, "covers none of the p-efficient points")
        return

    reported = solution.probability
    margin = Fraction(0)
    if law.evidence == "estimated":
        margin = _ESTIMATE_MARGIN * (reported.upper - reported.lower if reported else _DEFAULT_ESTIMATE_WIDTH)
    # With individual levels, half of the time is kept for them.
    opinion = _try_second_opinion(law, supply, seconds / 2 if stated.row_levels else seconds)
    if opinion is None:
        return
    if reported and not law.is_users_own():
        agrees = opinion.lower <= reported.upper + margin and reported.lower - margin <= opinion.upper
        _require(agrees, solution, f"is said to have the probability {reported}, but {_in_words(opinion)}")
    if solution.problem != "true":
        return
    if stated.row_levels:
        _check_individual_levels(stated, solution, supply, margin, seconds / (2 * len(supply)))
    else:
        fault = f"must have a probability of at least p = {brief(stated.p)}, but {_in_words(opinion)}"
        _require(opinion.upper + margin >= stated.p, solution, fault)


def _check_individual_levels(
    stated: Statement, solution: Solution, supply: Vector, margin: Fraction, seconds_each: float
) -> None:
    """Check that P(ξᵢ ≤ supply[i]) is at least the level of each random constraint i, to within `margin`."""
    for i, level in enumerate(stated.row_levels or ()):
        only_component_i = [value if k == i else None for k, value in enumerate(supply)]
        opinion = _try_second_opinion(stated.xi, only_component_i, seconds_each)
        if opinion is not None and opinion.upper + margin < level:
            requirement = f"must have a probability of at least {brief(level)} in random constraint {i + 1}"
            raise _wrong(solution, f"{requirement}, but {_in_words(opinion)}")


def _try_second_opinion(law: Law, z: UpperLimits, seconds: float) -> Opinion | None:
    """Return bounds on P(ξ ≤ z) by a second method, or None if that fails for a distribution class of the user's own.

    Such a class can be checked only by sampling, and it need not implement `sample`.
    """
    try:
        return second_opinion(law, z, seconds)
    except Exception:
        if law.is_users_own():
            return None
        raise


def check_program(lp: LinearProgram, integer: Sequence[int], solution: Solution) -> None:
    """Check the solution of an LP, or of a MILP with these integer columns.

    The solution's value and bounds refer to the objective of `lp` as it is stated, whether minimised or maximised.
    """
    _check_bounds(solution.negated() if lp.maximize else solution)
    if solution.x is None:
        return
    x = solution.x
    # The variables and the rows are checked alike, as values that must lie between two bounds.
    values = [*x, *(_dot(row.terms, x) for row in lp.rows)]
    bounds = [*zip(lp.lower, lp.upper, strict=True), *((row.lower, row.upper) for row in lp.rows)]
    for value, (lower, upper) in zip(values, bounds, strict=True):
        within_bounds = (lower is None or lower <= value) and (upper is None or value <= upper)
        _require(within_bounds, solution, "violates a constraint")
    _check_integers(solution, x, integer)
    if solution.value is not None:
        cost = _dot(dict(enumerate(lp.cost)), x) + lp.offset
        _require(cost == solution.value, solution, f"has the objective {brief(cost)}, not {brief(solution.value)}")


def check_nonincreasing(names: Sequence[str], bounds: Iterable[tuple[Extended, Extended]]) -> None:
    """Check that the optima of the named problems can form a nonincreasing sequence, as weak duality demands.

    `bounds` holds the lower and the upper bound on each optimum.
    """
    for (name, (_, upper)), (next_name, (next_lower, _)) in pairwise(zip(names, bounds, strict=True)):
        if upper < next_lower:
            raise InternalError(
                f"the optimum of {name} is at most {brief(upper)}, "
                f"below that of {next_name}, which is at least {brief(next_lower)}"
            )


def _check_bounds(solution: Solution) -> None:
    """Check that the bounds, the value and the status of a minimisation's result are consistent with each other."""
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


def _dot(terms: Terms, point: Vector) -> Rational:
    """Return Σ terms[j]·point[j], the value of a sparse row at a point."""
    return sum(entry * point[j] for j, entry in terms.items() if point[j])


def _lies_above(supply: Vector, point: Vector) -> bool:
    """Return whether supply ≥ point in every component."""
    return all(needed <= supplied for needed, supplied in zip(point, supply, strict=True))


def _in_words(opinion: Opinion) -> str:
    """Return the clause of an error message that states the second method's bounds on the probability."""
    lower = max(float(opinion.lower), 0)
    upper = min(float(opinion.upper), 1)
    return f"{opinion.method} puts it between {lower:.10g} and {upper:.10g}"


def _wrong(solution: Solution, fault: str) -> InternalError:
    """Return the error for a result that fails the check. `fault` completes the sentence "the result …"."""
    return InternalError(f"the result of the method {solution.method} {fault}")


def _require(holds: bool, solution: Solution, fault: str) -> None:
    """Raise `InternalError`, with a message that ends in `fault`, unless the condition holds."""
    if not holds:
        raise _wrong(solution, fault)
