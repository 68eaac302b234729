"""The true answer to an LP or MILP, against which a fuzzed solver's answer is judged.

It comes from dualcheck's exact solvers, with a certificate that the checker has accepted.
"""

from ...certificates.integer import IntegerCertificate
from ...certificates.linear import LinearCertificate
from ...certificates.tree import IntegerProgram
from ...core.clock import Clock, OutOfTime
from ...programs.exact import solve_exactly
from ...programs.integer.branch_and_bound import solve_integer
from ..execution.program_forms import Program

CertifiedAnswer = LinearCertificate | IntegerCertificate

# The time allowed for one problem. It is about a thousand times the usual, and is needed because branch and bound may
# never end on integer variables with no bounds.
_SECONDS = 2.0


class Unsettled(Exception):
    """The exact solver did not finish, so no answer to this problem can be judged."""


def certified_answer_of(program: Program) -> CertifiedAnswer:
    """Solve the problem exactly and return its checked certificate. Raise `Unsettled` if that takes too long."""
    clock = Clock(_SECONDS)
    try:
        if not isinstance(program, IntegerProgram):
            return solve_exactly(program, clock=clock).certificate
        # HiGHS's MIP solver is not asked for a proposal: these problems are made to crash it, and it would run
        # in this process.
        certificate = solve_integer(program, clock=clock, propose=False).certificate
    except OutOfTime:
        raise Unsettled from None
    if certificate.status == "limit":
        raise Unsettled
    return certificate
