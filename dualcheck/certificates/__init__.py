"""Certificates and their checker: the trusted core that must accept every exact answer that a solver proposes.

This package needs only the standard library and holds no solver. Its bounds rest on LP weak duality, and on the fact
that an integer is at most k or at least k + 1. `check` is the entry point, `document.py` reads and writes the JSON
form, and docs/certificates.md describes that format. Numbers such as (7) refer to the equations of Prékopa's paper.
"""

from .chance import ChanceCertificate, ConeCertificate, check_chance, check_cone
from .document import Certificate, Malformed, dumps, loads
from .integer import IntegerCertificate, check_integer
from .linear import LinearCertificate, LinearProgram, Row, check_linear
from .pair_certificate import PairCertificate, check_pair
from .rationals import Rejected
from .tree import IntegerProgram

__all__ = [
    "Certificate",
    "ChanceCertificate",
    "ConeCertificate",
    "IntegerCertificate",
    "IntegerProgram",
    "LinearCertificate",
    "LinearProgram",
    "Malformed",
    "PairCertificate",
    "Rejected",
    "Row",
    "check",
    "dumps",
    "loads",
]


def check(certificate: Certificate) -> None:
    """Raise `Rejected`, with the reason, unless the certificate proves its status and value.

    Parameters
    ----------
    certificate
        A certificate taken from a result, or read by `loads`.

    Examples
    --------
    >>> from dualcheck import Pair, certificates, solve
    >>> proof = solve(Pair(C=[2, 3], S=[[1, 4], [3, 1]])).certificate
    >>> certificates.check(proof)
    """
    match certificate:
        case LinearCertificate():
            check_linear(certificate)
        case IntegerCertificate():
            check_integer(certificate)
        case ChanceCertificate():
            check_chance(certificate)
        case ConeCertificate():
            check_cone(certificate)
        case _:
            check_pair(certificate)
