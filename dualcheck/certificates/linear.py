"""A linear program, and the check of a certificate for it. Weak duality is the only theorem used."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from .rationals import Rational, Rejected, Terms, Vector, activity, combine, dot, require, scaled

Status = Literal["optimal", "infeasible", "unbounded"]
Bound = Rational | None


class Row(NamedTuple):
    """lower ≤ Σ terms[j]·x[j] ≤ upper, where None is no bound."""

    terms: Terms
    lower: Bound = None
    upper: Bound = None


@dataclass(frozen=True)
class LinearProgram:
    """Minimise (or maximise) cost·x + offset, subject to the rows and lower ≤ x ≤ upper.

    Parameters
    ----------
    cost
        One entry for each variable.
    rows
        The constraints.
    lower, upper
        A bound for each variable; None is no bound.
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
        return [-c for c in self.cost] if self.maximize else self.cost

    @property
    def ranges(self) -> list[tuple[Bound, Bound]]:
        """The bounds of each variable, then of each row."""
        return [*zip(self.lower, self.upper, strict=True), *((row.lower, row.upper) for row in self.rows)]

    @property
    def crossed(self) -> bool:
        """Whether some lower bound lies above its own upper bound."""
        return any(low is not None and high is not None and low > high for low, high in self.ranges)


@dataclass(frozen=True)
class LinearCertificate:
    """Optimal: `x`, `multipliers` and `value`. Infeasible: `multipliers`, a Farkas ray. Unbounded: `x` and `ray`.

    There is a multiplier for each row, always for the minimised cost: positive on the row's lower bound, negative on
    its upper bound.
    """

    program: LinearProgram
    status: Status
    value: Fraction | None = None
    x: Vector = ()
    multipliers: Vector = ()
    ray: Vector = ()


def check_linear(certificate: LinearCertificate) -> None:
    """Raise `Rejected` unless the certificate proves its status and value."""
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
    cost, (x, scale) = lp.minimised_cost, scaled(certificate.x)
    reached = Fraction(dot(cost, x), scale)
    require(dual_bound(lp, cost, certificate.multipliers) == reached, "the dual bound is not the value of the point")
    stated = (-reached if lp.maximize else reached) + lp.offset
    require(certificate.value == stated, "the stated value is not the value of the point")


def check_point(lp: LinearProgram, x: Vector) -> None:
    _check_ranges(lp, *scaled(x), "the point")


def check_ray(lp: LinearProgram, ray: Vector) -> None:
    whole, _ = scaled(ray)
    _check_ranges(lp, whole, 0, "the ray")  # every finite bound becomes 0: the recession cone
    require(dot(lp.minimised_cost, whole) < 0, "the ray does not improve the objective")


def dual_bound(lp: LinearProgram, cost: Vector, multipliers: Vector) -> Fraction:
    """A lower bound on cost·x for feasible x, from cost·x = y·(Ax) + (cost − Aᵀy)·x."""
    require(len(multipliers) == len(lp.rows), "there must be one multiplier for each row")
    y, scale = scaled(multipliers)
    used = combine([row.terms for row in lp.rows], y, len(cost))
    factors = [c * scale - a for c, a in zip(cost, used, strict=True)] + y
    total: Rational = 0
    for index, (factor, (low, high)) in enumerate(zip(factors, lp.ranges, strict=True)):
        if factor:
            bound = low if factor > 0 else high
            if bound is None:
                raise Rejected(f"the multipliers lean on a bound that {_name(lp, index)} does not have")
            total += factor * bound
    return Fraction(total, scale)


def _check_ranges(lp: LinearProgram, x: Vector, scale: int, what: str) -> None:
    require(len(x) == len(lp.cost), f"{what} must have one entry for each variable")
    values = [*x, *[activity(row.terms, x) for row in lp.rows]]
    for index, (value, (low, high)) in enumerate(zip(values, lp.ranges, strict=True)):
        if (low is not None and value < low * scale) or (high is not None and value > high * scale):
            raise Rejected(f"{what} breaks a bound of {_name(lp, index)}")


def _name(lp: LinearProgram, index: int) -> str:
    n = len(lp.cost)
    return f"variable {index + 1}" if index < n else f"row {index - n + 1}"
