"""Certificates and their checker. This package needs only the standard library and holds no solver."""

from .document import Certificate, Malformed, dumps, loads
from .linear import LinearCertificate, LinearProgram, Row, check_linear
from .pair_certificate import PairCertificate, check_pair
from .rationals import Rejected

__all__ = [
    "Certificate",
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
        From a result, or from `loads`.

    Examples
    --------
    >>> from dualcheck import Pair, certificates, solve
    >>> proof = solve(Pair(C=[2, 3], S=[[1, 4], [3, 1]])).certificate
    >>> certificates.check(proof)
    """
    if isinstance(certificate, LinearCertificate):
        check_linear(certificate)
    else:
        check_pair(certificate)
