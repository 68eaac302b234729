"""Solving an LP exactly, with a checked certificate.

HiGHS solves the LP in floating point, and only its final basis is kept (`highs`). The simplex method in rational
arithmetic continues from that basis (`simplex`), usually without a single pivot. The answer then goes through the
certificate checker. `solve_lp` is the public function, and dualcheck's own solvers call `solve_exactly`.
"""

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
    """The exact result of solving an LP, with a certificate that the checker has accepted."""

    certificate: LinearCertificate
    basis: Basis | None = field(default=None, repr=False)
    """The final simplex basis, from which a similar LP can be warm-started."""
    pivots: int = 0
    """The number of exact simplex pivots that were needed after HiGHS stopped."""

    @property
    def status(self) -> Status:
        """The outcome, which is "optimal", "infeasible" or "unbounded"."""
        return self.certificate.status

    @property
    def value(self) -> Fraction | None:
        """The optimal objective value, or None if the LP is infeasible or unbounded."""
        return self.certificate.value

    @property
    def x(self) -> Vector:
        """An optimal point, or a feasible one if the LP is unbounded. It is empty if the LP is infeasible."""
        return self.certificate.x

    @property
    def multipliers(self) -> Vector:
        """The dual value of each constraint for the minimised cost, or a Farkas ray if the LP is infeasible."""
        return self.certificate.multipliers

    @property
    def ray(self) -> Vector:
        """A feasible direction that improves the objective. It is empty unless the LP is unbounded."""
        return self.certificate.ray

    @property
    def optimum(self) -> Extended:
        """The optimal value, with the usual ±inf for an infeasible or unbounded LP."""
        if self.value is not None:
            return self.value
        worst = -INFINITY if self.certificate.program.maximize else INFINITY
        return worst if self.status == "infeasible" else -worst


def solve_exactly(lp: LinearProgram, warm: LinearSolution | None = None, clock: Clock | None = None) -> LinearSolution:
    """Solve an LP whose data are already exact, and return the checked answer. Raise `OutOfTime` at the deadline.

    `warm` is a solution whose basis HiGHS starts from. Its LP must consist of the first constraints and variables of
    this one, though its bounds and costs may differ.
    """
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
        The LP. A float in it means the decimal that it prints as, and an infinite bound is no bound.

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
    """Run the exact simplex method from a proposed basis, however wrong it is, and return the checked answer.

    If the basis is None or singular, the method starts from the slack basis.
    """
    try:
        simplex = Simplex(lp, basis)
    except ZeroDivisionError:
        # A basis can look nonsingular in floating point, and yet be singular.
        simplex = Simplex(lp, None)
    status, multipliers_or_ray = simplex.run(clock)
    evidence = tuple(map(from_flint, multipliers_or_ray))
    x = tuple(map(from_flint, simplex.values[: simplex.n]))
    if status == "optimal":
        numerators, denominator = scaled(x)
        value = Fraction(dot(lp.cost, numerators), denominator) + lp.offset
        certificate = LinearCertificate(lp, status, value, x, evidence)
    elif status == "infeasible":
        certificate = LinearCertificate(lp, status, multipliers=evidence)
    else:
        certificate = LinearCertificate(lp, status, x=x, ray=evidence)
    return _checked(certificate, simplex.basis, simplex.pivots)


def _checked(certificate: LinearCertificate, basis: Basis | None = None, pivots: int = 0) -> LinearSolution:
    """Return the certificate as a solution, or raise `Rejected` if the checker does not accept it."""
    check_linear(certificate)
    return LinearSolution(certificate, basis, pivots)
