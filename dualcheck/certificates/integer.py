"""The certificate of a mixed-integer linear program (MILP), and its check.

A feasible point, checked by `linear.py`, bounds the optimum from one side. A branch-and-bound proof, checked by
`tree.py`, bounds it from the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .linear import check_point, check_ray
from .rationals import Vector, dot, require
from .tree import Branch, IntegerProgram, Leaf, Lemma, Poll, check_bound, never_stop

Ending = Literal["optimal", "infeasible", "unbounded", "limit"]
"""The status with which a solve ended. "limit" means that it stopped before it had proved any of the others."""


@dataclass(frozen=True)
class IntegerCertificate:
    """The evidence for the status of a MILP, and for bounds on its optimum.

    `x` is feasible and has the objective `value`. `lemmas` and `tree` prove that no feasible point is better than
    `bound` or, with the status "infeasible", that there is no feasible point. For an optimum, `value` equals `bound`.
    With the status "limit" they differ, and either may be None. An unbounded problem has `x` and an improving `ray`.
    """

    program: IntegerProgram
    status: Ending
    value: Fraction | None = None
    bound: Fraction | None = None
    x: Vector = ()
    ray: Vector = ()
    lemmas: Sequence[Lemma] = ()
    tree: Sequence[Branch | Leaf] = ()


def check_status(status: Ending, value: Fraction | None, bound: Fraction | None) -> None:
    """Raise `Rejected` unless an optimum has value = bound, and an infeasible or unbounded problem has neither."""
    if status == "optimal":
        require(value is not None and value == bound, "an optimum needs a value, and a bound that equals it")
    elif status != "limit":
        require(value is None and bound is None, "the status and the value disagree")


def check_integrality(x: Vector, integer: Sequence[int]) -> None:
    """Raise `Rejected` unless x[j] is an integer for every index j in `integer`."""
    for j in integer:
        require(0 <= j < len(x) and x[j].denominator == 1, f"variable {j + 1} of the solution is not an integer")


def check_integer(certificate: IntegerCertificate, poll: Poll = never_stop) -> None:
    """Raise `Rejected` unless the certificate proves its status, value and bound."""
    lp = certificate.program.relaxation
    status = certificate.status
    check_status(status, certificate.value, certificate.bound)
    if certificate.value is not None or status == "unbounded":
        check_point(lp, certificate.x)
        check_integrality(certificate.x, certificate.program.integer)
        objective_value = dot(lp.cost, certificate.x) + lp.offset
        require(certificate.value in (None, objective_value), "the stated value is not the value of the point")
    if status == "unbounded":
        # A ray of the relaxation is enough: it is rational, so some positive multiple of it is an integer vector.
        check_ray(lp, certificate.ray)
    elif certificate.bound is not None or status == "infeasible":
        check_bound(certificate.program, certificate.lemmas, certificate.tree, certificate.bound, poll)
