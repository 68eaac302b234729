"""Solving a linear program exactly, with a checked certificate."""

from dataclasses import dataclass, field
from fractions import Fraction

from ..certificates.linear import LinearCertificate, LinearProgram, Status, check_linear
from ..certificates.rationals import Vector, dot, scaled
from ..core.clock import Clock
from ..core.numbers import Extended
from .exact_input import exact_program
from .highs import propose
from .simplex import Basis, Simplex
from .systems import from_flint

INFINITY = float("inf")


@dataclass(frozen=True)
class LinearSolution:
    """An answer that the checker has accepted."""

    certificate: LinearCertificate
    basis: Basis | None = field(default=None, repr=False)
    pivots: int = 0
    """The exact pivots that were needed after HiGHS stopped."""

    @property
    def status(self) -> Status:
        return self.certificate.status

    @property
    def value(self) -> Fraction | None:
        return self.certificate.value

    @property
    def x(self) -> Vector:
        return self.certificate.x

    @property
    def multipliers(self) -> Vector:
        return self.certificate.multipliers

    @property
    def ray(self) -> Vector:
        return self.certificate.ray

    @property
    def optimum(self) -> Extended:
        """The value, with the usual ±inf for an infeasible or unbounded program."""
        if self.value is not None:
            return self.value
        return INFINITY if (self.status == "infeasible") != self.certificate.program.maximize else -INFINITY


def solve_exactly(lp: LinearProgram, warm: LinearSolution | None = None, clock: Clock | None = None) -> LinearSolution:
    """`warm` solved a program with the same first rows and columns, and perhaps other bounds or costs."""
    clock = clock or Clock()
    if lp.crossed:
        return _checked(LinearCertificate(lp, "infeasible"))
    proposal = propose(lp, warm.basis if warm else None, clock)
    return finish(lp, proposal, clock)


def solve_lp(lp: LinearProgram) -> LinearSolution:
    """Solve a linear program exactly. The answer has passed the checker.

    Parameters
    ----------
    lp
        A float in it means the decimal that it prints as, and an infinite bound is no bound.

    Examples
    --------
    >>> from dualcheck import LinearProgram, Row, solve_lp
    >>> lp = LinearProgram([1, 1], [Row({0: 3, 1: 2}, lower=1)], [0, 0], [None, None])
    >>> found = solve_lp(lp)
    >>> found.status, found.value, found.multipliers
    ('optimal', Fraction(1, 3), (Fraction(1, 3),))
    """
    return solve_exactly(exact_program(lp))


def finish(lp: LinearProgram, basis: Basis | None, clock: Clock) -> LinearSolution:
    """Pivot from the basis, however wrong it is, to a certificate."""
    try:
        simplex = Simplex(lp, basis)
    except ZeroDivisionError:  # regular in floats, singular in fact
        simplex = Simplex(lp, None)
    status, found = simplex.run(clock)
    evidence = tuple(map(from_flint, found))
    x = tuple(map(from_flint, simplex.values[: simplex.n]))
    if status == "optimal":
        whole, scale = scaled(x)
        certificate = LinearCertificate(lp, status, Fraction(dot(lp.cost, whole), scale) + lp.offset, x, evidence)
    elif status == "infeasible":
        certificate = LinearCertificate(lp, status, multipliers=evidence)
    else:
        certificate = LinearCertificate(lp, status, x=x, ray=evidence)
    return _checked(certificate, simplex.basis, simplex.pivots)


def _checked(certificate: LinearCertificate, basis: Basis | None = None, pivots: int = 0) -> LinearSolution:
    check_linear(certificate)
    return LinearSolution(certificate, basis, pivots)
