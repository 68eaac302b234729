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
    """Raise `Rejected`, with the reason, unless the certificate proves its status and value."""
    if isinstance(certificate, LinearCertificate):
        check_linear(certificate)
    else:
        check_pair(certificate)
