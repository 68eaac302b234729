"""The certificate of a mixed-integer linear program."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .linear import check_point, check_ray
from .rationals import Vector, dot, require
from .tree import Branch, IntegerProgram, Leaf, Lemma, Poll, check_bound, never_stop

Ending = Literal["optimal", "infeasible", "unbounded", "limit"]


@dataclass(frozen=True)
class IntegerCertificate:
    """`x` is feasible and has the `value`. The tree proves that no point beats `bound`, or that there is none.

    The two are equal for an optimum. At a limit they differ, and either may be missing.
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
    if status == "optimal":
        require(value is not None and value == bound, "an optimum needs a value, and a bound that equals it")
    elif status != "limit":
        require(value is None and bound is None, "the status and the value disagree")


def check_whole(x: Vector, integer: Sequence[int]) -> None:
    for j in integer:
        require(0 <= j < len(x) and x[j].denominator == 1, f"variable {j + 1} of the solution is not a whole number")


def check_integer(certificate: IntegerCertificate, poll: Poll = never_stop) -> None:
    """Raise `Rejected` unless the certificate proves its status, value and bound."""
    lp, status = certificate.program.relaxation, certificate.status
    check_status(status, certificate.value, certificate.bound)
    if certificate.value is not None or status == "unbounded":
        check_point(lp, certificate.x)
        check_whole(certificate.x, certificate.program.integer)
        stated = certificate.value in (None, dot(lp.cost, certificate.x) + lp.offset)
        require(stated, "the stated value is not the value of the point")
    if status == "unbounded":
        check_ray(lp, certificate.ray)  # being rational, it has a multiple that is whole
    elif certificate.bound is not None or status == "infeasible":
        check_bound(certificate.program, certificate.lemmas, certificate.tree, certificate.bound, poll)
