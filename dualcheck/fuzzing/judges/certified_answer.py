"""The certified answer to a program."""

from ...certificates.integer import IntegerCertificate
from ...certificates.linear import LinearCertificate
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import solve_integer
from ...programs.integer.few_nodes import solve_in_few_nodes
from ..execution.program_forms import Program

Truth = LinearCertificate | IntegerCertificate

_SECONDS = 2.0  # a thousand times the usual; with unbounded whole variables a search need not end
_SMALL, _FEW_NODES = 24, 25  # variables and rows together, and nodes: beyond them floats are quicker


class Unsettled(Exception):
    """The exact solver did not finish, so nothing can be said."""


def truth_of(program: Program) -> Truth:
    """A certificate that the checker has accepted."""
    clock = Clock(_SECONDS)
    try:
        if not isinstance(program, IntegerProgram):
            return solve_exactly(program, clock=clock).certificate
        if len(program.relaxation.ranges) <= _SMALL and (found := solve_in_few_nodes(program, _FEW_NODES, clock)):
            return found
        # HiGHS's MIP solver is kept out: these programs are made to crash it, and this process must live.
        certificate = solve_integer(program, clock=clock, propose=False).certificate
    except OutOfTime:
        raise Unsettled from None
    if certificate.status == "limit":
        raise Unsettled
    return certificate
