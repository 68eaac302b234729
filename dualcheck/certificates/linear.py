"""A linear program (LP) with exact data, and the check of a certificate for it.

`LinearProgram` is the form in which all of dualcheck passes LPs around. Weak duality, as `dual_bound` states it, is the
only theorem that the check uses. The check of a MILP in `integer.py` reuses `check_point` and `check_ray`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from .rationals import Rational, Rejected, Terms, Vector, activity, combine, dot, require, scaled

Status = Literal["optimal", "infeasible", "unbounded"]
Bound = Rational | None
"""A lower or an upper bound, where None means that there is no bound."""


class Row(NamedTuple):
    """The linear constraint lower ≤ Σ terms[j]·x[j] ≤ upper, where None means no bound."""

    terms: Terms
    lower: Bound = None
    upper: Bound = None


@dataclass(frozen=True)
class LinearProgram:
    """The LP that minimises (or maximises) cost·x + offset, subject to the constraints and lower ≤ x ≤ upper.

    Parameters
    ----------
    cost
        The objective's coefficients, one for each variable.
    rows
        The constraints.
    lower, upper
        A bound for each variable; None means no bound.
    maximize
        Whether to maximise.
    offset
        The objective's constant.

    Examples
    --------
    >>> from dualcheck import LinearProgram, Row, solve_lp
    >>> lp = LinearProgram([1, 1], [Row({0: 3, 1: 2}, lower=1)], [0, 0], [None, None])
    >>> solve_lp(lp).x
    (Fraction(1, 3), 0)
    """

    cost: Vector
    rows: Sequence[Row]
    lower: Sequence[Bound]
    upper: Sequence[Bound]
    maximize: bool = False
    offset: Rational = 0

    @property
    def minimised_cost(self) -> Vector:
        """The cost vector of the equivalent minimisation: `cost`, negated if the LP maximises."""
        return [-c for c in self.cost] if self.maximize else self.cost

    @property
    def ranges(self) -> list[tuple[Bound, Bound]]:
        """The pair (lower, upper) of each variable, followed by that of each constraint."""
        return [*zip(self.lower, self.upper, strict=True), *((row.lower, row.upper) for row in self.rows)]

    @property
    def crossed(self) -> bool:
        """True if some lower bound lies above its own upper bound, which makes the LP infeasible."""
        return any(low is not None and high is not None and low > high for low, high in self.ranges)


@dataclass(frozen=True)
class LinearCertificate:
    """The evidence that an LP has an optimum, is infeasible or is unbounded.

    - Optimal: `x` is feasible and has the objective `value`, and `multipliers` is a dual solution of the same value.
    - Infeasible: `multipliers` is a Farkas ray.
    - Unbounded: `x` is feasible, and `ray` is a feasible direction that improves the objective.

    There is one multiplier for each constraint, always for the minimised cost. A positive multiplier applies to the
    constraint's lower bound, and a negative one to its upper bound.
    """

    program: LinearProgram
    status: Status
    value: Fraction | None = None
    x: Vector = ()
    multipliers: Vector = ()
    ray: Vector = ()


def check_linear(certificate: LinearCertificate) -> None:
    """Raise `Rejected` unless the certificate proves its status and value.

    A feasible point is optimal if its cost equals the lower bound that the multipliers give by weak duality. With a
    zero cost vector, a positive lower bound would mean 0 > 0 at any feasible point, so there is none (Farkas' lemma).
    """
    lp = certificate.program
    require((certificate.value is not None) == (certificate.status == "optimal"), "the status and the value disagree")
    if certificate.status == "infeasible":
        contradiction = lp.crossed or dual_bound(lp, [0] * len(lp.cost), certificate.multipliers) > 0
        require(contradiction, "the Farkas ray gives no contradiction")
        return
    check_point(lp, certificate.x)
    if certificate.status == "unbounded":
        check_ray(lp, certificate.ray)
        return
    cost = lp.minimised_cost
    numerators, scale = scaled(certificate.x)
    primal_value = Fraction(dot(cost, numerators), scale)
    dual_value = dual_bound(lp, cost, certificate.multipliers)
    require(dual_value == primal_value, "the dual bound is not the value of the point")
    objective_value = (-primal_value if lp.maximize else primal_value) + lp.offset
    require(certificate.value == objective_value, "the stated value is not the value of the point")


def check_point(lp: LinearProgram, x: Vector) -> None:
    """Raise `Rejected` unless x satisfies every variable bound and every constraint of the LP."""
    numerators, scale = scaled(x)
    _check_ranges(lp, numerators, scale, "the point")


def check_ray(lp: LinearProgram, ray: Vector) -> None:
    """Raise `Rejected` unless the ray lies in the LP's recession cone and strictly improves the objective."""
    direction, _ = scaled(ray)
    # A scale of 0 turns every finite bound into 0, which gives the constraints of the recession cone.
    _check_ranges(lp, direction, 0, "the ray")
    require(dot(lp.minimised_cost, direction) < 0, "the ray does not improve the objective")


def dual_bound(lp: LinearProgram, cost: Vector, multipliers: Vector) -> Fraction:
    """Return the lower bound on cost·x over the LP's feasible set that the multipliers give by weak duality.

    With A the constraint matrix and y the multipliers, cost·x = (cost − Aᵀy)·x + y·(Ax) for every x. Each term on the
    right is a factor times a variable or a constraint's left-hand side. It is at least that factor times the lower
    bound if the factor is positive, or times the upper bound if it is negative. A missing bound raises `Rejected`.
    """
    require(len(multipliers) == len(lp.rows), "there must be one multiplier for each constraint")
    y, scale = scaled(multipliers)
    combination = combine([row.terms for row in lp.rows], y, len(cost))
    reduced_costs = [c * scale - a for c, a in zip(cost, combination, strict=True)]
    factors = reduced_costs + y
    total: Rational = 0
    for index, (factor, (low, high)) in enumerate(zip(factors, lp.ranges, strict=True)):
        if factor:
            bound = low if factor > 0 else high
            if bound is None:
                raise Rejected(f"the multipliers need a bound that {_name(lp, index)} does not have")
            total += factor * bound
    return Fraction(total, scale)


def _check_ranges(lp: LinearProgram, x: Vector, scale: int, what: str) -> None:
    """Raise `Rejected` unless each variable and constraint at x lies within its bounds multiplied by `scale`.

    `what` names x in the message.
    """
    require(len(x) == len(lp.cost), f"{what} must have one entry for each variable")
    values = [*x, *[activity(row.terms, x) for row in lp.rows]]
    for index, (value, (low, high)) in enumerate(zip(values, lp.ranges, strict=True)):
        if (low is not None and value < low * scale) or (high is not None and value > high * scale):
            raise Rejected(f"{what} violates a bound of {_name(lp, index)}")


def _name(lp: LinearProgram, index: int) -> str:
    """Return the name, for messages, of the variable or constraint at this index of `lp.ranges`."""
    n = len(lp.cost)
    return f"variable {index + 1}" if index < n else f"constraint {index - n + 1}"
